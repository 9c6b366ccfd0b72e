//! Works out what a link's script does, where that is only to fill in a form and send it, or to open an address.
//!
//! Anything with a condition, a loop or a call that is not known is left to a browser.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;

const MOST_STATEMENTS: usize = 50;
const DEEPEST_CALL: usize = 3;

/// A form, by its name or id, or by its place among the page's forms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FormName {
    Named(String),
    Place(usize),
    /// The one that has the first box which the script fills, or else the pressed control.
    Implied,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Effect {
    Open(String),
    /// Each box is given by its name or id.
    Submit {
        form: FormName,
        action: Option<String>,
        boxes: Vec<(String, String)>,
    },
}

/// `scripts` is the text of the page's own scripts, where the functions that `code` calls are looked for.
pub fn effect(code: &str, scripts: &str) -> Option<Effect> {
    Run { scripts, ..Run::default() }.statements(code, &HashMap::new(), 0)?
}

macro_rules! pattern {
    ($source:expr) => {{
        static PATTERN: LazyLock<Regex> =
            LazyLock::new(|| Regex::new($source).expect("the pattern is valid"));
        &PATTERN
    }};
}

#[derive(Default)]
struct Run<'s> {
    scripts: &'s str,
    /// What the variables that hold a form stand for.
    forms: HashMap<String, FormName>,
    action: Option<String>,
    boxes: Vec<(String, String)>,
}

type Values = HashMap<String, String>;

impl Run<'_> {
    /// `None` for code that cannot be followed, and `Some(None)` for code that has had no effect yet.
    fn statements(&mut self, code: &str, values: &Values, depth: usize) -> Option<Option<Effect>> {
        let statements = split(code, &[';', '\n']);
        if statements.len() > MOST_STATEMENTS || depth > DEEPEST_CALL {
            return None;
        }
        for statement in statements {
            let statement = statement.trim_start_matches("return").trim();
            if let Some(effect) = self.statement(statement, values, depth)? {
                return Some(Some(effect));
            }
        }
        Some(None)
    }

    fn statement(&mut self, statement: &str, values: &Values, depth: usize) -> Option<Option<Effect>> {
        if matches!(statement, "" | "false" | "true" | "void(0)" | "event.preventDefault()")
            || statement.starts_with("//")
        {
            return Some(None);
        }
        if let Some(form) = statement.strip_suffix(".submit()") {
            return Some(Some(self.submit(self.form(form)?)));
        }
        if let Some(call) = pattern!(r"(?s)^([\w$]+)\s*\((.*)\)$").captures(statement) {
            return self.call(&call[1], &call[2], values, depth);
        }
        let (target, source) = statement.split_once('=')?;
        let (target, source) = (target.trim(), source.trim());
        if let Some(variable) = pattern!(r"^(?:(?:var|let|const)\s+)?([\w$]+)$")
            .captures(target)
            .filter(|it| &it[1] != "location")
        {
            self.forms.insert(variable[1].to_owned(), self.form(source)?);
        } else if target.ends_with("location") || target.ends_with("location.href") {
            return Some(Some(Effect::Open(value(source, values)?)));
        } else if target.ends_with(".action") {
            self.action = Some(value(source, values)?);
        } else if let Some(input) = target.strip_suffix(".value") {
            self.boxes.push((last_name(input)?, value(source, values)?));
        } else if !target.ends_with(".target") {
            return None;
        }
        Some(None)
    }

    fn call(&mut self, name: &str, arguments: &str, values: &Values, depth: usize) -> Option<Option<Effect>> {
        // ASP.NET's own functions have conditions, and always do this.
        let options = pattern!(r"(?s)^new WebForm_PostBackOptions\((.*)\)$").captures(arguments);
        let arguments = split(options.as_ref().map_or(arguments, |it| &it[1]), &[',']);
        if name == "__doPostBack" || options.is_some() {
            for (input, argument) in ["__EVENTTARGET", "__EVENTARGUMENT"].into_iter().zip(arguments) {
                self.boxes.push((input.to_owned(), value(argument, values)?));
            }
            return Some(Some(self.submit(FormName::Implied)));
        }
        let header =
            Regex::new(&format!(r"function\s+{}\s*\(([^)]*)\)\s*\{{([^{{}}]*)\}}", regex::escape(name)))
                .ok()?;
        let function = header.captures(self.scripts)?;
        let given = function[1].split(',').zip(arguments);
        let given =
            given.filter_map(|(name, argument)| Some((name.trim().to_owned(), value(argument, values)?)));
        self.statements(&function[2], &given.collect(), depth + 1)
    }

    fn form(&self, expression: &str) -> Option<FormName> {
        match expression {
            "this.form" => Some(FormName::Implied),
            _ if !expression.contains(['.', '(']) => {
                self.forms.get(expression).cloned().or(Some(FormName::Named(expression.to_owned())))
            }
            _ => {
                last_name(expression).map(|name| name.parse().map_or(FormName::Named(name), FormName::Place))
            }
        }
    }

    fn submit(&mut self, form: FormName) -> Effect {
        Effect::Submit { form, action: self.action.take(), boxes: std::mem::take(&mut self.boxes) }
    }
}

/// The name that a path such as `f.page`, `forms[0]` or `getElementById('page')` ends in.
fn last_name(path: &str) -> Option<String> {
    let found = pattern!(r#"(?:\.([\w$]+)|[(\[]\s*(?:['"]#?([^'"]+)['"]|(\d+))\s*[)\]])$"#).captures(path)?;
    Some(found.iter().skip(1).flatten().next()?.as_str().to_owned())
}

/// Literals and arguments, perhaps joined as text. Sums of numbers are not worked out.
fn value(expression: &str, values: &Values) -> Option<String> {
    let terms = split(expression, &['+']);
    let quoted = |term: &str| {
        ['\'', '"'].iter().find_map(|&mark| term.strip_prefix(mark)?.strip_suffix(mark)).map(str::to_owned)
    };
    let term = |term: &&str| {
        let plain = term.parse::<i64>().ok().map(|number| number.to_string());
        quoted(term).filter(|text| !text.contains('\\')).or(plain).or_else(|| values.get(*term).cloned())
    };
    let is_text = terms.len() == 1 || terms.first().is_some_and(|first| quoted(first).is_some());
    terms.iter().map(term).collect::<Option<String>>().filter(|_| is_text)
}

/// At the marks that stand outside quotes and brackets.
fn split<'c>(code: &'c str, marks: &[char]) -> Vec<&'c str> {
    let (mut quote, mut depth) = (None, 0usize);
    let parts = code.split(|letter: char| {
        match letter {
            _ if quote.is_some() => quote = quote.filter(|&open| open != letter),
            '\'' | '"' => quote = Some(letter),
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => return depth == 0 && marks.contains(&letter),
        }
        false
    });
    parts.map(str::trim).filter(|part| !part.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const SCRIPTS: &str = "function go(n, by) {\n var f = document.forms['hits']\n f.elements['p'].value = n; f.action = 'list;' + by; f.submit() }
        function jump(n) { location.href = 'list?p=' + n } function odd(n) { if (n) go(n) } function sum(n) { jump(n + 1) }
        function again() { again() }";

    #[test]
    fn simple_scripts_are_followed_and_the_rest_are_not_guessed_at() {
        let submit = |form, action: Option<&str>, boxes: &[(&str, &str)]| {
            let boxes = boxes.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
            Some(Effect::Submit { form, action: action.map(str::to_owned), boxes })
        };
        assert_eq!(
            effect("go(2, 'a'); return false", SCRIPTS),
            submit(FormName::Named("hits".into()), Some("list;a"), &[("p", "2")])
        );
        assert_eq!(
            effect("document.getElementById('p').value=3;document.forms[1].submit()", ""),
            submit(FormName::Place(1), None, &[("p", "3")])
        );
        assert_eq!(
            effect("__doPostBack('grid','Page$2')", ""),
            submit(FormName::Implied, None, &[("__EVENTTARGET", "grid"), ("__EVENTARGUMENT", "Page$2")])
        );
        assert_eq!(effect("jump(4)", SCRIPTS), Some(Effect::Open("list?p=4".into())));
        for code in ["odd(2)", "sum(2)", "again()", "unknown(2)"] {
            assert_eq!(effect(code, SCRIPTS), None, "{code}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_text_in_quotes_is_an_argument(text in "[^'\\\\]{0,20}", noise in "[a-z()\\[\\]'\";=+.é ]{0,30}") {
            prop_assert_eq!(effect(&format!("jump('{text}')"), SCRIPTS), Some(Effect::Open(format!("list?p={text}"))));
            effect(&noise, SCRIPTS);
        }
    }
}

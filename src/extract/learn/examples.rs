//! Example records, and where their values stand on a page.

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use crate::extract::file::is_field_name;
use crate::extract::page::{ElementId, Page, Scope, Span, covers, one_line};
use crate::model::{Mistake, SourceFile};

const FORM: &str = r#"write {"records": [{"title": "…", "status": ["…", "…"]}]}"#;
/// Attributes whose values a person can see or copy.
const READABLE: [&str; 7] = ["alt", "title", "aria-label", "href", "src", "value", "content"];

/// One record's values as a person reads them on the page. A field that is left out is one that the
/// record lacks; a field with no values is one about which nothing is known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Example(pub Vec<(String, Vec<String>)>);

impl Example {
    /// Reads `{"records": […]}`.
    pub fn parse_all(file: &SourceFile) -> Result<Vec<Self>, Mistake> {
        let json: Value = serde_json::from_str(&file.text).map_err(|error| {
            let lines_before = file.text.split_inclusive('\n').take(error.line().saturating_sub(1));
            let start = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            file.mistake(start..start + 1, format!("this is not JSON: {error}")).hint(FORM)
        })?;
        let wrong = |message: String| Mistake::in_file(&file.name, message).hint(FORM);
        let records = json.get("records").and_then(Value::as_array);
        let records = records.ok_or_else(|| wrong("there is no list `records`".into()))?;
        let example =
            |(index, record)| Self::from_json(record).map_err(|why| wrong(format!("record {index} {why}")));
        (1..).zip(records).map(example).collect()
    }

    fn from_json(record: &Value) -> Result<Self, String> {
        let mut example = Self::default();
        for (name, value) in record.as_object().ok_or("is not an object")? {
            if !is_field_name(name) {
                return Err(format!(
                    "has the field `{name}`, but a name takes only letters, digits, `_` and `-`"
                ));
            }
            let mut values = Vec::new();
            for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                match value {
                    Value::String(text) => values.extend(Some(one_line(text)).filter(|it| !it.is_empty())),
                    Value::Number(number) => values.push(number.to_string()),
                    Value::Null => {}
                    _ => return Err(format!("has in `{name}` something other than text or a list of texts")),
                }
            }
            if !values.is_empty() {
                example.0.push((name.clone(), values));
            }
        }
        Ok(example)
    }

    pub(super) fn values(&self, field: &str) -> Option<&[String]> {
        self.0.iter().find(|(name, _)| name == field).map(|(_, values)| values.as_slice())
    }
}

#[derive(Clone, Debug)]
pub struct Occurrence {
    pub span: Span,
    /// The element and the name of the attribute that it stands in, where it is not in the text.
    pub attribute: Option<(ElementId, String)>,
    /// Not a part of a longer word or number.
    pub is_whole: bool,
}

impl Occurrence {
    pub fn is_in(&self, scope: &Scope) -> bool {
        match &self.attribute {
            Some((id, _)) => scope.inside.contains(id),
            None => covers(&scope.text, &self.span),
        }
    }
}

/// Looks values up on one page.
pub struct Finder<'p> {
    page: &'p Page,
    /// The page's text on one line, with the same offsets.
    text: String,
}

impl<'p> Finder<'p> {
    pub fn new(page: &'p Page) -> Self {
        Self { page, text: page.text(&(0..page.whole().text.end)).replace('\n', " ") }
    }

    /// The value as this page spells it, its accents composed or not.
    pub fn spelling(&self, value: &str) -> String {
        let forms = [value.to_owned(), value.nfc().collect(), value.nfd().collect()];
        forms.into_iter().find(|form| self.text.contains(form)).unwrap_or_else(|| value.to_owned())
    }

    pub fn in_text(&self, value: &str) -> impl Iterator<Item = Occurrence> {
        self.text.match_indices(value).map(|(start, it)| self.occurrence(start..start + it.len(), None))
    }

    pub fn anywhere(&self, value: &str) -> Vec<Occurrence> {
        let mut found: Vec<Occurrence> = self.in_text(value).collect();
        for id in self.page.whole().inside {
            for (name, span) in self.page[id].attributes.iter().filter(|it| READABLE.contains(&it.0.as_str()))
            {
                let start = self.page.text(span).find(value).map(|offset| span.start + offset);
                found.extend(start.map(|at| self.occurrence(at..at + value.len(), Some((id, name.clone())))));
            }
        }
        found
    }

    fn occurrence(&self, span: Span, attribute: Option<(ElementId, String)>) -> Occurrence {
        let splits = |at: usize| {
            let (before, after) = self.page.text.split_at(at);
            let pair = before.chars().next_back().zip(after.chars().next());
            pair.is_some_and(|(a, b)| {
                (a.is_numeric() && b.is_numeric()) || (a.is_alphabetic() && b.is_lowercase())
            })
        };
        Occurrence { is_whole: !splits(span.start) && !splits(span.end), span: span.clone(), attribute }
    }
}

/// Of the occurrences in a scope, the likeliest kind: in the text, and whole.
pub fn likeliest<'o>(occurrences: &'o [Occurrence], scope: &Scope) -> Vec<&'o Occurrence> {
    let within = || occurrences.iter().filter(|it| it.is_in(scope));
    let rank = |it: &Occurrence| (it.attribute.is_none(), it.is_whole);
    let best = within().map(rank).max();
    within().filter(|it| Some(rank(it)) == best).collect()
}

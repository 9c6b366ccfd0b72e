//! Writes a learned structure as the short TOML that a person would.

use std::collections::BTreeMap;

use crate::extract::drift::Shape;
use crate::extract::levels::AuxiliaryTable;
use crate::extract::path::Path;
use crate::extract::rule::{Line, Rule, Rules};
use crate::extract::tuple::{Repetition, Tuple};

/// A structure that is not yet a file.
#[derive(Default)]
pub struct Draft {
    /// Lines taken over from the structure that this one repairs.
    pub kept: String,
    pub required: String,
    pub next: Option<Rules>,
    pub link: Option<Rules>,
    pub table: AuxiliaryTable,
    pub record: Tuple,
    /// Each field's Level-ID on the first sample that has it, with `i` for the record's place in a list.
    pub level_ids: BTreeMap<String, String>,
}

impl Draft {
    pub fn text(&self) -> String {
        let mut head = self.kept.clone();
        if self.record.all_fields().first().is_some_and(|(first, _)| *first != self.required) {
            head += &line("required", &quoted(&self.required));
        }
        head.extend(self.next.iter().map(|next| line("next", &link(next))));
        let table: String = self.table.rows().map(|(upper, lower)| line(upper, &list(lower))).collect();
        let mut record = repetition(&self.record.repetition);
        record.extend(self.link.iter().map(|rules| line("link", &link(rules))));
        let mut sections = vec![head, section("table", table), section("record", record)];
        sections.push(section("fields", self.fields(&self.record, "")));
        for (name, set) in &self.record.sets {
            let body = repetition(&set.repetition) + &self.fields(set, "fields.");
            sections.push(section(&format!("sets.{}", key(name)), body));
        }
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    fn fields(&self, tuple: &Tuple, prefix: &str) -> String {
        let field = |(name, field): &(String, Rules)| {
            let place = self.level_ids.get(name).map(|id| format!("  # {id}")).unwrap_or_default();
            format!("{prefix}{} = {}{place}\n", key(name), rules(field))
        };
        tuple.fields.iter().map(field).collect()
    }
}

pub fn shape(shape: &Shape) -> String {
    let mut text = line("records", &shape.records.to_string());
    text.extend(shape.parts.map(|parts| line("parts", &parts.to_string())));
    for (name, field) in &shape.fields {
        let pairs = [
            ("filled", Some(format!("{:?}", field.filled))),
            ("kind", field.kind.map(|kind| quoted(kind.name()))),
            ("under", field.under.as_deref().map(quoted)),
            ("linked", field.linked.map(|linked| linked.to_string())),
        ];
        text += &format!("fields.{} = {}\n", key(name), inline_table(pairs));
    }
    format!(
        "\n# What the sample pages were like. A page that differs plainly is reported as redesigned.\n[shape]\n{text}"
    )
}

fn section(name: &str, body: String) -> String {
    if body.is_empty() { body } else { format!("[{name}]\n{body}") }
}

fn line(name: &str, value: &str) -> String {
    format!("{} = {value}\n", key(name))
}

fn key(name: &str) -> String {
    toml_edit::Key::new(name).to_string()
}

fn quoted(text: &str) -> String {
    toml_edit::Value::from(text).to_string()
}

fn list(texts: &[String]) -> String {
    format!("[{}]", texts.iter().map(|text| quoted(text)).collect::<Vec<_>>().join(", "))
}

fn inline_table(pairs: impl IntoIterator<Item = (&'static str, Option<String>)>) -> String {
    let pairs: Vec<String> =
        pairs.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}", value?))).collect();
    if pairs.is_empty() { "{}".to_owned() } else { format!("{{ {} }}", pairs.join(", ")) }
}

fn repetition(repetition: &Repetition) -> String {
    let paths = [("at", &repetition.at), ("having", &repetition.having)];
    let paths = paths.into_iter().filter_map(|(key, path)| Some(line(key, &quoted(path.as_ref()?.as_str()))));
    paths.chain(repetition.run.then(|| line("run", "true"))).collect()
}

/// A link's rules need not say that they read `href`.
pub fn link(link: &Rules) -> String {
    let plain =
        |rule: &Rule| Rule { attribute: rule.attribute.clone().filter(|it| it != "href"), ..rule.clone() };
    rules(&Rules(link.0.iter().map(plain).collect()))
}

fn rules(rules: &Rules) -> String {
    match rules.0.as_slice() {
        [only] => rule(only),
        several => {
            format!("[\n{}]", several.iter().map(|it| format!("    {},\n", rule(it))).collect::<String>())
        }
    }
}

fn rule(rule: &Rule) -> String {
    let path = |path: &Option<Path>| path.as_ref().map(|path| quoted(path.as_str()));

    let texts = |texts: &[String]| match texts {
        [] => None,
        [only] => Some(quoted(only)),
        several => Some(list(several)),
    };
    if let Some(only) = path(&rule.at).filter(|_| *rule == Rule { at: rule.at.clone(), ..Rule::default() }) {
        return only;
    }
    let line = rule.line.map(|line| match line {
        Line::At(place) => place.to_string(),
        Line::Each => quoted("each"),
    });
    inline_table([
        ("at", path(&rule.at)),
        ("label", texts(&rule.label)),
        ("column", texts(&rule.column)),
        ("inside", path(&rule.inside)),
        ("text", texts(&rule.text)),
        ("attribute", rule.attribute.as_deref().map(quoted)),
        ("after_tag", path(&rule.after_tag)),
        ("before_tag", path(&rule.before_tag)),
        ("follows", texts(&rule.follows)),
        ("precedes", texts(&rule.precedes)),
        ("line", line),
        ("starting", texts(&rule.starting)),
        ("containing", texts(&rule.containing)),
        ("ending", texts(&rule.ending)),
        ("split", texts(&rule.split)),
        ("before_last", texts(&rule.before_last)),
        ("after", texts(&rule.after)),
        ("before", texts(&rule.before)),
        ("after_last", texts(&rule.after_last)),
        ("shape", rule.shape.map(|shape| quoted(shape.name()))),
        ("pattern", rule.pattern.as_ref().map(|pattern| quoted(pattern.as_str()))),
        ("trim", (!rule.trim.is_empty()).then(|| quoted(&rule.trim))),
        ("except", texts(&rule.except)),
        ("repeat", rule.repeat.then(|| "true".to_owned())),
    ])
}

//! Reads a structure file, and finds its mistakes.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Spanned;

use super::drift::Shape;
use super::levels::AuxiliaryTable;
use super::path::Path;
use super::rule::{Rules, texts};
use super::structure::Structure;
use super::tuple::{Repetition, Tuple};
use crate::model::{Mistake, Mistakes, SourceFile, did_you_mean};

const DEFAULT_SCHEMA: &str = "scraped";

type Named<T> = BTreeMap<Spanned<String>, T>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct WrittenStructure {
    schema: Option<Spanned<String>>,
    record_structure: Option<Spanned<String>>,
    required: Option<Spanned<String>>,
    recognise: Vec<Path>,
    #[serde(deserialize_with = "texts")]
    no_hits: Vec<String>,
    next: Rules,
    total: Rules,
    marc: Rules,
    table: AuxiliaryTable,
    record: Option<WrittenRecord>,
    fields: Named<Rules>,
    sets: Named<WrittenSet>,
    shape: Shape,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenRecord {
    at: Path,
    having: Option<Path>,
    #[serde(default)]
    run: bool,
    #[serde(default)]
    link: Rules,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSet {
    at: Option<Path>,
    having: Option<Path>,
    #[serde(default)]
    run: bool,
    fields: Named<Rules>,
    #[serde(default)]
    sets: Named<WrittenSet>,
}

impl Structure {
    /// The structure is named after the file, without its folder and `.toml`.
    pub fn parse(file: &SourceFile) -> Result<Self, Mistakes> {
        let written: WrittenStructure = file.parse_toml().map_err(with_own_hint)?;
        let mut checker = Checker { file, is_marc: !written.marc.0.is_empty(), mistakes: Vec::new() };
        if written.fields.is_empty() && written.sets.is_empty() && written.marc.0.is_empty() {
            let hint = "add a table `[fields]` with a line such as `title = \"2.1\"`";
            checker.mistakes.push(Mistake::in_file(&file.name, "the structure reads no fields").hint(hint));
        }
        written.schema.iter().for_each(|schema| checker.name(schema));
        written.fields.keys().chain(written.sets.keys()).for_each(|name| checker.top_name(name));
        let (repetition, link) = written.record.map_or_else(Default::default, |record| {
            (Repetition { at: Some(record.at), having: record.having, run: record.run }, record.link)
        });
        let record = checker.tuple(repetition, written.fields, written.sets);
        let names: Vec<&str> = record.all_fields().into_iter().map(|(name, _)| name.as_str()).collect();
        if let Some(unknown) = written.required.as_ref().filter(|it| !names.contains(&it.get_ref().as_str()))
        {
            let hint = did_you_mean(unknown.get_ref(), names.iter().copied());
            checker.report(unknown, format!("there is no field `{}`", unknown.get_ref()), hint);
        }
        let first = names.first().filter(|_| written.marc.0.is_empty()).map_or("marc", |name| name);
        let required = written.required.map_or_else(|| first.to_owned(), Spanned::into_inner);
        // A field that has been removed would otherwise be missed on every page.
        let mut shape = written.shape;
        shape.fields.retain(|name, _| names.contains(&name.as_str()));
        if !checker.mistakes.is_empty() {
            return Err(Mistakes(checker.mistakes));
        }
        let base_name = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
        Ok(Self {
            file: file.clone(),
            name: base_name.strip_suffix(".toml").unwrap_or(base_name).to_owned(),
            schema: written.schema.map_or_else(|| DEFAULT_SCHEMA.to_owned(), Spanned::into_inner),
            record_structure: written.record_structure.map(Spanned::into_inner),
            recognise: written.recognise,
            table: written.table,
            no_hits: written.no_hits,
            next: written.next.into_link(),
            total: written.total,
            link: link.into_link(),
            marc: written.marc,
            record,
            required,
            shape,
        })
    }
}

/// Serde passes on only a message, so the values' own errors carry their hint on a second line.
fn with_own_hint(mistake: Mistake) -> Mistake {
    match mistake.message.clone().split_once('\n') {
        Some((message, hint)) => Mistake { message: message.to_owned(), ..mistake }.hint(hint),
        None => mistake,
    }
}

/// Whether a name can be an element's in a record's tree.
pub fn is_field_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-'))
}

struct Checker<'f> {
    file: &'f SourceFile,
    is_marc: bool,
    mistakes: Vec<Mistake>,
}

impl Checker<'_> {
    fn report(&mut self, at: &Spanned<String>, message: String, hint: impl Into<String>) {
        self.mistakes.push(self.file.mistake(at.span(), message).hint(hint));
    }

    fn name(&mut self, name: &Spanned<String>) {
        if !self.is_marc && !is_field_name(name.get_ref()) {
            let hint = "use letters, digits, `_` and `-`, starting with a letter";
            self.report(name, format!("`{}` cannot be a name", name.get_ref()), hint);
        }
    }

    /// What is added to a MARC record must be MARC too, or no crosswalk would read it.
    fn top_name(&mut self, name: &Spanned<String>) {
        let is_tag = name.get_ref().len() == 3 && name.get_ref().bytes().all(|byte| byte.is_ascii_digit());
        if self.is_marc && !is_tag {
            let hint = "beside `marc`, name a set by its tag and its fields by their codes: `[sets.852]`, `fields.b`";
            self.report(name, format!("`{}` is no MARC tag", name.get_ref()), hint);
        }
    }

    fn tuple(&mut self, repetition: Repetition, fields: Named<Rules>, sets: Named<WrittenSet>) -> Tuple {
        let mut tuple = Tuple { repetition, ..Tuple::default() };
        for (name, rules) in in_file_order(fields) {
            self.name(&name);
            self.rules(&name, &rules, &tuple);
            tuple.fields.push((name.into_inner(), rules));
        }
        for (name, set) in in_file_order(sets) {
            self.name(&name);
            let repetition = Repetition { at: set.at, having: set.having, run: set.run };
            tuple.sets.push((name.into_inner(), self.tuple(repetition, set.fields, set.sets)));
        }
        tuple
    }

    fn rules(&mut self, name: &Spanned<String>, rules: &Rules, above: &Tuple) {
        if rules.0.is_empty() {
            self.report(name, format!("`{}` has no rule", name.get_ref()), "give it a path, or remove it");
        }
        let known = || above.fields.iter().map(|(name, _)| name.as_str());
        for rule in &rules.0 {
            if rule.attribute.is_some()
                && rule.at.is_none()
                && rule.inside.is_none()
                && !rule.label.is_empty()
            {
                let hint = "add the element that has it, such as `inside = \"a\"`";
                self.report(name, "a label's value has no attributes".to_owned(), hint);
            }
            for other in rule.follows.iter().chain(&rule.precedes) {
                if !known().any(|name| name == other) {
                    let hint = format!(
                        "move `{other}` up if it stands below; else {}",
                        did_you_mean(other, known())
                    );
                    self.report(name, format!("no field `{other}` stands above this one"), hint);
                }
            }
        }
    }
}

fn in_file_order<T>(named: Named<T>) -> Vec<(Spanned<String>, T)> {
    let mut listed: Vec<_> = named.into_iter().collect();
    listed.sort_by_key(|(name, _)| name.span().start);
    listed
}

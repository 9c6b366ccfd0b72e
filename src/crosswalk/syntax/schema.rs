//! The statements of a schema file.

use std::collections::HashSet;
use std::sync::Arc;

use super::cursor::{Cursor, Parsed};
use super::{Provenance, SchemaFile, Word};
use crate::model::schema::{
    ANY, Description, Field, Kind, Merge, Obligation, Occurrence, Placement, Presentation, Root, Schema,
    SearchedAs,
};
use crate::model::{Mistake, SourceFile, did_you_mean};

const DESCRIPTIONS: [&str; 6] =
    ["identifier", "documentation", "version", "definition", "language", "authority"];
const SCHEMA_WORDS: [&str; 7] =
    ["extend", "root", "namespace", "location", "formats", "loose_names", "fields"];
#[rustfmt::skip]
const FIELD_WORDS: [&str; 14] = [
    "set", "max", "positional", "label", "searchable", "weight", "facet", "displayed", "merge", "refines", "terms",
    "row_label", "separator", "linked",
];

pub fn parse_schema(file: &Arc<SourceFile>, provenance: Provenance) -> Result<SchemaFile, Vec<Mistake>> {
    const HINT: &str = "a schema starts with a line such as `schema book`";
    let (mut name, mut extends, mut schema) = (None, None, Schema::default());
    let mut has_begun = false;
    let mistakes = Cursor::new(file, provenance).statements(|cursor| {
        if std::mem::replace(&mut has_begun, true) {
            return cursor.schema_statement(&mut schema, &mut extends);
        }
        cursor.expect_keyword("schema").map_err(|mistake| mistake.hint(HINT))?;
        name = Some(cursor.name("a name for the schema")?);
        Ok(())
    });
    if !mistakes.is_empty() {
        return Err(mistakes);
    }
    let name = name.ok_or_else(|| vec![Mistake::in_file(&file.name, "the file is empty").hint(HINT)])?;
    schema.name.clone_from(&name.text);
    Ok(SchemaFile { file: Arc::clone(file), provenance, name, extends, schema })
}

impl Cursor<'_> {
    fn schema_statement(&mut self, schema: &mut Schema, extends: &mut Option<Word>) -> Parsed<()> {
        let word = self.name("a property of the schema")?;
        match word.text.as_str() {
            "extend" if extends.is_some() => {
                return Err(self
                    .mistake(word.span, "a schema extends only one other")
                    .hint("keep one of the two"));
            }
            "extend" => *extends = Some(self.name("the name of a schema")?),
            "root" => {
                let (prefix, name) = self.prefixed_name()?;
                let namespace = self.keyword("in").then(|| self.text("a namespace")).transpose()?;
                let marks =
                    self.keyword("with").then(|| self.separated(|it| Ok(it.text("a field's name")?.text)));
                schema.roots.push(Root {
                    marks: marks.transpose()?.unwrap_or_default(),
                    name: name.text,
                    prefix,
                    namespace: namespace.map(|word| word.text),
                });
            }
            "namespace" => {
                schema.namespaces.push((self.name("a prefix")?.text, self.text("a namespace")?.text))
            }
            "location" => schema.location = Some(self.text("an address")?.text),
            "formats" => schema.formats.extend(self.separated(|cursor| Ok(cursor.text("a prefix")?.text))?),
            "loose_names" => schema.loose_names = true,
            "fields" => self.fields(&mut schema.record.fields)?,
            _ => self.description(&word, &mut schema.record.description, &SCHEMA_WORDS)?,
        }
        Ok(())
    }

    fn prefixed_name(&mut self) -> Parsed<(Option<String>, Word)> {
        let first = self.name("a name")?;
        if !(self.touching().starts_with(':') && self.eat(":")) {
            return Ok((None, first));
        }
        let mut name = self.name("a name")?;
        let prefix = first.text.trim_start_matches('@');
        if prefix.len() < first.text.len() {
            name.text.insert(0, '@');
        }
        Ok((Some(prefix.to_owned()), name))
    }

    fn fields(&mut self, fields: &mut Vec<Arc<Field>>) -> Parsed<()> {
        let mut given: HashSet<String> = fields.iter().map(|field| field.name.clone()).collect();
        self.block(|cursor| {
            let names = cursor.separated(Self::prefixed_name)?;
            let mut shared = Field::default();
            while cursor.peek().starts_with(|c: char| !c.is_whitespace() && !matches!(c, '{' | '}' | '#')) {
                cursor.property(&mut shared)?;
            }
            if cursor.peek().starts_with('{') {
                cursor.fields(&mut shared.fields)?;
            }
            for (prefix, name) in names {
                if !given.insert(name.text.clone()) {
                    let message = format!("the field `{}` is given twice", name.text);
                    return Err(cursor
                        .mistake(name.span, message)
                        .hint("for a field that repeats, add `set`"));
                }
                let occurrence = if name.text == ANY { Occurrence::Unlimited } else { shared.occurrence };
                fields.push(Arc::new(Field { name: name.text, prefix, occurrence, ..shared.clone() }));
            }
            Ok(())
        })
    }

    fn property(&mut self, field: &mut Field) -> Parsed<()> {
        if self.peek().starts_with('"') {
            field.description.documentation = self.text("documentation")?.text;
            return Ok(());
        }
        let word = self.name("a property of the field")?;
        let text = word.text.as_str();
        if let Some(schema) = text.strip_prefix('@') {
            field.kind = Kind::Reference(schema.to_owned());
        } else if let Some(kind) = Kind::PLAIN.into_iter().find(|kind| kind.name() == text) {
            field.kind = kind;
        } else if let Some(obligation) = Obligation::ALL.into_iter().find(|it| it.name() == text) {
            field.obligation = obligation;
        } else {
            match text {
                "set" if field.occurrence == Occurrence::Once => field.occurrence = Occurrence::Unlimited,
                "set" => {}
                "max" => field.occurrence = self.maximum(&word)?,
                "positional" => field.positional = true,
                _ if self.presentation(text, &mut field.presentation)? => {}
                _ => {
                    let kinds = Kind::PLAIN;
                    let words = FIELD_WORDS.into_iter().chain(Obligation::ALL.map(Obligation::name));
                    let words: Vec<&str> = words.chain(kinds.iter().map(Kind::name)).collect();
                    self.description(&word, &mut field.description, &words)?;
                }
            }
        }
        Ok(())
    }

    /// Says whether the word is one of those that tell the catalog how to treat a field.
    fn presentation(&mut self, word: &str, presentation: &mut Presentation) -> Parsed<bool> {
        match word {
            "label" => presentation.label = Some(self.text("a label")?.text),
            "searchable" if self.keyword("as") => {
                presentation.searched = Some(self.one_of(SearchedAs::WORDS)?)
            }
            "searchable" => presentation.searched = Some(SearchedAs::Itself),
            "weight" => presentation.has_high_weight = self.one_of(&[("high", true), ("normal", false)])?,
            "facet" => presentation.facet = true,
            "displayed" if self.keyword("in") => {
                presentation.displayed = Some(self.one_of(Placement::WORDS)?)
            }
            "displayed" => presentation.displayed = Some(Placement::Details),
            "merge" => presentation.merge = Some(self.one_of(Merge::WORDS)?),
            "refines" => presentation.refines = self.separated(|cursor| Ok(cursor.name("a field")?.text))?,
            "terms" => presentation.terms = Some(self.name("a group of texts")?.text),
            "row_label" => presentation.is_row_label = true,
            "separator" => presentation.separator = Some(self.text("a separator")?.text),
            "linked" if self.keyword("to") => presentation.linked = Some(self.one_of(SearchedAs::WORDS)?),
            "linked" => presentation.linked = Some(SearchedAs::Any),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn one_of<T: Copy>(&mut self, choices: &[(&str, T)]) -> Parsed<T> {
        let words = || choices.iter().map(|(word, _)| *word);
        let word = self.name(&format!("one of {}", words().collect::<Vec<_>>().join(", ")))?;
        choices.iter().find(|(known, _)| *known == word.text).map(|(_, value)| *value).ok_or_else(|| {
            self.mistake(word.span.clone(), format!("`{}` cannot stand here", word.text))
                .hint(did_you_mean(&word.text, words()))
        })
    }

    fn maximum(&mut self, word: &Word) -> Parsed<Occurrence> {
        let most = self.number().and_then(|number| number.text.parse().ok()).filter(|&most| most > 0);
        most.map(Occurrence::at_most).ok_or_else(|| {
            self.mistake(word.span.clone(), "`max` takes a whole number from 1").hint("such as `max 3`")
        })
    }

    /// Reads the text of a describing property. `others` are the other words that could have stood here.
    fn description(&mut self, word: &Word, description: &mut Description, others: &[&str]) -> Parsed<()> {
        let property = match word.text.as_str() {
            "identifier" => &mut description.identifier,
            "documentation" => &mut description.documentation,
            "version" => &mut description.version,
            "definition" => &mut description.definition,
            "language" => &mut description.language,
            "authority" => &mut description.authority,
            unknown => {
                let hint = did_you_mean(unknown, others.iter().copied().chain(DESCRIPTIONS));
                return Err(self
                    .mistake(word.span.clone(), format!("unknown property `{unknown}`"))
                    .hint(hint));
            }
        };
        *property = self.number().map_or_else(|| self.text("a text"), Ok)?.text;
        Ok(())
    }
}

//! A value that staff put in the place of a merged field.

use unicode_normalization::UnicodeNormalization;

use crate::model::{CatalogFields, Contributor, Provenance, Record, Source, Value};
use crate::text::languages;

enum Slot {
    Text(fn(&mut Record) -> &mut String),
    List(fn(&mut Record) -> &mut Vec<String>),
    /// A text among the declared fields.
    Declared,
    Year,
    Contributors,
}

/// The fields that staff may override, by their names in JSON.
static FIELDS: [(&str, Slot); 14] = [
    ("title", Slot::Text(|record| &mut record.title)),
    ("other_titles", Slot::List(|record| &mut record.other_titles)),
    ("contributors", Slot::Contributors),
    ("year", Slot::Year),
    ("date", Slot::Text(|record| &mut record.date)),
    ("edition", Slot::Text(|record| &mut record.edition)),
    ("publisher", Slot::Text(|record| &mut record.publisher)),
    ("place", Slot::Text(|record| &mut record.place)),
    ("extent", Slot::Text(|record| &mut record.extent)),
    ("series", Slot::Text(|record| &mut record.series)),
    ("languages", Slot::List(|record| &mut record.languages)),
    ("subjects", Slot::List(|record| &mut record.subjects)),
    ("summary", Slot::Text(|record| &mut record.summary)),
    ("rights", Slot::Declared),
];

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum OverrideError {
    #[error("`{0}` is not a field that can be overridden; choose from {names}", names = field_names())]
    UnknownField(String),
    #[error("`{0}` takes one value; put quotes around a value that has spaces")]
    SeveralValues(&'static str),
    #[error("`{0}` is not a year such as 1813")]
    NotAYear(String),
    #[error("`{0}` is not a language; give a name or a code, such as French or fre")]
    NotALanguage(String),
}

fn field_names() -> String {
    Override::fields().collect::<Vec<_>>().join(", ")
}

/// No values empty the field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Override {
    field: usize,
    values: Vec<String>,
}

impl Override {
    pub fn takes_several(field: &str) -> bool {
        FIELDS.iter().any(|(name, slot)| *name == field && matches!(slot, Slot::List(_) | Slot::Contributors))
    }

    pub fn fields() -> impl Iterator<Item = &'static str> {
        FIELDS.iter().map(|(name, _)| *name)
    }

    pub fn new(field: &str, values: &[String]) -> Result<Self, OverrideError> {
        let known = FIELDS.iter().position(|(name, _)| *name == field);
        let field = known.ok_or_else(|| OverrideError::UnknownField(field.to_owned()))?;
        let (name, slot) = &FIELDS[field];
        let checked = |value: &str| match *name {
            "year" if !value.parse().is_ok_and(|year: i32| (1..=9999).contains(&year)) => {
                Err(OverrideError::NotAYear(value.to_owned()))
            }
            "languages" => languages::code(value)
                .map(String::from)
                .ok_or_else(|| OverrideError::NotALanguage(value.to_owned())),
            _ => Ok(value.nfc().collect()),
        };
        let values = values.iter().map(|value| value.trim()).filter(|value| !value.is_empty());
        let values: Vec<String> = values.map(checked).collect::<Result<_, _>>()?;
        if values.len() > 1 && matches!(slot, Slot::Text(_) | Slot::Declared | Slot::Year) {
            return Err(OverrideError::SeveralValues(name));
        }
        Ok(Self { field, values })
    }

    pub fn field(&self) -> &'static str {
        FIELDS[self.field].0
    }

    pub fn values(&self) -> &[String] {
        &self.values
    }

    pub fn apply(&self, merged: &mut Record, provenance: &mut Vec<Provenance>, fields: &CatalogFields) {
        match FIELDS[self.field].1 {
            Slot::Text(text) => *text(merged) = self.values.concat(),
            Slot::List(list) => list(merged).clone_from(&self.values),
            Slot::Declared if self.values.is_empty() => merged.declared.remove(self.field()),
            Slot::Declared => merged.declared.set(self.field(), Value::Text(self.values.concat())),
            Slot::Year => {
                merged.year = self.values.first().and_then(|year| year.parse().ok());
                // The page shows the date where there is one. Its month and day belonged to the wrong year.
                let year = merged.year.map(|year| format!("{year:04}")).unwrap_or_default();
                let is_by_staff =
                    provenance.iter().any(|it| it.field == "date" && it.source == Source::Staff);
                if !is_by_staff
                    && !merged.date.is_empty()
                    && (year.is_empty() || !merged.date.starts_with(&year))
                {
                    merged.date = year;
                }
            }
            Slot::Contributors => {
                let with_role = |name: &String| {
                    let known = merged.contributors.iter().find(|known| known.name == *name);
                    known.cloned().unwrap_or_else(|| Contributor {
                        name: name.clone(),
                        role: "author".into(),
                        ..Contributor::default()
                    })
                };
                merged.contributors = self.values.iter().map(with_role).collect();
            }
        }
        // The members' fuller forms of the field would still show what staff have corrected.
        for fuller in fields.refining(self.field()) {
            match fuller.key() {
                added if fuller.is_added => _ = merged.extra.remove(added),
                "nonfiling" => merged.nonfiling = None,
                key => merged.declared.remove(key),
            }
            provenance.retain(|given| fuller.is_added || given.field != fuller.key());
        }
        provenance.retain(|given| given.field != self.field());
        provenance.push(Provenance { field: self.field().to_owned(), source: Source::Staff });
    }
}

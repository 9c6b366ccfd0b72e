//! Turns a query into the terms and columns that decide which publications match it.

use std::ops::{Range, RangeInclusive};

use tantivy::DocId;
use tantivy::schema::Field as IndexField;

use super::layout::{LAYOUT, OTHER_IDENTIFIER, WHOLE_CALL_NUMBER, label};
use super::postings::DocFilter;
use super::snapshot::{Segment, Snapshot};
use super::{Result, headings, postings};
use crate::model::WorkId;
use crate::query::{Facet, Field, Query};
use crate::text::search::{
    Word, identifier_keys, inflections, is_article, is_stop_word, plain_identifier, words,
};
use crate::text::{languages, shelf};

pub enum Plan {
    /// Any of these terms, and how many publications have one.
    Terms(IndexField, Vec<String>, u64),
    Prefix(IndexField, String),
    /// At consecutive positions, one of the terms given for each.
    Phrase(IndexField, Vec<Vec<String>>),
    Heading(Facet, Range<String>),
    Years(RangeInclusive<i64>),
    Work(WorkId),
    /// The most selective part first. With no parts it matches everything.
    And(Vec<Plan>),
    Or(Vec<Plan>),
    Not(Box<Plan>),
}

impl Plan {
    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let flattened =
            parts.into_iter().flat_map(|part| if let Self::And(parts) = part { parts } else { vec![part] });
        let mut parts: Vec<_> = flattened.collect();
        parts.sort_by_cached_key(Self::cost);
        Self::And(parts)
    }

    /// About how many publications must be looked at, if this comes first.
    fn cost(&self) -> u64 {
        const MANY: u64 = u32::MAX as u64;
        match self {
            Self::Terms(.., frequency) => *frequency,
            Self::Prefix(..) => MANY,
            Self::Heading(..) | Self::Years(_) | Self::Work(_) => 2 * MANY,
            Self::Phrase(..) | Self::Not(_) => 3 * MANY,
            Self::And(parts) => parts.first().map_or(3 * MANY, Self::cost),
            Self::Or(parts) => parts.iter().map(Self::cost).sum(),
        }
    }

    /// The matches in each segment.
    pub fn run(&self, snapshot: &Snapshot) -> Result<Vec<Vec<DocId>>> {
        snapshot.segments.iter().map(|segment| self.narrow(segment, None)).collect()
    }

    pub fn narrow(&self, segment: &Segment, among: DocFilter) -> Result<Vec<DocId>> {
        if among.is_some_and(<[_]>::is_empty) {
            return Ok(Vec::new());
        }
        match self {
            Self::Terms(field, terms, _) => postings::with_terms(segment, *field, terms, among),
            Self::Prefix(field, prefix) => postings::with_prefix(segment, *field, prefix, among),
            Self::Phrase(field, slots) => postings::with_phrase(segment, *field, slots, among),
            Self::Years(years) => Ok(postings::with_value(segment, &segment.years, years.clone(), among)),
            Self::Work(work) => Ok(postings::with_value(segment, &segment.works, work.0..=work.0, among)),
            Self::Heading(facet, stretch) => {
                let headings = segment.headings(facet);
                Ok(postings::with_ordinal(segment, &headings.table, headings.ordinals(stretch)?, among))
            }
            Self::And(parts) => {
                let mut kept: Option<Vec<DocId>> = None;
                for part in parts {
                    kept = Some(part.narrow(segment, kept.as_deref().or(among))?);
                }
                Ok(kept.unwrap_or_else(|| postings::listed(segment, among)))
            }
            Self::Or(parts) => {
                let mut found = Vec::new();
                for part in parts {
                    found.extend(part.narrow(segment, among)?);
                    // The stable sort merges two sorted runs in one pass.
                    found.sort();
                    found.dedup();
                }
                Ok(found)
            }
            Self::Not(part) => {
                let mut unwanted = part.narrow(segment, among)?.into_iter().peekable();
                let mut kept = postings::listed(segment, among);
                kept.retain(|doc| unwanted.next_if_eq(doc).is_none());
                Ok(kept)
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub snapshot: &'a Snapshot,
    /// For a second try: articles of any language may be missing, and CJK characters may stand apart.
    pub is_lenient: bool,
}

impl<'a> Planner<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Self {
        Self { snapshot, is_lenient: false }
    }

    pub fn plan(&self, query: &Query) -> Result<Plan> {
        let each = |parts: &[Query]| parts.iter().map(|part| self.plan(part)).collect::<Result<Vec<_>>>();
        Ok(match query {
            Query::All => Plan::And(Vec::new()),
            Query::And(parts) => Plan::and(each(parts)?),
            Query::Or(parts) => Plan::Or(each(parts)?),
            Query::Not(part) => Plan::Not(Box::new(Self::new(self.snapshot).plan(part)?)),
            Query::Years(years) => Plan::Years(years.bounds().0.into()..=years.bounds().1.into()),
            Query::Is(facet, value) => heading(facet, value),
            Query::Words(Field::Identifier, text) | Query::Phrase(Field::Identifier, text) => {
                Plan::Or(vec![self.own_identifier(text)?, self.identifier(OTHER_IDENTIFIER, text)?])
            }
            Query::Prefix(Field::Identifier, text) => {
                Plan::Prefix(LAYOUT.labelled, label(&Field::Identifier) + &plain_identifier(text))
            }
            Query::Words(field @ Field::CallNumber, text) => {
                Plan::Or(vec![self.words(field, &words(text))?, call_number(text)])
            }
            Query::Words(field, text) => self.words(field, &words(text))?,
            Query::Phrase(field, text) => self.phrase(field, &words(text))?,
            Query::Prefix(field, text) => match words(text).as_slice() {
                [] => Plan::Or(Vec::new()),
                words @ [.., last] if last.continues_run => self.words(field, words)?,
                [leading @ .., last] => {
                    let prefixes =
                        last.spellings().map(|form| Plan::Prefix(LAYOUT.field(field), label(field) + form));
                    let leading = leading.iter().filter(|word| !is_stop_word(&word.form));
                    let leading: Vec<_> =
                        leading.map(|word| self.word(field, word)).collect::<Result<_>>()?;
                    Plan::and(leading.into_iter().chain([Plan::Or(prefixes.collect())]))
                }
            },
        })
    }

    /// Leaves out the publications that only mention the number.
    pub fn own_identifier(&self, text: &str) -> Result<Plan> {
        self.identifier(&label(&Field::Identifier), text)
    }

    fn identifier(&self, label: &str, text: &str) -> Result<Plan> {
        let keys = identifier_keys(text).into_iter().chain(identifier_keys(&format!("oclc {text}")));
        self.indexed(LAYOUT.labelled, keys.chain([plain_identifier(text)]).map(|key| format!("{label}{key}")))
    }

    fn words(&self, field: &Field, words: &[Word]) -> Result<Plan> {
        let is_slight =
            |word: &Word| is_stop_word(&word.form) || self.is_lenient && is_article(&word.form, None);
        let has_substance = !words.iter().all(is_slight);
        // The last word of `vitamin a` is no article.
        let is_needed = |word: &Word| {
            !has_substance || !is_slight(word) || word.form.len() == 1 && words.last() == Some(word)
        };
        let stands_apart = |word: &Word| self.is_lenient && word.form.starts_with(|c| c >= '\u{3400}');
        let runs = words.chunk_by(|_, word| word.continues_run && !stands_apart(word));
        let parts = runs.filter(|run| run.iter().any(is_needed)).map(|run| match run {
            [word] => self.word(field, word),
            run => self.phrase(field, run),
        });
        Ok(if words.is_empty() {
            Plan::Or(Vec::new())
        } else {
            Plan::and(parts.collect::<Result<Vec<_>>>()?)
        })
    }

    fn word(&self, field: &Field, word: &Word) -> Result<Plan> {
        self.terms(field, word.spellings().map(str::to_owned).chain(inflections(&word.form)))
    }

    fn phrase(&self, field: &Field, words: &[Word]) -> Result<Plan> {
        let slot = |word: &Word| word.spellings().map(|form| label(field) + form).collect();
        let order =
            (words.len() != 1).then(|| Plan::Phrase(LAYOUT.field(field), words.iter().map(slot).collect()));
        let each = words.iter().map(|word| self.terms(field, word.spellings().map(str::to_owned)));
        Ok(Plan::and(each.chain(order.map(Ok)).collect::<Result<Vec<_>>>()?))
    }

    fn terms(&self, field: &Field, forms: impl Iterator<Item = String>) -> Result<Plan> {
        self.indexed(LAYOUT.field(field), forms.map(|form| label(field) + &form))
    }

    fn indexed(&self, field: IndexField, wanted: impl Iterator<Item = String>) -> Result<Plan> {
        let (mut terms, mut total) = (Vec::new(), 0);
        for term in wanted {
            let frequency = self.snapshot.frequency(field, &term)?;
            terms.extend((frequency > 0).then_some(term));
            total += frequency;
        }
        Ok(Plan::Terms(field, terms, total))
    }
}

/// The call numbers that begin with this one, however either is spaced.
fn call_number(text: &str) -> Plan {
    match shelf::lookup_key(text) {
        key if key.is_empty() => Plan::Or(Vec::new()),
        key => Plan::Prefix(LAYOUT.labelled, format!("{WHOLE_CALL_NUMBER}{key}")),
    }
}

fn heading(facet: &Facet, value: &str) -> Plan {
    let value = match (facet, value.to_lowercase().as_str()) {
        (Facet::Online | Facet::Available, "no" | "false") => {
            return Plan::Not(Box::new(heading(facet, crate::query::YES)));
        }
        (Facet::Online | Facet::Available, "true") => crate::query::YES.to_owned(),
        (Facet::Language, name) if name.len() != 3 => languages::code(name).map_or(name.into(), Into::into),
        _ => value.to_owned(),
    };
    Plan::Or(
        headings::stretches(facet, &value)
            .into_iter()
            .map(|stretch| Plan::Heading(facet.clone(), stretch))
            .collect(),
    )
}

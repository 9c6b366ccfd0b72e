//! The parameters of one search. Its syntax refers to every outside text by a parameter's name.

use std::borrow::Cow;
use std::fmt::Write;

use crate::index::entries::headings::{COLUMNS, column_of};
use crate::index::planning::Plan;
use crate::query::Facet;

/// Parts the spellings at one position. Alone, it marks a position without a word.
pub const BAR: char = '|';

#[derive(Clone, Default)]
pub struct SolrRequest {
    pub parameters: Vec<(String, String)>,
}

impl SolrRequest {
    /// Finds the publications that a plan matches.
    pub fn among(plan: &Plan) -> Self {
        let mut request = Self::default();
        let filter = request.query(plan);
        request.with("fq", filter)
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.parameters.push((name.to_owned(), value.to_string()));
        self
    }

    /// Gives what stands for a text in Solr's syntax.
    pub fn bind(&mut self, text: impl Into<String>) -> String {
        let name = format!("p{}", self.parameters.len());
        self.parameters.push((name.clone(), text.into()));
        format!("${name}")
    }

    pub fn query(&mut self, plan: &Plan) -> String {
        let mut parsed = |parser: &str, field: &str, text: String| {
            format!("{{!{parser} f={field} v={}}}", self.bind(text))
        };
        match plan {
            Plan::Terms(_, terms) if terms.is_empty() => self.query(&Plan::Or(Vec::new())),
            Plan::Terms(field, terms) => parsed("terms", field.name(), joined(terms, ",")),
            Plan::Prefix(field, prefix) => parsed("prefix", field.name(), escaped(prefix).into_owned()),
            Plan::Phrase(field, slots) => {
                let slots = Vec::from_iter(slots.iter().map(|terms| joined(terms, &BAR.to_string())));
                parsed("field", field.name(), slots.join(" "))
            }
            Plan::Heading(facet, place) => parsed("term", &heading_field("place", facet), place.clone()),
            Plan::Years(years) => format!("year:[{} TO {}]", years.start(), years.end()),
            Plan::Work(work) => parsed("term", "work", work.to_string()),
            Plan::Ids(ids) if ids.is_empty() => self.query(&Plan::Or(Vec::new())),
            Plan::Ids(ids) => {
                parsed("terms", "id", Vec::from_iter(ids.iter().map(ToString::to_string)).join(","))
            }
            Plan::And(parts) if parts.is_empty() => "kind:publication".to_owned(),
            Plan::Or(parts) if parts.is_empty() => "kind:none".to_owned(),
            Plan::And(parts) | Plan::Or(parts) if parts.len() == 1 => self.query(&parts[0]),
            Plan::And(parts) => self.boolean(parts.iter().map(|part| ("filter", part))),
            Plan::Or(parts) => self.boolean(parts.iter().map(|part| ("should", part))),
            Plan::Not(part) => self.boolean([("filter", &Plan::And(Vec::new())), ("must_not", part)]),
        }
    }

    /// Gives what stands for a plan in Solr's syntax.
    pub fn bind_query(&mut self, plan: &Plan) -> String {
        let query = self.query(plan);
        self.bind(query)
    }

    fn boolean<'p>(&mut self, clauses: impl IntoIterator<Item = (&'p str, &'p Plan)>) -> String {
        let clauses =
            clauses.into_iter().map(|(occurs, plan)| format!(" {occurs}={}", self.bind_query(plan)));
        format!("{{!bool{}}}", String::from_iter(clauses))
    }
}

/// `form` is `place`, `entry`, `reversed` or `first`.
pub fn heading_field(form: &str, facet: &Facet) -> String {
    format!("{form}_{}", COLUMNS[column_of(facet)])
}

/// A term without the characters that part terms.
pub fn escaped(term: &str) -> Cow<'_, str> {
    let is_reserved = |letter: char| matches!(letter, BAR | ',' | '%' | ..=' ') || letter.is_whitespace();
    if !term.contains(is_reserved) {
        return term.into();
    }
    let write = |mut text: String, letter: char| {
        let _always = match is_reserved(letter) {
            true => write!(text, "%{:04x}", u32::from(letter)),
            false => text.write_char(letter),
        };
        text
    };
    term.chars().fold(String::new(), write).into()
}

pub fn joined(terms: &[impl AsRef<str>], separator: &str) -> String {
    Vec::from_iter(terms.iter().map(|term| escaped(term.as_ref()))).join(separator)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::index::entries::TermField;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn no_text_changes_the_syntax(text in r#"[a{}!$*:"'\\|, %\t]{1,12}"#) {
            let syntax = |text: &str| {
                let plan = Plan::Or(vec![
                    Plan::Terms(TermField::Words, vec![text.into()]),
                    Plan::Prefix(TermField::Title, text.into()),
                    Plan::Not(Box::new(Plan::Phrase(TermField::Words, vec![vec![text.into()]; 2]))),
                    Plan::Heading(Facet::Subject, text.into()),
                ]);
                let mut parameters = SolrRequest::among(&plan).parameters;
                let texts = Vec::from_iter(parameters.iter().filter_map(|(_, it)| it.split_once(" v=$")).map(|it| it.1.replace('}', "")));
                parameters.retain(|(name, _)| !texts.contains(name));
                parameters
            };
            prop_assert_eq!(syntax(&text), syntax("plain"));
            prop_assert!(!escaped(&text).contains(['|', ',', ' ', '\t']));
        }
    }
}

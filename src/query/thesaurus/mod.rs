//! Widens a query with the other names of the concepts in it.

mod skos;
mod table;

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::{Expansion, Field, Query};
use crate::model::{Mistake, SourceFile};
use crate::text::search::{Word, inflections, is_stop_word, words};

/// In characters.
const LONGEST_LABEL: usize = 300;

/// The labels of each concept, which all mean the same.
type Concepts = Vec<Vec<String>>;

/// The concepts of all the workspace's thesauri.
#[derive(Clone, Debug, Default)]
pub struct Thesaurus {
    concepts: Concepts,
    /// The concepts that have each label, by its folded words.
    by_label: HashMap<String, Vec<usize>>,
    longest_label: usize,
}

impl Thesaurus {
    /// How many labels one query may gain.
    const MOST_ADDED: usize = 200;

    /// Adds the concepts of a file, whose name tells its format.
    pub fn read(&mut self, file: &SourceFile) -> Result<(), Mistake> {
        let extension = file.name.rsplit('.').next().unwrap_or_default().to_lowercase();
        let mut concepts = match extension.as_str() {
            "csv" | "tsv" => table::read(file)?,
            "ttl" | "nt" => skos::read_turtle(file)?,
            "rdf" | "xml" | "skos" | "owl" => skos::read_xml(file)?,
            _ => {
                return Err(Mistake::in_file(&file.name, "this is no kind of thesaurus that Sheaf reads")
                    .hint("save a table as .csv or .tsv, and SKOS as .ttl, .nt or .rdf"));
            }
        };
        concepts.retain(|labels| labels.len() > 1);
        if concepts.is_empty() {
            return Err(Mistake::in_file(&file.name, "no concept here has two labels").hint(
                "give words that mean the same on one row, or as `skos:prefLabel` and `skos:altLabel`",
            ));
        }
        concepts.into_iter().for_each(|labels| self.add(labels));
        Ok(())
    }

    fn add(&mut self, mut labels: Vec<String>) {
        for label in &mut labels {
            *label = label.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect();
        }
        for label in &labels {
            let words = words(label);
            if words.iter().any(|word| !is_stop_word(&word.form)) {
                self.longest_label = self.longest_label.max(words.len());
                self.by_label.entry(key(&words)).or_default().push(self.concepts.len());
            }
        }
        self.concepts.push(labels);
    }

    /// Phrases, names, numbers and excluded words stay as they were typed.
    pub fn widen(&self, query: &Query) -> (Query, Vec<Expansion>) {
        let mut expansions = Vec::new();
        let widened = query.map_wanted(&mut |term| match term {
            Query::Words(field @ (Field::Any | Field::Title | Field::Subject), text) => {
                self.widen_words(field, text, &mut expansions).unwrap_or_else(|| term.clone())
            }
            _ => term.clone(),
        });
        (widened, expansions)
    }

    fn widen_words(&self, field: &Field, text: &str, expansions: &mut Vec<Expansion>) -> Option<Query> {
        let words = words(text);
        let typed =
            |words: &[Word]| Some(text.get(words.first()?.span.start..words.last()?.span.end)?.to_owned());
        let between = |words: &[Word]| {
            let matters = words.iter().any(|word| !is_stop_word(&word.form));
            typed(words).filter(|_| matters).map(|text| Query::Words(field.clone(), text))
        };
        let mut parts = Vec::new();
        let (mut done, mut at) = (0, 0);
        while at < words.len() {
            let longest = self.longest_label.min(words.len() - at);
            let found =
                (1..=longest).rev().find_map(|length| Some((length, self.others(&words[at..at + length])?)));
            let Some((length, mut also)) = found else {
                at += 1;
                continue;
            };
            let added: usize = expansions.iter().map(|expansion| expansion.also.len()).sum();
            also.truncate(Self::MOST_ADDED - added);
            if also.is_empty() {
                break;
            }
            let term = typed(&words[at..at + length])?;
            let others = also.iter().map(|label| match label.contains(' ') {
                true => Query::Phrase(field.clone(), label.clone()),
                false => Query::Words(field.clone(), label.clone()),
            });
            parts.extend(between(&words[done..at]));
            parts.push(Query::or([Query::Words(field.clone(), term.clone())].into_iter().chain(others)));
            expansions.push(Expansion { term, also });
            at += length;
            done = at;
        }
        (done > 0).then(|| Query::and(parts.into_iter().chain(between(&words[done..]))))
    }

    /// The other labels of the concepts that these words name, in the singular or the plural.
    fn others(&self, typed: &[Word]) -> Option<Vec<String>> {
        let (last, leading) = typed.split_last()?;
        let endings = last.spellings().map(str::to_owned).chain(inflections(&last.form));
        let mut keys = endings.map(|ending| format!("{}{ending} ", key(leading)));
        let (label, concepts) = keys.find_map(|key| self.by_label.get_key_value(&key))?;
        let mut seen = vec![label.clone()];
        let labels = concepts.iter().flat_map(|&concept| &self.concepts[concept]).filter(|other| {
            let key = key(&words(other));
            let is_new = self.by_label.contains_key(&key) && !seen.contains(&key);
            seen.push(key);
            is_new
        });
        Some(labels.take(Self::MOST_ADDED).cloned().collect::<Vec<_>>()).filter(|labels| !labels.is_empty())
    }
}

fn key(words: &[Word]) -> String {
    words.iter().flat_map(|word| [word.form.as_str(), " "]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn widened(query: &str) -> String {
        let mut thesaurus = Thesaurus::default();
        thesaurus.add(["heart attack", "myocardial infarction", "Herzinfarkt"].map(String::from).into());
        thesaurus.add(["heart", "Herz"].map(String::from).into());
        thesaurus.widen(&Query::parse(query, &Default::default()).unwrap()).0.to_string()
    }

    #[test]
    fn the_longest_label_is_widened_and_the_other_words_stay() {
        assert_eq!(
            widened("the heart attacks in women"),
            "((heart attacks) OR \"myocardial infarction\" OR Herzinfarkt) AND (in women)"
        );
    }

    #[test]
    fn phrases_names_and_excluded_words_are_not_widened() {
        let query = "\"heart\" AND author:heart AND NOT heart";
        assert_eq!(widened(query), query);
    }
}

//! The forms and weights of a query's words, which [`relevance`](crate::query::relevance) looks for in each match.

use std::cmp::Reverse;

use super::Statistics;
use super::plan::Plan;
use super::topic::Topic;
use crate::index::entries::TermField;
use crate::query::{Field, Query, Relevance, TermMatch};
use crate::search::{Ranked, Result};
use crate::text::search::{Word, inflections, is_stop_word, words};

/// How closely each kind of form stands for the word typed.
const AS_TYPED: f32 = 1.0;
const RESPELT: f32 = 0.97;
const COMPLETED: f32 = 0.9;
const INFLECTED: f32 = 0.7;

/// More than any match of words can score.
pub const HAS_IDENTIFIER: Relevance = Relevance { score: 100.0, is_known_item: true };
/// Bound the work on each match. Further words must match, but add nothing to the score.
const TYPED_WORDS_WEIGHED: usize = 64;
const RELATED_WORDS_WEIGHED: usize = 32;
/// Of a prefix, the commonest. The others match without adding to the score.
const COMPLETIONS_WEIGHED: usize = 16;

pub struct SearchTerm {
    field: Field,
    /// Each with how closely it stands for the word, the closest first.
    forms: Vec<(String, f32)>,
    /// Its match with a publication that has it in none of the weighed fields.
    pub unseen: TermMatch,
}

#[derive(Default)]
pub struct Ranking {
    pub typed: Vec<SearchTerm>,
    pub related: Vec<SearchTerm>,
    pub has_accents: bool,
    pub identifiers: Vec<Plan>,
    pub topic: Topic,
}

impl Ranking {
    pub fn new(statistics: &dyn Statistics, ranked: Ranked) -> Result<Self> {
        let related = ranked.expansions.iter().flat_map(|it| &it.also).flat_map(|label| words(label));
        let related = related.filter(|word| !is_stop_word(&word.form)).take(RELATED_WORDS_WEIGHED);
        let related = related.map(|word| SearchTerm::new(statistics, &Field::Any, &word, false));
        let mut ranking = Self { related: related.collect::<Result<_>>()?, ..Self::default() };
        let mut texts = Vec::new();
        for term in ranked.typed.wanted() {
            let is_prefix = matches!(term, Query::Prefix(..));
            match term.text() {
                Some((Field::Identifier, text)) => {
                    ranking.identifiers.push(if is_prefix {
                        Plan::of(term)
                    } else {
                        Plan::own_identifier(text)
                    });
                }
                Some((field @ (Field::Any | Field::Title | Field::Author | Field::Subject), text)) => {
                    texts.push(text);
                    let words = words(text);
                    for (at, word) in words.iter().enumerate().take(TYPED_WORDS_WEIGHED - ranking.typed.len())
                    {
                        let goes_on = is_prefix && at + 1 == words.len();
                        ranking.has_accents |= word.accented.is_some();
                        ranking.typed.push(SearchTerm::new(statistics, field, word, goes_on)?);
                    }
                }
                _ => {}
            }
        }
        ranking.weigh_by_rarity(statistics)?;
        ranking.topic = Topic::new(statistics, &texts.join(" "))?;
        Ok(ranking)
    }

    /// The typed words, and then the related ones.
    pub fn sought(&self) -> impl Iterator<Item = &SearchTerm> {
        self.typed.iter().chain(&self.related)
    }

    fn weigh_by_rarity(&mut self, statistics: &dyn Statistics) -> Result<()> {
        let forms = Vec::from_iter(self.sought().flat_map(|word| &word.forms).map(|(form, _)| &**form));
        let mut frequencies = statistics.frequencies(TermField::Words, &forms)?.into_iter();
        for word in self.typed.iter_mut().chain(&mut self.related) {
            let commonest = frequencies.by_ref().take(word.forms.len()).max().unwrap_or(0);
            if !word.unseen.is_stop_word {
                word.unseen.weight = (2.0 + statistics.publications() as f32 / (1 + commonest) as f32).ln();
            }
        }
        Ok(())
    }
}

impl SearchTerm {
    /// It has the weight of a stop word, until its rarity is known.
    fn new(statistics: &dyn Statistics, field: &Field, word: &Word, goes_on: bool) -> Result<Self> {
        let plain = if word.accented.is_some() { RESPELT } else { AS_TYPED };
        let mut forms = Vec::from_iter(word.accented.clone().map(|form| (form, AS_TYPED)));
        forms.push((word.form.clone(), plain));
        forms.extend(word.variants.iter().map(|form| (form.clone(), RESPELT)));
        match goes_on {
            true => forms.extend(completions(statistics, field, &word.form)?.map(|form| (form, COMPLETED))),
            false => forms.extend(inflections(&word.form).into_iter().map(|form| (form, INFLECTED))),
        }
        forms.sort_by(|one, other| other.1.total_cmp(&one.1));
        let unseen = TermMatch::new(0.1, is_stop_word(&word.form) && !goes_on);
        Ok(Self { field: field.clone(), forms, unseen })
    }

    /// Each with its closeness, the closest first. There are none in a field that it is not sought in.
    pub fn forms_in(&self, field: TermField) -> &[(String, f32)] {
        if self.field == Field::Any || TermField::of(&self.field) == field { &self.forms } else { &[] }
    }
}

fn completions(
    statistics: &dyn Statistics,
    field: &Field,
    prefix: &str,
) -> Result<impl Iterator<Item = String> + use<>> {
    let found = statistics.completions(TermField::of(field), prefix)?.into_iter();
    let mut terms = Vec::from_iter(found.filter(|it| it.0 != prefix).map(|it| (Reverse(it.1), it.0)));
    terms.sort_unstable();
    Ok(terms.into_iter().map(|(_, term)| term).take(COMPLETIONS_WEIGHED))
}

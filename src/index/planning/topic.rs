//! BM25 over the stems of a publication's words, in which the title and the subjects count double.

use std::collections::BTreeSet;

use super::Statistics;
use crate::index::entries::TermField;
use crate::model::PublicationId;
use crate::search::{NearMatch, NearMatches, Result};
use crate::text::search::{Stemming, words};

/// BM25's parameters. `K1` is above the usual 1.2 because the weighted fields repeat their words.
pub const K1: f32 = 2.0;
pub const B: f32 = 0.75;
const MOST_TERMS: usize = 64;
/// A near match has two of the words, or one that is this much of the query.
const SHARE_OF_A_LONE_WORD: f32 = 1.0 / 3.0;

pub struct TopicTerm {
    typed: String,
    /// Its stem in each language in which some publication has it.
    pub stems: Vec<String>,
    /// Its inverse document frequency, for each time that it was typed.
    pub weight: f32,
    /// As `weight`, but never near zero, so that it also compares words in a small catalog.
    rarity: f32,
}

#[derive(Default)]
pub struct Topic {
    pub terms: Vec<TopicTerm>,
    pub average_length: f32,
}

impl Topic {
    pub fn new(statistics: &dyn Statistics, text: &str) -> Result<Self> {
        let (candidates, size) =
            (candidates(text, &statistics.stemmings()?), statistics.publications() as f32);
        let all = Vec::from_iter(candidates.iter().flat_map(|(_, stems)| stems).map(String::as_str));
        let mut frequencies = statistics.frequencies(TermField::Stems, &all)?.into_iter();
        let mut terms: Vec<TopicTerm> = Vec::new();
        for (typed, candidates) in candidates {
            let (mut stems, mut frequency) = (Vec::new(), 0.0);
            for (candidate, found) in candidates.into_iter().zip(&mut frequencies) {
                stems.extend((found > 0).then_some(candidate));
                frequency = size.min(frequency + found as f32);
            }
            let weight = (1.0 + (size - frequency + 0.5) / (frequency + 0.5)).ln();
            let has_room = terms.len() < MOST_TERMS;
            match terms.iter_mut().find(|term| !stems.is_empty() && term.stems == stems) {
                Some(repeated) => repeated.weight += weight,
                None if has_room => {
                    let rarity = (2.0 + size / (1.0 + frequency)).ln();
                    terms.push(TopicTerm { typed: typed.to_owned(), stems, weight, rarity });
                }
                None => {}
            }
        }
        Ok(Self { terms, average_length: statistics.average_length()? })
    }

    /// From 0 to 1.
    pub fn saturation(&self, times: u32, length: u32) -> f32 {
        times as f32 / (times as f32 + K1 * (1.0 - B + B * length as f32 / self.average_length))
    }

    /// Of the most that it could score, for a publication that has each term so many `times`.
    pub fn share(&self, times: impl Iterator<Item = u32>, length: u32) -> f32 {
        let (mut score, mut most) = (0.0, f32::EPSILON);
        for (term, times) in self.terms.iter().zip(times) {
            score += term.weight * self.saturation(times, length);
            most += term.weight;
        }
        score / most
    }

    /// Whether one word makes a near match.
    pub fn is_enough(&self, term: &TopicTerm) -> bool {
        term.rarity >= SHARE_OF_A_LONE_WORD * self.rarity()
    }

    /// Each of the `best` comes with its score, and with how many times it has each term.
    pub fn near_matches(&self, best: Vec<(PublicationId, f32, Vec<u32>)>) -> NearMatches {
        let highest = best.iter().map(|hit| hit.1).fold(f32::MIN_POSITIVE, f32::max);
        let hit = |(id, score, times): (_, f32, Vec<u32>)| {
            let missing = self.terms.iter().zip(times).filter(|(_, times)| *times == 0);
            let missing_words = missing.map(|(term, _)| term.typed.clone()).collect();
            NearMatch { id, score: score / highest, missing_words }
        };
        let mut hits = Vec::from_iter(best.into_iter().map(hit));
        hits.sort_by(|one, other| other.score.total_cmp(&one.score).then(one.id.cmp(&other.id)));
        let known: f32 =
            self.terms.iter().filter(|term| !term.stems.is_empty()).map(|term| term.rarity).sum();
        NearMatches { hits, known_share: known / self.rarity().max(f32::EPSILON) }
    }

    fn rarity(&self) -> f32 {
        self.terms.iter().map(|term| term.rarity).sum()
    }
}

/// Each word that says something of a topic, as it was typed, with its stems.
fn candidates<'t>(text: &'t str, stemmings: &[Stemming]) -> Vec<(&'t str, BTreeSet<String>)> {
    let (words, mut candidates) = (words(text), Vec::new());
    for (at, word) in words.iter().enumerate() {
        // The first character of a run is in the pair that follows.
        if !word.continues_run && words.get(at + 1).is_some_and(|next| next.continues_run) {
            continue;
        }
        let previous = &words[at.saturating_sub(1)];
        let stem = |stemming: &Stemming| {
            let mut term = String::new();
            stemming.write_term(word, &previous.form, &mut term).then_some(term)
        };
        let stems = BTreeSet::from_iter(stemmings.iter().filter_map(stem));
        let start = if word.continues_run { previous.span.start } else { word.span.start };
        candidates.extend((!stems.is_empty()).then(|| (&text[start..word.span.end], stems)));
    }
    candidates
}

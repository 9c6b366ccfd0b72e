//! BM25 over the stems of a publication's words, in which the title and the subjects count double.

use std::collections::BTreeSet;

use tantivy::DocId;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::schema::IndexRecordOption;

use super::Result;
use super::layout::LAYOUT;
use super::plan::Plan;
use super::postings::Cursor;
use super::snapshot::{Segment, Snapshot};
use super::token_buffer::TokenBuffer;
use super::top_k::TopK;
use crate::query::Field;
use crate::search::{NearMatch, NearMatches};
use crate::text::search::{Stemming, Word, words};

/// BM25's parameters. `K1` is above the usual 1.2 because the weighted fields repeat their words.
const K1: f32 = 2.0;
const B: f32 = 0.75;
const MOST_TERMS: usize = 64;
/// A near match has two of the words, or one that is this much of the query.
const SHARE_OF_A_LONE_WORD: f32 = 1.0 / 3.0;

/// One publication's stems, on their way into the index.
pub struct StemBuffer {
    pub tokens: TokenBuffer,
    stemming: Stemming,
    previous: String,
    term: String,
}

impl Default for StemBuffer {
    fn default() -> Self {
        Self::new("")
    }
}

impl StemBuffer {
    pub fn new(language: &str) -> Self {
        Self {
            tokens: TokenBuffer::default(),
            stemming: Stemming::of(language),
            previous: String::new(),
            term: String::new(),
        }
    }

    pub fn push(&mut self, word: &Word, field: &Field) {
        // Subject headings are in the language of the catalog, which is mostly English.
        let stemming = if *field == Field::Subject { Stemming::of("eng") } else { self.stemming };
        if stemming.write_term(word, &self.previous, &mut self.term) {
            for _ in 0..if matches!(field, Field::Title | Field::Subject) { 2 } else { 1 } {
                self.tokens.spelling("", &self.term);
            }
        }
        self.previous.clone_from(&word.form);
    }
}

struct TopicTerm {
    typed: String,
    /// Its stem in each language in which some publication has it.
    stems: Vec<String>,
    /// Its inverse document frequency, for each time that it was typed.
    weight: f32,
    /// As `weight`, but never near zero, so that it also compares words in a small catalog.
    rarity: f32,
}

#[derive(Default)]
pub struct Topic {
    terms: Vec<TopicTerm>,
    average_length: f32,
}

impl Topic {
    pub fn new(snapshot: &Snapshot, text: &str) -> Result<Self> {
        let (words, size) = (words(text), snapshot.size() as f32);
        let mut terms: Vec<TopicTerm> = Vec::new();
        for (at, word) in words.iter().enumerate() {
            // The first character of a run is in the pair that follows.
            if !word.continues_run && words.get(at + 1).is_some_and(|next| next.continues_run) {
                continue;
            }
            let previous = &words[at.saturating_sub(1)];
            let stem = |stemming: Stemming| {
                let mut term = String::new();
                stemming.write_term(word, &previous.form, &mut term).then_some(term)
            };
            let candidates = BTreeSet::from_iter(snapshot.stemmings()?.iter().copied().filter_map(stem));
            if candidates.is_empty() {
                continue;
            }
            let (mut stems, mut frequency) = (Vec::new(), 0.0);
            for candidate in candidates {
                let found = snapshot.frequency(LAYOUT.stems, &candidate)?;
                stems.extend((found > 0).then_some(candidate));
                frequency = size.min(frequency + found as f32);
            }
            let weight = (1.0 + (size - frequency + 0.5) / (frequency + 0.5)).ln();
            let has_room = terms.len() < MOST_TERMS;
            match terms.iter_mut().find(|term| !stems.is_empty() && term.stems == stems) {
                Some(repeated) => repeated.weight += weight,
                None if has_room => {
                    let start = if word.continues_run { previous.span.start } else { word.span.start };
                    let rarity = (2.0 + size / (1.0 + frequency)).ln();
                    terms.push(TopicTerm {
                        typed: text[start..word.span.end].to_owned(),
                        stems,
                        weight,
                        rarity,
                    });
                }
                None => {}
            }
        }
        let (mut tokens, mut docs) = (0, 0);
        for segment in &snapshot.segments {
            tokens += segment.terms(LAYOUT.stems)?.total_num_tokens();
            docs += u64::from(segment.reader.max_doc());
        }
        Ok(Self { terms, average_length: tokens.max(1) as f32 / docs.max(1) as f32 })
    }

    pub fn scorer<'a>(&'a self, segment: &Segment) -> Result<Scorer<'a>> {
        let open = |term: &TopicTerm| -> Result<Vec<Cursor>> {
            term.stems
                .iter()
                .filter_map(|stem| Cursor::open(segment, LAYOUT.stems, stem).transpose())
                .collect()
        };
        Ok(Scorer {
            topic: self,
            cursors: self.terms.iter().map(open).collect::<Result<_>>()?,
            lengths: segment.reader.get_fieldnorms_reader(LAYOUT.stems)?,
        })
    }

    /// From 0 to 1.
    fn saturation(&self, times: u32, length: u32) -> f32 {
        times as f32 / (times as f32 + K1 * (1.0 - B + B * length as f32 / self.average_length))
    }

    pub fn near_matches(&self, snapshot: &Snapshot, scope: &Plan, limit: usize) -> Result<NearMatches> {
        let mut top = TopK::new(limit);
        for (place, segment) in snapshot.segments.iter().enumerate() {
            let scores = self.accumulate(segment)?;
            let is_near = |&doc: &DocId| scores[doc as usize].1 >= 2 && !segment.reader.is_deleted(doc);
            let docs = Vec::from_iter((0..segment.reader.max_doc()).filter(is_near));
            for doc in scope.narrow(segment, Some(&docs))? {
                // The bits of positive floats are ordered as the floats are.
                top.offer((!scores[doc as usize].0.to_bits(), segment.id(doc), place, doc));
            }
        }
        let mut top = top.into_sorted();
        let best = top.first().map_or(1.0, |(bits, ..)| f32::from_bits(!bits));
        top.sort_unstable_by_key(|&(.., place, doc)| (place, doc));
        let mut hits = Vec::new();
        for here in top.chunk_by(|one, other| one.2 == other.2) {
            let mut scorer = self.scorer(&snapshot.segments[here[0].2])?;
            let hit = |&(bits, id, _, doc): &(u32, _, usize, DocId)| NearMatch {
                id,
                score: f32::from_bits(!bits) / best,
                missing_words: scorer.missing_words(doc),
            };
            hits.extend(here.iter().map(hit));
        }
        hits.sort_by(|one, other| other.score.total_cmp(&one.score).then(one.id.cmp(&other.id)));
        let known: f32 =
            self.terms.iter().filter(|term| !term.stems.is_empty()).map(|term| term.rarity).sum();
        Ok(NearMatches { hits, known_share: known / self.rarity().max(f32::EPSILON) })
    }

    fn rarity(&self) -> f32 {
        self.terms.iter().map(|term| term.rarity).sum()
    }

    /// For each publication, its score and how many words it has. A word that is enough alone counts as two.
    fn accumulate(&self, segment: &Segment) -> Result<Vec<(f32, u8)>> {
        let (reader, lengths) =
            (segment.terms(LAYOUT.stems)?, segment.reader.get_fieldnorms_reader(LAYOUT.stems)?);
        let mut scores = vec![(0.0, 0_u8); segment.reader.max_doc() as usize];
        for term in &self.terms {
            let counts_as = if term.rarity >= SHARE_OF_A_LONE_WORD * self.rarity() { 2 } else { 1 };
            for stem in &term.stems {
                let Some(info) = reader.terms().get(stem)? else { continue };
                let mut blocks =
                    reader.read_block_postings_from_terminfo(&info, IndexRecordOption::WithFreqs)?;
                while !blocks.docs().is_empty() {
                    for (&doc, &times) in blocks.docs().iter().zip(blocks.freqs()) {
                        let (score, words) = &mut scores[doc as usize];
                        *score += term.weight * self.saturation(times, lengths.fieldnorm(doc));
                        *words = words.saturating_add(counts_as);
                    }
                    blocks.advance();
                }
            }
        }
        Ok(scores)
    }
}

/// Scores the publications of one segment, which must be asked about in ascending order.
pub struct Scorer<'a> {
    topic: &'a Topic,
    /// For each term.
    cursors: Vec<Vec<Cursor>>,
    lengths: FieldNormReader,
}

impl Scorer<'_> {
    /// As a share of the most that the topic could score.
    pub fn share(&mut self, doc: DocId) -> f32 {
        let (mut score, mut most, length) = (0.0, f32::EPSILON, self.lengths.fieldnorm(doc));
        for (term, cursors) in self.topic.terms.iter().zip(&mut self.cursors) {
            let times = cursors.iter_mut().map(|cursor| cursor.count(doc)).sum();
            score += term.weight * self.topic.saturation(times, length);
            most += term.weight;
        }
        score / most
    }

    fn missing_words(&mut self, doc: DocId) -> Vec<String> {
        let terms = self.topic.terms.iter().zip(&mut self.cursors);
        terms
            .filter_map(|(term, cursors)| {
                (!cursors.iter_mut().any(|it| it.has(doc))).then(|| term.typed.clone())
            })
            .collect()
    }
}

//! Finds where a query's words are in each match, for [`relevance`] to weigh.

use std::collections::HashMap;

use tantivy::DocId;
use tantivy::schema::Field as IndexField;

use super::Result;
use super::layout::LAYOUT;
use super::plan::{Plan, Planner};
use super::postings::{Cursor, each_completion};
use super::snapshot::{Segment, Snapshot};
use super::topic::Topic;
use crate::query::{Expansion, Field, Query, Relevance, Shape, TermMatch, ceiling, relevance};
use crate::text::search::{Word, inflections, is_stop_word, words};

/// How closely each kind of form stands for the word typed.
const AS_TYPED: f32 = 1.0;
const RESPELT: f32 = 0.97;
const COMPLETED: f32 = 0.9;
const INFLECTED: f32 = 0.7;

/// More than any match of words can score.
const HAS_IDENTIFIER: Relevance = Relevance { score: 100.0, is_known_item: true };
/// Bound the work on each match. Further words must match, but add nothing to the score.
const TYPED_WORDS_WEIGHED: usize = 64;
const RELATED_WORDS_WEIGHED: usize = 32;
/// Of a prefix, the commonest. The others match without adding to the score.
const COMPLETIONS_WEIGHED: usize = 16;

struct SearchTerm {
    field: Field,
    /// The closest first.
    forms: Vec<(String, f32)>,
    unseen: TermMatch,
}

#[derive(Default)]
pub struct Ranking {
    typed: Vec<SearchTerm>,
    related: Vec<SearchTerm>,
    has_accents: bool,
    identifiers: Vec<Plan>,
    topic: Topic,
}

impl Ranking {
    pub fn new(snapshot: &Snapshot, query: &Query, expansions: &[Expansion]) -> Result<Self> {
        let related = expansions.iter().flat_map(|expansion| &expansion.also).flat_map(|label| words(label));
        let related = related.filter(|word| !is_stop_word(&word.form)).take(RELATED_WORDS_WEIGHED);
        let related = related.map(|word| SearchTerm::new(snapshot, &Field::Any, &word, false));
        let mut ranking = Self { related: related.collect::<Result<_>>()?, ..Self::default() };
        let mut texts = Vec::new();
        for term in query.wanted() {
            match term.text() {
                Some((Field::Identifier, text)) => {
                    let planner = Planner::new(snapshot);
                    let is_prefix = matches!(term, Query::Prefix(..));
                    ranking.identifiers.push(if is_prefix {
                        planner.plan(term)?
                    } else {
                        planner.own_identifier(text)?
                    });
                }
                Some((field @ (Field::Any | Field::Title | Field::Author | Field::Subject), text)) => {
                    texts.push(text);
                    let words = words(text);
                    for (at, word) in words.iter().enumerate().take(TYPED_WORDS_WEIGHED - ranking.typed.len())
                    {
                        let goes_on = matches!(term, Query::Prefix(..)) && at + 1 == words.len();
                        ranking.has_accents |= word.accented.is_some();
                        ranking.typed.push(SearchTerm::new(snapshot, field, word, goes_on)?);
                    }
                }
                _ => {}
            }
        }
        ranking.topic = Topic::new(snapshot, &texts.join(" "))?;
        Ok(ranking)
    }

    /// Gives each of the publications with its score, but may pass over those that score under `floor`.
    /// `visit` gives the floor from then on.
    pub fn score(
        &self,
        segment: &Segment,
        docs: &[DocId],
        mut floor: f32,
        mut visit: impl FnMut(DocId, Relevance) -> f32,
    ) -> Result<()> {
        if docs.is_empty() {
            return Ok(());
        }
        let sought = || self.typed.iter().chain(&self.related);
        let mut trails = sought().map(|word| Trail::open(segment, word)).collect::<Result<Vec<_>>>()?;
        let mut term_matches: Vec<TermMatch> = sought().map(|word| word.unseen.clone()).collect();
        let identified = self.identifiers.iter().map(|plan| plan.narrow(segment, Some(docs)));
        let identified = identified.collect::<Result<Vec<_>>>()?;
        let (typed, mut topic) = (self.typed.len(), self.topic.scorer(segment)?);
        for &doc in docs {
            if identified.iter().any(|docs| docs.binary_search(&doc).is_ok()) {
                floor = visit(doc, HAS_IDENTIFIER);
                continue;
            }
            let titles =
                || std::iter::once(doc).flat_map(|doc| segment.shapes.values_for_doc(doc)).map(Shape::unpack);
            trails
                .iter_mut()
                .zip(&mut term_matches)
                .for_each(|(trail, term_match)| trail.glance(doc, term_match));
            let (typed, related) = term_matches.split_at_mut(typed);
            // Positions cost the most to read, and most matches are out of the running without them.
            if ceiling(typed, related, titles()) >= floor {
                trails
                    .iter_mut()
                    .zip(&mut *typed)
                    .for_each(|(trail, term_match)| trail.locate(doc, term_match));
                floor =
                    visit(doc, relevance(typed, related, self.has_accents, titles(), || topic.share(doc)));
            }
        }
        Ok(())
    }
}

impl SearchTerm {
    fn new(snapshot: &Snapshot, field: &Field, word: &Word, goes_on: bool) -> Result<Self> {
        let plain = if word.accented.is_some() { RESPELT } else { AS_TYPED };
        let mut forms = Vec::from_iter(word.accented.clone().map(|form| (form, AS_TYPED)));
        forms.push((word.form.clone(), plain));
        forms.extend(word.variants.iter().map(|form| (form.clone(), RESPELT)));
        match goes_on {
            true => forms
                .extend(completions(snapshot, field, &word.form)?.into_iter().map(|form| (form, COMPLETED))),
            false => forms.extend(inflections(&word.form).into_iter().map(|form| (form, INFLECTED))),
        }
        forms.sort_by(|one, other| other.1.total_cmp(&one.1));
        let mut commonest = 0;
        for (form, _) in &forms {
            commonest = commonest.max(snapshot.frequency(LAYOUT.words, form)?);
        }
        let is_stop_word = is_stop_word(&word.form) && !goes_on;
        let weight =
            if is_stop_word { 0.1 } else { (2.0 + snapshot.size() as f32 / (1 + commonest) as f32).ln() };
        Ok(Self { field: field.clone(), forms, unseen: TermMatch::new(weight, is_stop_word) })
    }
}

fn completions(snapshot: &Snapshot, field: &Field, prefix: &str) -> Result<Vec<String>> {
    let mut frequencies: HashMap<String, u32> = HashMap::new();
    for segment in &snapshot.segments {
        each_completion(segment, LAYOUT.field(field), prefix, |term, info| {
            *frequencies.entry(String::from_utf8_lossy(term).into_owned()).or_default() += info.doc_freq;
        })?;
    }
    let mut terms: Vec<_> =
        frequencies.into_iter().map(|(term, frequency)| (std::cmp::Reverse(frequency), term)).collect();
    terms.sort_unstable();
    Ok(terms
        .into_iter()
        .map(|(_, term)| term)
        .filter(|term| term != prefix)
        .take(COMPLETIONS_WEIGHED)
        .collect())
}

/// One word's forms in the weighed fields of one segment.
struct Trail {
    title: Vec<(Cursor, f32)>,
    author: Vec<(Cursor, f32)>,
    subject: Vec<(Cursor, f32)>,
    high_weight: Vec<(Cursor, f32)>,
    author_positions: Vec<u32>,
}

impl Trail {
    fn open(segment: &Segment, word: &SearchTerm) -> Result<Self> {
        let open = |field: IndexField| -> Result<Vec<(Cursor, f32)>> {
            let is_searched = word.field == Field::Any || LAYOUT.field(&word.field) == field;
            let mut cursors = Vec::new();
            for (form, closeness) in word.forms.iter().filter(|_| is_searched) {
                cursors.extend(Cursor::open(segment, field, form)?.map(|cursor| (cursor, *closeness)));
            }
            Ok(cursors)
        };
        Ok(Self {
            title: open(LAYOUT.title)?,
            author: open(LAYOUT.author)?,
            subject: open(LAYOUT.subject)?,
            high_weight: open(LAYOUT.high_weight)?,
            author_positions: Vec::new(),
        })
    }

    /// Which fields have the word.
    fn glance(&mut self, doc: DocId, term_match: &mut TermMatch) {
        let closest = |cursors: &mut [(Cursor, f32)]| {
            cursors.iter_mut().find_map(|(cursor, closeness)| cursor.has(doc).then_some(*closeness))
        };
        term_match.in_title = closest(&mut self.title).unwrap_or(0.0);
        term_match.in_author = closest(&mut self.author).unwrap_or(0.0);
        term_match.in_subject = closest(&mut self.subject).unwrap_or(0.0);
        term_match.in_high_weight = closest(&mut self.high_weight).unwrap_or(0.0);
        term_match.times_in_title = self.title.iter_mut().map(|(cursor, _)| cursor.count(doc)).sum();
    }

    /// Where in them it is.
    fn locate(&mut self, doc: DocId, term_match: &mut TermMatch) {
        let read = |cursors: &mut [(Cursor, f32)], positions: &mut Vec<u32>| {
            positions.clear();
            cursors.iter_mut().for_each(|(cursor, _)| cursor.add_positions(doc, positions));
        };
        read(&mut self.title, &mut term_match.title_positions);
        read(&mut self.author, &mut self.author_positions);
        term_match.begins_first_author = self.author_positions.contains(&0);
    }
}

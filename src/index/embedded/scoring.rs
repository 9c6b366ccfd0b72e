//! Finds where a query's words are in each match, for [`relevance`] to weigh.

use tantivy::DocId;

use super::Result;
use super::matching::Matcher;
use super::near::StemCounter;
use super::postings::Cursor;
use super::snapshot::{Segment, Snapshot};
use crate::index::entries::TermField;
use crate::index::planning::{HAS_IDENTIFIER, Ranking, SearchTerm};
use crate::query::{Relevance, Shape, TermMatch, ceiling, relevance};

/// Gives each of the publications with its score, but may pass over those that score under `floor`.
/// `visit` gives the floor from then on.
pub fn score(
    ranking: &Ranking,
    (snapshot, segment): (&Snapshot, &Segment),
    docs: &[DocId],
    mut floor: f32,
    mut visit: impl FnMut(DocId, Relevance) -> f32,
) -> Result<()> {
    if docs.is_empty() {
        return Ok(());
    }
    let mut trails = ranking.sought().map(|word| Trail::open(segment, word)).collect::<Result<Vec<_>>>()?;
    let mut term_matches: Vec<TermMatch> = ranking.sought().map(|word| word.unseen.clone()).collect();
    let identified = ranking.identifiers.iter().cloned();
    let identified = identified.map(|plan| Matcher::new(snapshot, plan)?.narrow(segment, Some(docs)));
    let identified = identified.collect::<Result<Vec<_>>>()?;
    let (mut stems, mut shapes) = (StemCounter::open(&ranking.topic, segment)?, Vec::new());
    for &doc in docs {
        if identified.iter().any(|docs| docs.binary_search(&doc).is_ok()) {
            floor = visit(doc, HAS_IDENTIFIER);
            continue;
        }
        trails
            .iter_mut()
            .zip(&mut term_matches)
            .for_each(|(trail, term_match)| trail.glance(doc, term_match));
        shapes.clear();
        if term_matches.iter().any(|word| word.times_in_title > 0) {
            segment.shapes.each(&[doc], |_, bits| shapes.push(Shape::unpack(bits)));
        }
        let titles = || shapes.iter().copied();
        let (typed, related) = term_matches.split_at_mut(ranking.typed.len());
        // Positions cost the most to read, and most matches are out of the running without them.
        if ceiling(typed, related, titles()) >= floor {
            trails.iter_mut().zip(&mut *typed).for_each(|(trail, term_match)| trail.locate(doc, term_match));
            floor = visit(doc, relevance(typed, related, ranking.has_accents, titles(), || stems.share(doc)));
        }
    }
    Ok(())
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
        let open = |field: TermField| -> Result<Vec<(Cursor, f32)>> {
            let mut cursors = Vec::new();
            for (form, closeness) in word.forms_in(field) {
                cursors.extend(Cursor::open(segment, field, form)?.map(|cursor| (cursor, *closeness)));
            }
            Ok(cursors)
        };
        Ok(Self {
            title: open(TermField::Title)?,
            author: open(TermField::Author)?,
            subject: open(TermField::Subject)?,
            high_weight: open(TermField::HighWeight)?,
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

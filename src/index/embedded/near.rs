//! Scores publications by a [`Topic`].

use tantivy::DocId;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::schema::IndexRecordOption;

use super::layout::LAYOUT;
use super::matching::Matcher;
use super::postings::Cursor;
use super::snapshot::{Segment, Snapshot};
use super::top_k::TopK;
use super::{Result, parallel};
use crate::index::entries::TermField;
use crate::index::planning::Topic;
use crate::search::NearMatches;

pub fn near_matches(
    topic: &Topic,
    snapshot: &Snapshot,
    scope: &Matcher,
    limit: usize,
) -> Result<NearMatches> {
    let best_in = |(place, segment): (usize, &Segment)| -> Result<_> {
        let (scores, mut top) = (accumulate(topic, segment)?, TopK::new(limit));
        let is_near = |&doc: &DocId| scores[doc as usize].1 >= 2 && !segment.reader.is_deleted(doc);
        let docs = Vec::from_iter((0..segment.reader.max_doc()).filter(is_near));
        for doc in scope.narrow(segment, Some(&docs))? {
            // The bits of positive floats are ordered as the floats are.
            top.offer((!scores[doc as usize].0.to_bits(), segment.id(doc), place, doc));
        }
        Ok(top.into_sorted())
    };
    let segments = snapshot.segments.iter().map(AsRef::as_ref).enumerate();
    let mut top = TopK::merged(limit, parallel::try_map(snapshot.live() as usize, segments, best_in)?);
    top.sort_unstable_by_key(|&(.., place, doc)| (place, doc));
    let mut best = Vec::new();
    for here in top.chunk_by(|one, other| one.2 == other.2) {
        let mut stems = StemCounter::open(topic, &snapshot.segments[here[0].2])?;
        best.extend(
            here.iter().map(|&(bits, id, _, doc)| (id, f32::from_bits(!bits), stems.times(doc).collect())),
        );
    }
    Ok(topic.near_matches(best))
}

fn lengths(segment: &Segment) -> Result<FieldNormReader> {
    Ok(segment.reader.get_fieldnorms_reader(LAYOUT.field(TermField::Stems))?)
}

/// For each publication, its score and how many words it has. A word that is enough alone counts as two.
fn accumulate(topic: &Topic, segment: &Segment) -> Result<Vec<(f32, u8)>> {
    let (reader, lengths) = (segment.terms(TermField::Stems)?, lengths(segment)?);
    let mut scores = vec![(0.0, 0_u8); segment.reader.max_doc() as usize];
    for term in &topic.terms {
        let counts_as = if topic.is_enough(term) { 2 } else { 1 };
        for stem in &term.stems {
            let Some(info) = reader.terms().get(stem)? else { continue };
            let mut blocks = reader.read_block_postings_from_terminfo(&info, IndexRecordOption::WithFreqs)?;
            while !blocks.docs().is_empty() {
                for (&doc, &times) in blocks.docs().iter().zip(blocks.freqs()) {
                    let (score, words) = &mut scores[doc as usize];
                    *score += term.weight * topic.saturation(times, lengths.fieldnorm(doc));
                    *words = words.saturating_add(counts_as);
                }
                blocks.advance();
            }
        }
    }
    Ok(scores)
}

/// Counts a topic's stems in the publications of one segment, which must be asked about in ascending order.
pub struct StemCounter<'a> {
    topic: &'a Topic,
    /// For each term.
    cursors: Vec<Vec<Cursor>>,
    lengths: FieldNormReader,
}

impl<'a> StemCounter<'a> {
    pub fn open(topic: &'a Topic, segment: &Segment) -> Result<Self> {
        let open = |stem: &String| Cursor::open(segment, TermField::Stems, stem).transpose();
        let cursors = topic.terms.iter().map(|term| term.stems.iter().filter_map(open).collect());
        Ok(Self { topic, cursors: cursors.collect::<Result<_>>()?, lengths: lengths(segment)? })
    }

    pub fn share(&mut self, doc: DocId) -> f32 {
        let (topic, length) = (self.topic, self.lengths.fieldnorm(doc));
        topic.share(self.times(doc), length)
    }

    fn times(&mut self, doc: DocId) -> impl Iterator<Item = u32> {
        self.cursors.iter_mut().map(move |cursors| cursors.iter_mut().map(|cursor| cursor.count(doc)).sum())
    }
}

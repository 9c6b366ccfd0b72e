//! Picks the first matches in an order. Ties go to the lower id, so pages never overlap.

use tantivy::DocId;

use super::Result;
use super::ranking::Ranking;
use super::snapshot::{Place, Segment, Snapshot};
use super::top_k::TopK;
use crate::query::{Facet, Relevance};

/// The matches of each segment of a snapshot.
#[derive(Clone, Copy)]
pub struct Matches<'a> {
    pub snapshot: &'a Snapshot,
    pub docs: &'a [Vec<DocId>],
}

impl<'a> Matches<'a> {
    pub fn count(self) -> usize {
        self.docs.iter().map(Vec::len).sum()
    }

    pub fn by_segment(self) -> impl Iterator<Item = (&'a Segment, &'a [DocId])> {
        self.snapshot.segments.iter().zip(self.docs).map(|(segment, docs)| (&**segment, docs.as_slice()))
    }

    pub fn contains(self, place: Place) -> bool {
        self.docs[place.segment].binary_search(&place.doc).is_ok()
    }

    pub fn most_relevant(self, ranking: &Ranking, wanted: usize) -> Result<Vec<(Place, Relevance)>> {
        let mut top = TopK::new(wanted);
        let mut floor = 0.0;
        for (at, (segment, docs)) in self.by_segment().enumerate() {
            ranking.score(segment, docs, floor, |doc, Relevance { score, is_known_item }| {
                // The bits of positive floats are ordered as the floats are.
                top.offer((!score.to_bits(), Place { id: segment.id(doc), segment: at, doc }, is_known_item));
                floor = top.bar.map_or(0.0, |(bits, ..)| f32::from_bits(!bits));
                floor
            })?;
        }
        let scored = |(bits, place, is_known_item): (u32, Place, bool)| {
            (place, Relevance { score: f32::from_bits(!bits), is_known_item })
        };
        Ok(top.into_sorted().into_iter().map(scored).collect())
    }

    /// Those whose key is `None` are left out.
    pub fn first_by(self, key: impl Fn(&Segment, DocId) -> Option<i64>, wanted: usize) -> Vec<Place> {
        let mut top = TopK::new(wanted);
        for (at, (segment, docs)) in self.by_segment().enumerate() {
            let place = |doc| Place { id: segment.id(doc), segment: at, doc };
            docs.iter()
                .filter_map(|&doc| Some((key(segment, doc)?, place(doc))))
                .for_each(|item| top.offer(item));
        }
        places(top)
    }

    /// By each publication's first heading. Those without one come last.
    pub fn first_by_heading(self, facet: &Facet, wanted: usize) -> Result<Vec<Place>> {
        let mut top = TopK::new(wanted);
        for (at, (segment, docs)) in self.by_segment().enumerate() {
            let headings = segment.headings(facet);
            let mut here = TopK::new(wanted);
            for &doc in docs {
                here.offer((
                    headings.column.ords().first(doc).unwrap_or(u64::MAX),
                    Place { id: segment.id(doc), segment: at, doc },
                ));
            }
            let here = here.into_sorted();
            let mut ordinals: Vec<u64> =
                here.iter().map(|item| item.0).filter(|&ordinal| ordinal < u64::MAX).collect();
            ordinals.dedup();
            let entries = headings.entries(&ordinals)?;
            for (ordinal, place) in here {
                let entry = ordinals.binary_search(&ordinal).ok().and_then(|at| entries.get(at).cloned());
                top.offer(((entry.is_none(), entry), place));
            }
        }
        Ok(places(top))
    }
}

fn places<K: Ord>(top: TopK<(K, Place)>) -> Vec<Place> {
    top.into_sorted().into_iter().map(|(_, place)| place).collect()
}

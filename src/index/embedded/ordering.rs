//! Picks the first matches in an order. Ties go to the lower id, so pages never overlap.

use std::sync::atomic::{AtomicU32, Ordering};

use tantivy::DocId;

use super::matching::Matcher;
use super::snapshot::{Place, Segment, Snapshot};
use super::top_k::TopK;
use super::{Result, parallel, scoring};
use crate::index::planning::{Plan, Ranking};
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

    /// Does some work for each segment, on several cores if there are many matches.
    pub fn map<T: Send>(self, work: impl Fn(usize, &'a Segment, &'a [DocId]) -> T + Sync) -> Vec<T> {
        parallel::map(self.count(), self.by_segment().enumerate(), |(at, (segment, docs))| {
            work(at, segment, docs)
        })
    }

    pub fn try_map<T: Send>(
        self,
        work: impl Fn(usize, &'a Segment, &'a [DocId]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.map(work).into_iter().collect()
    }

    /// Those that a plan matches too.
    pub fn narrowed(self, plan: Plan) -> Result<std::borrow::Cow<'a, [Vec<DocId>]>> {
        if plan.matches_all() {
            return Ok(self.docs.into());
        }
        let matcher = Matcher::new(self.snapshot, plan)?;
        Ok(self.try_map(|_, segment, docs| matcher.narrow(segment, Some(docs)))?.into())
    }

    pub fn most_relevant(self, ranking: &Ranking, wanted: usize) -> Result<Vec<(Place, Relevance)>> {
        // The bits of positive floats are ordered as the floats are.
        let floor = AtomicU32::new(0);
        let best = self.try_map(|at, segment, docs| {
            let mut top = TopK::new(wanted);
            let so_far = || f32::from_bits(floor.load(Ordering::Relaxed));
            scoring::score(ranking, (self.snapshot, segment), docs, so_far(), |doc, relevance| {
                let place = Place { id: segment.id(doc), segment: at, doc };
                top.offer((!relevance.score.to_bits(), place, relevance.is_known_item));
                if let Some((bits, ..)) = top.bar.filter(|(bits, ..)| !bits > so_far().to_bits()) {
                    floor.fetch_max(!bits, Ordering::Relaxed);
                }
                so_far()
            })?;
            Ok(top.into_sorted())
        })?;
        let scored = |(bits, place, is_known_item): (u32, Place, bool)| {
            (place, Relevance { score: f32::from_bits(!bits), is_known_item })
        };
        Ok(TopK::merged(wanted, best).into_iter().map(scored).collect())
    }

    /// Those whose key is `None` are left out.
    pub fn first_by(self, key: impl Fn(&Segment, DocId) -> Option<i64> + Sync, wanted: usize) -> Vec<Place> {
        let firsts = self.map(|at, segment, docs| {
            let (mut top, place) = (TopK::new(wanted), |doc| Place { id: segment.id(doc), segment: at, doc });
            docs.iter()
                .filter_map(|&doc| Some((key(segment, doc)?, place(doc))))
                .for_each(|it| top.offer(it));
            top.into_sorted()
        });
        places(wanted, firsts)
    }

    /// By each publication's first heading. Those without one come last.
    pub fn first_by_heading(self, facet: &Facet, wanted: usize) -> Result<Vec<Place>> {
        let firsts = self.try_map(|at, segment, docs| {
            let (headings, mut top) = (segment.headings(facet), TopK::new(wanted));
            for &doc in docs {
                let ordinal = headings.column.ords().first(doc).unwrap_or(u64::MAX);
                top.offer((ordinal, Place { id: segment.id(doc), segment: at, doc }));
            }
            let top = top.into_sorted();
            let mut ordinals =
                Vec::from_iter(top.iter().map(|it| it.0).filter(|&ordinal| ordinal < u64::MAX));
            ordinals.dedup();
            let entries = headings.entries(&ordinals)?;
            let with_entry = |(ordinal, place)| {
                let entry = ordinals.binary_search(&ordinal).ok().and_then(|at| entries.get(at).cloned());
                ((entry.is_none(), entry), place)
            };
            Ok(top.into_iter().map(with_entry).collect())
        })?;
        Ok(places(wanted, firsts))
    }
}

fn places<K: Ord>(wanted: usize, by_segment: Vec<Vec<(K, Place)>>) -> Vec<Place> {
    TopK::merged(wanted, by_segment).into_iter().map(|(_, place)| place).collect()
}

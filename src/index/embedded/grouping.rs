//! Counts the works among some hits, and their editions.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use tantivy::DocId;

use super::Result;
use super::ordering::Matches;
use super::snapshot::Place;
use crate::index::entries::headings;
use crate::query::{Editions, Facet};
use crate::search::Works;

/// Counts all the works, and the editions of those shown.
pub fn count(hits: Matches, shown: &[Place]) -> Result<Works> {
    const A_READ: usize = 512;
    let rows: FxHashMap<_, _> =
        shown.iter().enumerate().map(|(row, &place)| (work_of(hits, place), row)).collect();
    let (mut editions, mut works) = (vec![Editions::default(); shown.len()], FxHashSet::default());
    for (segment, docs) in hits.by_segment() {
        let formats = segment.headings(&Facet::Format);
        let mut counts = BTreeMap::<u64, BTreeMap<usize, u64>>::new();
        let mut tally = |doc: DocId, row: usize| {
            editions[row].count += 1;
            formats
                .column
                .term_ords(doc)
                .for_each(|ordinal| *counts.entry(ordinal).or_default().entry(row).or_default() += 1);
        };
        for docs in docs.chunks(A_READ) {
            let read = &mut [None; A_READ][..docs.len()];
            segment.works.first_vals(docs, read);
            for (&doc, &work) in docs.iter().zip(&*read) {
                works.insert(work);
                rows.get(&work).into_iter().for_each(|&row| tally(doc, row));
            }
        }
        for (entry, by_row) in
            formats.entries(&Vec::from_iter(counts.keys().copied()))?.iter().zip(counts.values())
        {
            for (&row, count) in by_row {
                *editions[row].formats.entry(headings::split(entry).1.to_owned()).or_default() += count;
            }
        }
    }
    Ok(Works { total: works.len() as u64, editions })
}

pub fn work_of(hits: Matches, place: Place) -> Option<i64> {
    hits.snapshot.segments[place.segment].works.first(place.doc)
}

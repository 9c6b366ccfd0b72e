//! Makes one hit of the matches that are editions of one work.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use tantivy::DocId;

use super::ordering::Matches;
use super::snapshot::Place;
use super::{Result, headings};
use crate::query::{Editions, Facet};
use crate::search::Works;

/// The first edition of each of the first so many works. `first` gives so many hits in order.
pub fn first_works(
    hits: Matches,
    wanted: usize,
    first: impl Fn(usize) -> Result<Vec<Place>>,
) -> Result<Vec<Place>> {
    let mut read = wanted.saturating_mul(2);
    loop {
        let (mut places, mut seen) = (first(read)?, FxHashSet::default());
        let is_all = places.len() < read;
        places.retain(|&place| seen.insert(work_of(hits, place)));
        if is_all || places.len() >= wanted {
            places.truncate(wanted);
            return Ok(places);
        }
        read = read.saturating_mul(8);
    }
}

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

fn work_of(hits: Matches, place: Place) -> Option<i64> {
    hits.snapshot.segments[place.segment].works.first(place.doc)
}

//! Counts a request's facets, exactly.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use tantivy::DocId;

use super::Result;
use super::columns::{HeadingId, Headings};
use super::ordering::Matches;
use super::snapshot::Segment;
use super::top_k::TopK;
use crate::index::entries::headings;
use crate::index::planning::{Counting, Filters, Plan};
use crate::query::{Counts, Facet, FacetCounts, Request, YearCount};

/// `hits` are the `matches` that pass every filter.
pub fn count(facets: &[Facet], request: &Request, matches: Matches, hits: Matches) -> Result<Counts> {
    let among = |filter: Option<Plan>| filter.map_or(Ok(hits.docs.into()), |plan| matches.narrowed(plan));
    let filters = Filters::new(request);
    let facets = super::parallel::try_map(matches.count(), facets, |facet| {
        let mut counting = filters.counting(facet, request);
        let docs = &among(counting.filter.take())?;
        count_facet(&counting, Matches { docs, ..hits })
    })?;
    Ok(Counts { facets, years: count_years(Matches { docs: &among(filters.for_years())?, ..hits }) })
}

/// One heading in one segment.
#[derive(Clone, Copy)]
struct Tally {
    id: HeadingId,
    count: u32,
    /// How many have its commonest spelling there, and the ordinal of that.
    usual: (u32, u32),
}

fn count_facet(counting: &Counting, matches: Matches) -> Result<FacetCounts> {
    let tallies = matches.try_map(|_, segment, docs| tallies(counting, segment, docs))?;
    let chosen = Vec::from_iter(counting.chosen_keys().iter().map(|key| HeadingId::of(key.as_bytes())));
    // One more than is shown tells whether there are more.
    let contenders = contenders(&tallies, counting.room() + chosen.len() + 1).chain(chosen.iter().copied());
    // For each, its count, and the count, segment and ordinal of its commonest spelling.
    let mut totals = FxHashMap::from_iter(contenders.map(|id| (id, (0, (0, 0, 0)))));
    for (segment, tallies) in tallies.iter().enumerate() {
        for tally in tallies {
            if let Some((count, usual)) = totals.get_mut(&tally.id) {
                *count += u64::from(tally.count);
                *usual = (tally.usual.0, segment, tally.usual.1).max(*usual);
            }
        }
    }
    let of_chosen = chosen.iter().map(|id| totals.remove(id).map_or(0, |(count, _)| count)).collect();
    let (more, mut commonest) = (totals.len() > counting.room(), TopK::new(counting.room()));
    totals.into_iter().for_each(|(id, (count, usual))| commonest.offer((Reverse(count), id, usual)));
    let mut labelled = Vec::new();
    for (Reverse(count), _, (_, segment, ordinal)) in commonest.into_sorted() {
        let entries =
            matches.snapshot.segments[segment].headings(&counting.column).entries(&[ordinal.into()])?;
        labelled.extend(entries.iter().map(|entry| (headings::split(entry).1.to_owned(), count)));
    }
    Ok(counting.counts(of_chosen, labelled, more))
}

fn tallies(counting: &Counting, segment: &Segment, docs: &[DocId]) -> Result<Vec<Tally>> {
    if docs.is_empty() {
        return Ok(Vec::new());
    }
    let column = segment.headings(&counting.column);
    let own = match counting.prefix.as_str() {
        "" => 0..u64::MAX,
        prefix => column.ordinals(&headings::starting_with(prefix))?,
    };
    if own.is_empty() {
        return Ok(Vec::new());
    }
    let (ids, counted) = (column.ids()?, count_ordinals(segment, column, docs));
    let mut tallies: Vec<Tally> = Vec::with_capacity(counted.len());
    for (ordinal, count) in counted.into_iter().filter(|it| own.contains(&it.0.into())) {
        let Some(&id) = ids.get(ordinal as usize) else { continue };
        match tallies.last_mut().filter(|last| last.id == id) {
            Some(last) => {
                *last = Tally { id, count: last.count + count, usual: last.usual.max((count, ordinal)) }
            }
            None => tallies.push(Tally { id, count, usual: (count, ordinal) }),
        }
    }
    Ok(tallies)
}

/// The headings that could be among the commonest so many, given the tallies of each segment.
///
/// Adding up only the commonest of each segment gives a count that the last of those wanted must reach. A heading
/// that reaches it has its share of it in some segment.
fn contenders(segments: &[Vec<Tally>], wanted: usize) -> impl Iterator<Item = HeadingId> {
    let mut sums = FxHashMap::<HeadingId, u64>::default();
    for tallies in segments {
        let mut commonest = TopK::new(wanted);
        tallies.iter().enumerate().for_each(|(at, tally)| commonest.offer((Reverse(tally.count), at)));
        for (Reverse(count), at) in commonest.into_sorted() {
            *sums.entry(tallies[at].id).or_default() += u64::from(count);
        }
    }
    let mut sums = Vec::from_iter(sums.into_values());
    sums.sort_unstable_by_key(|&sum| Reverse(sum));
    let filled = segments.iter().filter(|tallies| !tallies.is_empty()).count() as u64;
    let share = sums.get(wanted - 1).map_or(0, |least| least.div_ceil(filled));
    segments.iter().flatten().filter(move |tally| u64::from(tally.count) >= share).map(|tally| tally.id)
}

/// The cost follows the number of publications, not the size of the dictionary.
fn count_ordinals(segment: &Segment, headings: &Headings, docs: &[DocId]) -> Vec<(u32, u32)> {
    /// Sorting one publication's ordinals costs about as much as clearing and reading this many counters.
    const SORT_COST: usize = 32;
    if docs.len() == segment.reader.num_docs() as usize {
        return present(headings.totals(&segment.reader));
    }
    if docs.len() * SORT_COST > headings.column.num_terms() {
        return present(&headings.tally(docs));
    }
    let mut ordinals = Vec::with_capacity(2 * docs.len());
    headings.table.each(docs, |_, ordinal| ordinals.push(ordinal));
    ordinals.sort_unstable();
    ordinals.chunk_by(u32::eq).map(|run| (run[0], run.len() as u32)).collect()
}

/// The counts that are not zero, each after its place. A branch on each would mostly be mispredicted.
fn present(counts: &[u32]) -> Vec<(u32, u32)> {
    let mut found = vec![(0, 0); counts.iter().filter(|&&count| count > 0).count() + 1];
    let mut length = 0;
    for (at, &count) in (0..).zip(counts) {
        found[length] = (at, count);
        length += usize::from(count > 0);
    }
    found.truncate(length);
    found
}

fn count_years(matches: Matches) -> Vec<YearCount> {
    const A_READ: usize = 512;
    let by_segment = matches.map(|_, segment, docs| {
        let mut counts = FxHashMap::<i64, u64>::default();
        for docs in docs.chunks(A_READ) {
            let years = &mut [None; A_READ][..docs.len()];
            segment.years.first_vals(docs, years);
            years.iter().flatten().for_each(|&year| *counts.entry(year).or_default() += 1);
        }
        counts
    });
    let mut counts = FxHashMap::default();
    by_segment
        .into_iter()
        .flatten()
        .for_each(|(year, count)| *counts.entry(year as i32).or_default() += count);
    let mut counts: Vec<_> = counts.into_iter().map(|(year, count)| YearCount { year, count }).collect();
    counts.sort_unstable_by_key(|count| count.year);
    counts
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

        /// Counts are by segment and heading.
        #[test]
        fn the_commonest_headings_are_all_contenders(
            counts in prop::collection::vec(prop::collection::btree_map(0..12u8, 1..30u32, 0..12), 1..5),
            wanted in 1..5usize,
        ) {
            let tally = |(&heading, &count)| Tally { id: HeadingId::of(&[heading]), count, usual: (0, 0) };
            let tallies: Vec<Vec<Tally>> = counts.iter().map(|counts| counts.iter().map(tally).collect()).collect();
            let mut totals = BTreeMap::new();
            tallies.iter().flatten().for_each(|tally| *totals.entry(tally.id).or_insert(0) += tally.count);
            let found = Vec::from_iter(contenders(&tallies, wanted));
            for (id, total) in &totals {
                let commoner = totals.values().filter(|&other| other > total).count();
                prop_assert!(commoner >= wanted || found.contains(id));
            }
        }
    }
}

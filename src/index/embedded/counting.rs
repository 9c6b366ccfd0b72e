//! Applies a request's filters and counts its facets, exactly.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use tantivy::DocId;

use super::Result;
use super::headings::{self, HeadingId, Headings};
use super::ordering::Matches;
use super::plan::{Plan, Planner};
use super::snapshot::{Segment, Snapshot};
use super::top_k::TopK;
use crate::query::{Counts, Facet, FacetCounts, FacetValue, Query, Request, YearCount};

/// The choices in each facet of a request. The years come under `None`.
pub struct Filters(Vec<(Option<Facet>, Plan)>);

impl Filters {
    pub fn new(snapshot: &Snapshot, request: &Request) -> Result<Self> {
        let planner = Planner::new(snapshot);
        let plan = |(facet, query)| Ok((facet, planner.plan(&query)?));
        let mut filters: Vec<_> = request.filter_queries().into_iter().map(plan).collect::<Result<_>>()?;
        // It stands under a facet that is never counted, so that it is never set aside.
        filters.extend(request.work.map(|work| (Some(Facet::Title), Plan::Work(work))));
        Ok(Self(filters))
    }

    pub fn apply(&self, matches: Matches) -> Result<Vec<Vec<DocId>>> {
        self.apply_if(matches, |_| true)
    }

    fn apply_if(
        &self,
        matches: Matches,
        applies: impl Fn(Option<&Facet>) -> bool,
    ) -> Result<Vec<Vec<DocId>>> {
        let narrow = |(segment, docs): (&Segment, &[DocId])| {
            let mut plans = self.0.iter().filter(|(facet, _)| applies(facet.as_ref()));
            plans.try_fold(docs.to_vec(), |docs, (_, plan)| plan.narrow(segment, Some(&docs)))
        };
        matches.by_segment().map(narrow).collect()
    }

    /// `hits` are the `matches` that pass every filter.
    pub fn count(
        &self,
        facets: &[Facet],
        request: &Request,
        matches: Matches,
        hits: Matches,
    ) -> Result<Counts> {
        // A facet's own choices are set aside while it is counted.
        let without = |own: Option<&Facet>| {
            let has_choices = self.0.iter().any(|(facet, _)| facet.as_ref() == own);
            has_choices.then(|| self.apply_if(matches, |facet| facet != own)).transpose()
        };
        let mut counts = Counts::default();
        for facet in facets {
            // Each count is that of the hits which choosing the value would give.
            let on_shelf = facet.on_shelf().filter(|_| request.wants_available());
            let mut wider = match on_shelf {
                Some(_) => {
                    Some(self.apply_if(matches, |it| it != Some(facet) && it != Some(&Facet::Available))?)
                }
                None => without(Some(facet))?,
            };
            if let Some(places) =
                Some(request.places()).filter(|it| *facet == Facet::Available && !it.is_empty())
            {
                let here = Self(vec![(None, Planner::new(hits.snapshot).plan(&Query::or(places))?)]);
                wider = Some(here.apply(hits)?);
            }
            let docs = wider.as_deref().unwrap_or(hits.docs);
            counts.facets.push(count_facet(
                facet,
                on_shelf.as_ref().unwrap_or(facet),
                request,
                Matches { docs, ..hits },
            )?);
        }
        counts.years = count_years(Matches { docs: without(None)?.as_deref().unwrap_or(hits.docs), ..hits });
        Ok(counts)
    }
}

/// One spelling of a heading in one segment.
#[derive(Clone, Copy)]
struct Tally {
    id: HeadingId,
    count: u32,
    segment: u32,
    ordinal: u32,
}

/// `column` is the facet whose values are counted for it.
fn count_facet(facet: &Facet, column: &Facet, request: &Request, matches: Matches) -> Result<FacetCounts> {
    let library = request.only_library().filter(|_| *facet == Facet::Branch);
    let stem =
        library.map_or_else(|| headings::stem(facet), |library| headings::key(facet, &format!("{library}/")));
    let mut tallies = Vec::new();
    for (at, (segment, docs)) in matches.by_segment().enumerate().filter(|(_, (_, docs))| !docs.is_empty()) {
        let headings = segment.headings(column);
        let own =
            if stem.is_empty() { 0..u64::MAX } else { headings.ordinals(&headings::starting_with(&stem))? };
        let ids = headings.ids()?;
        let counted = count_ordinals(segment, headings, docs)
            .into_iter()
            .filter(|&(ordinal, _)| own.contains(&ordinal.into()));
        tallies.extend(counted.filter_map(|(ordinal, count)| {
            Some(Tally { id: *ids.get(ordinal as usize)?, count, segment: at as u32, ordinal })
        }));
    }
    let id_of = |value| HeadingId::of(headings::key(facet, value).as_bytes());
    let mut chosen: Vec<_> = request.chosen(facet).map(|value| (id_of(value), value, 0)).collect();
    // One more than is shown tells whether there are more.
    let mut contenders = contenders(&tallies, request.facet_limit + chosen.len() + 1);
    contenders.extend(chosen.iter().map(|choice| choice.0));
    tallies.retain(|tally| contenders.contains(&tally.id));
    tallies.sort_by_key(|tally| tally.id);

    let (mut commonest, mut others) = (TopK::new(request.facet_limit), 0);
    for spellings in tallies.chunk_by(|one, other| one.id == other.id) {
        let count: u64 = spellings.iter().map(|tally| u64::from(tally.count)).sum();
        let Some(usual) = spellings.iter().max_by_key(|tally| tally.count) else { continue };
        if let Some(choice) = chosen.iter_mut().find(|choice| choice.0 == usual.id) {
            choice.2 = count;
        } else {
            others += 1;
            commonest.offer((Reverse(count), usual.id, usual.segment, usual.ordinal));
        }
    }

    let room = request.facet_limit.saturating_sub(chosen.len());
    let choices = chosen.into_iter().map(|(_, value, count)| FacetValue {
        value: value.to_owned(),
        count,
        selected: true,
    });
    let mut values: Vec<_> = choices.collect();
    for (Reverse(count), _, segment, ordinal) in commonest.into_sorted().into_iter().take(room) {
        for entry in
            matches.snapshot.segments[segment as usize].headings(column).entries(&[ordinal.into()])?
        {
            values.push(FacetValue { value: headings::split(&entry).1.to_owned(), count, selected: false });
        }
    }
    values.sort_by_cached_key(|value| (Reverse(value.count), headings::key(facet, &value.value)));
    Ok(FacetCounts { facet: facet.clone(), values, more: others > room })
}

/// The headings that could be among the commonest so many. `tallies` are in order of segment and ordinal.
///
/// The last of these reaches at least the count of the last in any one segment, and a heading that
/// reaches that count has its share of it in some segment.
fn contenders(tallies: &[Tally], wanted: usize) -> FxHashSet<HeadingId> {
    fn headings(segment: &[Tally]) -> impl Iterator<Item = (u32, HeadingId)> {
        let spellings = segment.chunk_by(|one, other| one.id == other.id);
        spellings.map(|spellings| (spellings.iter().map(|tally| tally.count).sum(), spellings[0].id))
    }
    let segments: Vec<_> = tallies.chunk_by(|one, other| one.segment == other.segment).collect();
    let last_wanted = |segment: &&[Tally]| {
        let mut commonest = TopK::new(wanted);
        headings(segment).for_each(|(count, _)| commonest.offer(Reverse(count)));
        commonest.into_sorted().get(wanted - 1).map(|last| last.0)
    };
    let share =
        segments.iter().filter_map(last_wanted).max().map_or(0, |it| it.div_ceil(segments.len() as u32));
    let all = segments.into_iter().flat_map(headings);
    all.filter(|&(count, _)| count >= share).map(|(_, id)| id).collect()
}

/// The cost follows the number of publications, not the size of the dictionary.
fn count_ordinals(segment: &Segment, headings: &Headings, docs: &[DocId]) -> Vec<(u32, u32)> {
    /// Sorting one publication's ordinals costs about as much as clearing and reading this many counters.
    const SORT_COST: usize = 64;
    let present =
        |counts: &[u32]| (0..).zip(counts.iter().copied()).filter(|(_, count)| *count > 0).collect();
    if docs.len() == segment.reader.num_docs() as usize {
        return present(headings.totals(&segment.reader));
    }
    if docs.len() * SORT_COST > headings.column.num_terms() {
        return present(&headings.tally(docs));
    }
    let mut ordinals = Vec::with_capacity(docs.len());
    headings.table.each(docs, |_, ordinal| ordinals.push(ordinal));
    ordinals.sort_unstable();
    ordinals.chunk_by(u32::eq).map(|run| (run[0], run.len() as u32)).collect()
}

fn count_years(matches: Matches) -> Vec<YearCount> {
    const A_READ: usize = 512;
    let mut counts = FxHashMap::default();
    for (segment, docs) in matches.by_segment() {
        for docs in docs.chunks(A_READ) {
            let years = &mut [None; A_READ][..docs.len()];
            segment.years.first_vals(docs, years);
            years.iter().flatten().for_each(|&year| *counts.entry(year as i32).or_default() += 1);
        }
    }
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

        /// Counts are by segment, heading and spelling.
        #[test]
        fn the_commonest_headings_are_all_contenders(
            counts in prop::collection::btree_map((0..4u32, 0..12u8, 0..2u8), 1..30u32, 0..60),
            wanted in 1..5usize,
        ) {
            let tally = |(ordinal, (&(segment, heading, _), &count))| Tally { id: HeadingId::of(&[heading]), count, segment, ordinal };
            let tallies: Vec<Tally> = (0..).zip(&counts).map(tally).collect();
            let mut totals = BTreeMap::new();
            tallies.iter().for_each(|tally| *totals.entry(tally.id).or_insert(0) += tally.count);
            let found = contenders(&tallies, wanted);
            for (id, total) in &totals {
                let commoner = totals.values().filter(|&other| other > total).count();
                prop_assert!(commoner >= wanted || found.contains(id));
            }
        }
    }
}

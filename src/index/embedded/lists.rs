//! Reads the lists that run from A to Z off the dictionaries of their columns.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Result;
use super::postings::with_ordinal;
use super::snapshot::{Segment, Snapshot};
use crate::index::entries::headings;
use crate::index::planning::browse::Lists;
use crate::model::PublicationId;
use crate::query::{Browse, Facet};
use crate::search::Heading;

/// The live headings of some stretch of a list, by the place where each begins.
type Listed = BTreeMap<String, Spellings>;

#[derive(Default)]
struct Spellings {
    pub count: u64,
    /// The commonest label, and how often it occurs in its segment.
    usual: (u32, String),
}

impl Lists for Snapshot {
    fn first(&self, list: Browse, stretch: &Range<String>, wanted: usize) -> Result<Vec<(String, Heading)>> {
        labelled(self, list, listed(self, &list.facet(), stretch, wanted, false)?)
    }

    fn place_before(&self, list: Browse, place: &str, steps: usize) -> Result<Option<String>> {
        Ok(listed(self, &list.facet(), &(String::new()..place.to_owned()), steps, true)?.into_keys().next())
    }
}

fn labelled(snapshot: &Snapshot, list: Browse, listed: Listed) -> Result<Vec<(String, Heading)>> {
    let firsts = match list {
        Browse::Title | Browse::CallNumber => first_publications(snapshot, &list.facet(), &listed)?,
        _ => BTreeMap::new(),
    };
    let heading = |(place, found): (String, Spellings)| {
        let label = (list != Browse::Title).then_some(found.usual.1);
        let heading = Heading { count: found.count, label, first: firsts.get(&place).copied() };
        (place, heading)
    };
    Ok(listed.into_iter().map(heading).collect())
}

fn place_of(facet: &Facet, entry: &str) -> String {
    headings::place_of(headings::column_of(facet), entry).to_owned()
}

/// The first headings of a stretch, or the last.
fn listed(
    snapshot: &Snapshot,
    facet: &Facet,
    stretch: &Range<String>,
    wanted: usize,
    from_end: bool,
) -> Result<Listed> {
    let mut listed = Listed::new();
    for segment in &snapshot.segments {
        for (place, found) in listed_in(segment, facet, stretch, wanted, from_end)? {
            let all = listed.entry(place).or_default();
            all.count += found.count;
            all.usual = std::mem::take(&mut all.usual).max(found.usual);
        }
    }
    while listed.len() > wanted {
        _ = if from_end { listed.pop_first() } else { listed.pop_last() };
    }
    Ok(listed)
}

/// For each heading, the oldest publication that has it.
fn first_publications(
    snapshot: &Snapshot,
    facet: &Facet,
    listed: &Listed,
) -> Result<BTreeMap<String, PublicationId>> {
    let mut bearers = BTreeMap::new();
    let (Some(first), Some(last)) = (listed.keys().next(), listed.keys().next_back()) else {
        return Ok(bearers);
    };
    for segment in &snapshot.segments {
        let column = segment.headings(facet);
        let ordinals: Vec<u64> = column.ordinals(&(first.clone()..format!("{last}{}", char::MAX)))?.collect();
        let (Some(&low), Some(&high)) = (ordinals.first(), ordinals.last()) else { continue };
        let entries = column.entries(&ordinals)?;
        for doc in with_ordinal(segment, &column.table, low..high + 1, None) {
            let own = column.column.term_ords(doc).filter_map(|ordinal| ordinal.checked_sub(low));
            for entry in own.filter_map(|place| entries.get(place as usize)) {
                let oldest = bearers.entry(place_of(facet, entry)).or_insert(segment.id(doc));
                *oldest = segment.id(doc).min(*oldest);
            }
        }
    }
    Ok(bearers)
}

/// Reads on until one heading more than wanted has begun, so that those wanted have all their spellings.
fn listed_in(
    segment: &Segment,
    facet: &Facet,
    stretch: &Range<String>,
    wanted: usize,
    from_end: bool,
) -> Result<Listed> {
    let column = segment.headings(facet);
    let totals = column.totals(&segment.reader);
    let total = |ordinal: u64| totals.get(ordinal as usize).copied().unwrap_or(0);
    let mut live = column.ordinals(stretch)?.filter(|&ordinal| total(ordinal) > 0);
    let mut listed = Listed::new();
    while listed.len() <= wanted {
        let step = || if from_end { live.next_back() } else { live.next() };
        let mut ordinals: Vec<u64> = std::iter::from_fn(step).take(wanted + 1).collect();
        if ordinals.is_empty() {
            break;
        }
        ordinals.sort_unstable();
        for (entry, ordinal) in column.entries(&ordinals)?.into_iter().zip(ordinals) {
            let (found, (_, label)) =
                (listed.entry(place_of(facet, &entry)).or_default(), headings::split(&entry));
            found.count += u64::from(total(ordinal));
            found.usual = std::mem::take(&mut found.usual).max((total(ordinal), label.to_owned()));
        }
    }
    Ok(listed)
}

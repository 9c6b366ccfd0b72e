//! The lists that run from A to Z.

use std::collections::BTreeMap;
use std::ops::Range;

use super::postings::with_ordinal;
use super::snapshot::{Segment, Snapshot};
use super::{Result, headings};
use crate::model::PublicationId;
use crate::query::{Browse, Facet};
use crate::search::{Heading, HeadingPage, Label};
use crate::text::search::filing_key;

/// Parts a key from a title's article in [`HeadingPage::next`], and marks it as no text that was typed.
const PLACE_MARK: &str = "|";

/// The live headings of some stretch of a list, by the place where each begins.
type Listed = BTreeMap<String, Spellings>;

#[derive(Default)]
struct Spellings {
    pub count: u64,
    /// The commonest label, and how often it occurs in its segment.
    usual: (u32, String),
}

pub fn page(snapshot: &Snapshot, list: Browse, from: &str, limit: usize) -> Result<HeadingPage> {
    let facet = list.facet();
    let start = match list {
        _ if from.contains(PLACE_MARK) => from.replacen(PLACE_MARK, "\0", 1),
        Browse::Title => filing_key(from, Some("eng")).0,
        _ => headings::key(&facet, from),
    };
    let place = |place: &String| place.replacen('\0', PLACE_MARK, 1);
    let before = listed(snapshot, &facet, &(String::new()..start.clone()), limit, true)?;
    let mut listed = listed(snapshot, &facet, &(start..char::MAX.to_string()), limit + 1, false)?;
    let next = (listed.len() > limit).then(|| listed.pop_last()).flatten().map(|(next, _)| place(&next));
    let headings = labelled(snapshot, list, listed)?.into_iter().map(|(_, heading)| heading).collect();
    Ok(HeadingPage { headings, previous: before.keys().next().map(place), next })
}

pub fn starting(
    snapshot: &Snapshot,
    list: Browse,
    prefix: &str,
    limit: usize,
) -> Result<Vec<(String, Heading)>> {
    labelled(snapshot, list, listed(snapshot, &list.facet(), &headings::starting_with(prefix), limit, false)?)
}

fn labelled(snapshot: &Snapshot, list: Browse, listed: Listed) -> Result<Vec<(String, Heading)>> {
    if list == Browse::Title {
        return titles(snapshot, listed);
    }
    let heading = |found: Spellings| Heading { count: found.count, label: Label::Text(found.usual.1) };
    Ok(listed.into_iter().map(|(key, found)| (key, heading(found))).collect())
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

/// The index has only a title's key, so each label is taken from the oldest publication that bears it.
fn titles(snapshot: &Snapshot, listed: Listed) -> Result<Vec<(String, Heading)>> {
    let (Some(first), Some(last)) = (listed.keys().next(), listed.keys().next_back()) else {
        return Ok(Vec::new());
    };
    let mut bearers = BTreeMap::new();
    for segment in &snapshot.segments {
        let titles = segment.headings(&Facet::Title);
        let ordinals: Vec<u64> = titles.ordinals(&(first.clone()..format!("{last}\0")))?.collect();
        let (Some(&low), Some(&high)) = (ordinals.first(), ordinals.last()) else { continue };
        let entries = titles.entries(&ordinals)?;
        for doc in with_ordinal(segment, &titles.table, low..high + 1, None) {
            for entry in
                titles.column.term_ords(doc).filter_map(|ordinal| entries.get((ordinal - low) as usize))
            {
                let oldest = bearers.entry(entry.clone()).or_insert(segment.id(doc));
                *oldest = segment.id(doc).min(*oldest);
            }
        }
    }
    let heading = |(key, id): (String, PublicationId)| {
        let count = listed.get(&key)?.count;
        Some((key, Heading { label: Label::TitleOf(id), count }))
    };
    Ok(bearers.into_iter().filter_map(heading).collect())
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
            let (key, label) = headings::split(&entry);
            let found = listed
                .entry(if *facet == Facet::Title { entry.clone() } else { format!("{key}\0") })
                .or_default();
            found.count += u64::from(total(ordinal));
            found.usual = std::mem::take(&mut found.usual).max((total(ordinal), label.to_owned()));
        }
    }
    Ok(listed)
}

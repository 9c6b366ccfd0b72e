//! Decides which records describe the same publication.
//!
//! A record is read into a [`Profile`]. Its [`Keys`] say which others it is compared with, [`compare`]
//! gathers the evidence on each pair, and [`cluster`] turns the verdicts into publications.
//!
//! - The merged view is built on reading. Overrides change what is shown and searched, not what is matched.
//! - Every weight is in `evidence.rs`. Raise `RULES_VERSION` with any change to keys, weights or clustering.

pub mod blocking;
mod cluster;
mod compare;
mod description;
mod details;
mod evidence;
mod lineage;
mod names;
mod overrides;
mod profile;
mod statements;
#[cfg(test)]
mod tests;
mod title;
mod view;
mod words;
mod work;

use std::cmp::Reverse;

pub use blocking::Keys;
pub use cluster::{Rulings, cluster};
pub use compare::{Candidate, compare, could_be_close, judge};
pub use evidence::{Evidence, Finding, MERGE_AT, Verdict, Weight};
pub use lineage::{Past, heirs};
pub use overrides::{Override, OverrideError};
pub use profile::{Profile, Strictness};
pub use view::{fullness, merge_with_provenance, take_view};
pub use work::lone_work;

use crate::model::{CatalogFields, Member, Record};
pub use description::{Description, ProfileId};

/// Raise this with any change to keys, weights or clustering: each workspace then matches its records anew.
pub const RULES_VERSION: i64 = 2;

/// Whether two records, taken by themselves, describe one publication.
pub fn same_publication(a: &Record, b: &Record) -> bool {
    group(&[a, b]).len() == 1
}

/// Groups a few records into publications, comparing every pair. Each position is in one group.
pub fn group(records: &[&Record]) -> Vec<Vec<usize>> {
    let profiles: Vec<Profile> = records.iter().map(|record| Profile::of(record)).collect();
    let candidates: Vec<_> =
        profiles.iter().map(|profile| Candidate { profile, has_common_title: false }).collect();
    let pairs = (0..records.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let matches = pairs.filter_map(|(a, b)| match judge(candidates[a], candidates[b]) {
        Verdict::Same(score) => Some(((a, b), score)),
        _ => None,
    });
    cluster(&candidates, matches.collect(), &Rulings::default())
}

/// The merged view of one publication's records.
pub fn merge(members: &[Member], fields: &CatalogFields) -> Record {
    let mut members = members.to_vec();
    members.sort_by_key(|member| Reverse(fullness(&member.record)));
    merge_with_provenance(&members, fields).0
}

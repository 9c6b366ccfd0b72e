//! Why two records did or did not merge, and which pairs await review.

use std::collections::{BTreeSet, HashSet};

use super::blocks::Blocks;
use super::settings::Describer;
use super::subject::{RequestError, Subject, live_publication};
use crate::matching::{self, Candidate, Evidence, Keys, Verdict};
use crate::model::{Publication, PublicationId};
use crate::store::StoreError;
use crate::store::publications::NamedRecord;
use crate::store::publications::{Decision, Ruling};
use crate::store::{RecordKey, Result, Store, StoredRecord, Transaction};

/// Of each publication, the records that are tried for the closest pair.
const MOST_PROFILES: usize = 20;

pub struct Explanation {
    pub records: [StoredRecord; 2],
    /// `None` for a hidden record.
    pub publications: [Option<PublicationId>; 2],
    pub evidence: Evidence,
    pub reason: Reason,
}

impl Explanation {
    pub fn is_merged(&self) -> bool {
        self.publications[0].is_some() && self.publications[0] == self.publications[1]
    }
}

/// What settled the matter. A number is that of a decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Matched,
    /// Each is joined to records that are joined to the other.
    ThroughOthers,
    MergedByStaff(i64),
    KeptApartByStaff(i64),
    Hidden(i64),
    Vetoed,
    TooLittleEvidence,
    /// They match, but not as well as a strictly matched catalog demands.
    Strict,
    /// They match, but share no key outside a crowd.
    NeverCompared,
    /// They match, but their publications hold records that conflict, or one fits another publication as well.
    Ambiguous,
}

/// The publication that an id stands for today.
pub fn publication(store: &Store, id: PublicationId) -> Result<Publication, RequestError> {
    super::catch_up(store)?;
    let find = |tx: &Transaction| {
        tx.publications(&[live_publication(tx, id)?])?.pop().ok_or(RequestError::NoPublication(id))
    };
    store.read(|tx| Ok(find(tx)))?
}

/// Explains the closest pair between two records or publications.
pub fn explain(store: &Store, a: &Subject, b: &Subject) -> Result<Explanation, RequestError> {
    super::catch_up(store)?;
    store.read(|tx| Ok(closest_pair(tx, a, b)))?
}

fn closest_pair(tx: &Transaction, a: &Subject, b: &Subject) -> Result<Explanation, RequestError> {
    let (these, those) = (a.records(tx)?, b.records(tx)?);
    let mut explainer = Explainer::new(tx)?;
    let mut closest: Option<Explanation> = None;
    let closeness = |it: &Explanation| (!it.evidence.is_vetoed(), it.evidence.score());
    let (firsts, lasts) =
        (one_of_each_profile(tx, these.iter())?, one_of_each_profile(tx, those.iter().rev())?);
    for &this in &firsts {
        for &that in lasts.iter().filter(|&&that| that != this) {
            let explanation = explainer.explain([this, that])?;
            closest = explanation.into_iter().chain(closest).max_by_key(closeness);
        }
    }
    closest.ok_or_else(|| RequestError::BothSides(these[0].clone()))
}

fn one_of_each_profile<'r>(
    tx: &Transaction,
    records: impl Iterator<Item = &'r NamedRecord>,
) -> Result<Vec<RecordKey>> {
    let mut keys = Vec::from_iter(records.map(|record| record.key));
    let (standings, mut seen) = (tx.standings(&keys)?, HashSet::new());
    keys.retain(|key| {
        standings.get(key).and_then(|it| it.profile).is_none_or(|profile| seen.insert(profile))
    });
    keys.truncate(MOST_PROFILES);
    Ok(keys)
}

/// The pairs of publications that nearly merged and that staff have not decided about.
pub struct Queue {
    pub total: usize,
    /// The likeliest first.
    pub pairs: Vec<Explanation>,
}

pub fn review(store: &Store, limit: usize) -> Result<Queue> {
    super::catch_up(store)?;
    store.read(|tx| {
        let mut explainer = Explainer::new(tx)?;
        let publications = |side: &[NamedRecord]| -> Result<BTreeSet<_>> {
            let standings = tx.standings(&Vec::from_iter(side.iter().map(|record| record.key)))?;
            Ok(standings.into_values().map(|standing| standing.publication).collect())
        };
        let mut seen = HashSet::new();
        for decision in &explainer.decisions {
            if let Ruling::KeepApart([these, those]) = &decision.ruling {
                let (these, those) = (publications(these)?, publications(those)?);
                seen.extend(these.iter().flat_map(|&a| those.iter().map(move |&b| [a.min(b), a.max(b)])));
            }
        }
        let mut near_misses = tx.near_misses()?;
        near_misses.retain(|near_miss| {
            let [a, b] = near_miss.publications;
            seen.insert([a.min(b), a.max(b)])
        });
        let mut pairs = Vec::new();
        for near_miss in near_misses.iter().take(limit) {
            pairs.extend(explainer.explain(near_miss.records)?);
        }
        Ok(Queue { total: near_misses.len(), pairs })
    })
}

struct Explainer<'a> {
    tx: &'a Transaction<'a>,
    describer: Describer<'a>,
    blocks: Blocks<'a>,
    /// Those in force.
    decisions: Vec<Decision>,
}

impl<'a> Explainer<'a> {
    fn new(tx: &'a Transaction<'a>) -> Result<Self> {
        let decisions = tx.decisions()?.into_iter().filter(Decision::is_in_force).collect();
        Ok(Self { tx, describer: Describer::new(tx)?, blocks: Blocks::new(tx), decisions })
    }

    /// `None` if either record has just been deleted.
    fn explain(&mut self, keys: [RecordKey; 2]) -> Result<Option<Explanation>> {
        let (Some(a), Some(b)) = (self.tx.record(keys[0])?, self.tx.record(keys[1])?) else {
            return Ok(None);
        };
        let described = self.describer.describe(
            keys.iter().filter_map(|&key| self.tx.packed(key).transpose()).collect::<Result<_>>()?,
        )?;
        let [this, that] = &described[..] else { return Ok(None) };
        let mut candidate = |profile| {
            Ok::<_, StoreError>(Candidate {
                profile,
                has_common_title: self.blocks.has_common_title(profile)?,
            })
        };
        let evidence = matching::compare(candidate(&this.profile)?, candidate(&that.profile)?);
        let placements = self.tx.placements(&keys)?;
        let publications = [0, 1].map(|side| placements[side].map(|placement| placement.publication));
        let is_merged = publications[0].is_some() && publications[0] == publications[1];
        let reason = match (self.decided(keys, publications)?, evidence.verdict()) {
            (Some(reason), _) => reason,
            (None, Verdict::Same(_)) if is_merged => Reason::Matched,
            (None, _) if is_merged => Reason::ThroughOthers,
            (None, Verdict::Same(_))
                if this.id == that.id
                    || self.blocks.mates(this.id, &Keys::of(&this.profile))?.contains(&that.id) =>
            {
                Reason::Ambiguous
            }
            (None, Verdict::Same(_)) => Reason::NeverCompared,
            (None, _) if evidence.is_vetoed() => Reason::Vetoed,
            (None, _) if evidence.score() >= matching::MERGE_AT => Reason::Strict,
            (None, _) => Reason::TooLittleEvidence,
        };
        Ok(Some(Explanation { records: [a, b], publications, evidence, reason }))
    }

    /// The newest decision that settles the pair.
    fn decided(
        &self,
        keys: [RecordKey; 2],
        publications: [Option<PublicationId>; 2],
    ) -> Result<Option<Reason>> {
        let members =
            |publication: Option<PublicationId>| publication.map_or(Ok(Vec::new()), |id| self.tx.members(id));
        let (these, those) = (members(publications[0])?, members(publications[1])?);
        Ok(self.decisions.iter().rev().find_map(|Decision { number, ruling, .. }| {
            let names = |side: usize, records: &[RecordKey]| {
                ruling.sides()[side].iter().any(|it| records.contains(&it.key))
            };
            match ruling {
                Ruling::Hide(_) if names(0, &keys) => Some(Reason::Hidden(*number)),
                Ruling::Merge(_) if keys.iter().all(|&key| names(0, &[key])) => {
                    Some(Reason::MergedByStaff(*number))
                }
                Ruling::KeepApart(_)
                    if (names(0, &these) && names(1, &those)) || (names(0, &those) && names(1, &these)) =>
                {
                    Some(Reason::KeptApartByStaff(*number))
                }
                _ => None,
            }
        }))
    }
}

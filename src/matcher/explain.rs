//! Why two records did or did not merge, and which pairs await review.

use std::collections::HashSet;

use super::blocks::Blocks;
use super::decisions::Decisions;
use super::subject::{RequestError, Subject, live_publication};
use crate::matching::{self, Candidate, Evidence, Profile, Verdict};
use crate::model::{Publication, PublicationId};
use crate::store::publications::{Decision, Ruling};
use crate::store::{RecordKey, Result, Store, StoredRecord, Transaction};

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
    for this in &these {
        for that in those.iter().filter(|that| that.key != this.key) {
            let explanation = explainer.explain([this.key, that.key])?;
            closest = explanation.into_iter().chain(closest).max_by_key(closeness);
        }
    }
    closest.ok_or_else(|| RequestError::BothSides(these[0].clone()))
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
        let decisions = Decisions::of(&explainer.decisions);
        let mut seen = HashSet::new();
        for Decision { ruling, .. } in &explainer.decisions {
            for record in ruling.sides().iter().flatten() {
                let ours = tx.placements(&[record.key])?.into_iter().flatten().next();
                let theirs = tx.placements(decisions.kept_from(record.key))?.into_iter().flatten();
                seen.extend(theirs.filter_map(|theirs| Some([ours?.publication, theirs.publication])));
            }
        }
        let mut doubts = tx.doubts()?;
        doubts.retain(|doubt| {
            let [a, b] = doubt.publications;
            seen.insert([a.min(b), a.max(b)])
        });
        let mut pairs = Vec::new();
        for doubt in doubts.iter().take(limit) {
            pairs.extend(explainer.explain(doubt.records)?);
        }
        Ok(Queue { total: doubts.len(), pairs })
    })
}

struct Explainer<'a> {
    tx: &'a Transaction<'a>,
    blocks: Blocks<'a>,
    /// Those in force.
    decisions: Vec<Decision>,
}

impl<'a> Explainer<'a> {
    fn new(tx: &'a Transaction<'a>) -> Result<Self> {
        let decisions = tx.decisions()?.into_iter().filter(Decision::is_in_force).collect();
        Ok(Self { tx, blocks: Blocks::new(tx), decisions })
    }

    /// `None` if either record has just been deleted.
    fn explain(&mut self, keys: [RecordKey; 2]) -> Result<Option<Explanation>> {
        let (Some(a), Some(b)) = (self.tx.record(keys[0])?, self.tx.record(keys[1])?) else {
            return Ok(None);
        };
        let (this, that) = (Profile::of(&a.record), Profile::of(&b.record));
        let evidence = matching::compare(
            Candidate { profile: &this, has_common_title: self.blocks.has_common_title(&this)? },
            Candidate { profile: &that, has_common_title: self.blocks.has_common_title(&that)? },
        );
        let placements = self.tx.placements(&keys)?;
        let publications = [0, 1].map(|side| placements[side].map(|placement| placement.publication));
        let is_merged = publications[0].is_some() && publications[0] == publications[1];
        let reason = match (self.decided(keys, publications)?, evidence.verdict()) {
            (Some(reason), _) => reason,
            (None, Verdict::Same(_)) if is_merged => Reason::Matched,
            (None, _) if is_merged => Reason::ThroughOthers,
            (None, Verdict::Same(_)) if self.were_compared(keys)? => Reason::Ambiguous,
            (None, Verdict::Same(_)) => Reason::NeverCompared,
            (None, _) if evidence.is_vetoed() => Reason::Vetoed,
            (None, _) => Reason::TooLittleEvidence,
        };
        Ok(Some(Explanation { records: [a, b], publications, evidence, reason }))
    }

    fn were_compared(&mut self, [a, b]: [RecordKey; 2]) -> Result<bool> {
        let keys = self.tx.standing(a)?.map(|standing| standing.keys).unwrap_or_default();
        Ok(self.blocks.mates(a, &keys)?.contains(&b))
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

//! Gives ids to the publications of each component and notes what is to be written.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::blocks::Move;
use super::component::{Component, Node};
use super::decisions::Decisions;
use super::neighbourhood::Remainder;
use crate::matching::ProfileId;
use crate::matching::{self, Past};
use crate::model::{PublicationId, WorkId};
use crate::store::publications::{Fate, Resolution, Standing};
use crate::store::{RecordKey, Result, Transaction};

pub struct IdAssignment<'a> {
    tx: &'a Transaction<'a>,
    decisions: &'a Decisions,
    now: i64,
    last_id: PublicationId,
    revived: HashSet<PublicationId>,
    outcome: Outcome,
}

/// What a batch does to the store. It is worked out beforehand, so that other writers wait for little.
#[derive(Default)]
pub struct Outcome {
    moves: Vec<Move>,
    standings: Vec<(RecordKey, Standing)>,
    near_misses: Vec<(ProfileId, Option<(ProfileId, i32)>)>,
    fates: Vec<(PublicationId, Fate)>,
    /// Live publications that have changed all the same: they gain a copy, or lose the overrides of a revived id.
    touched: BTreeSet<PublicationId>,
}

impl Outcome {
    pub fn write(&self, tx: &Transaction) -> Result<()> {
        let now = super::now();
        Move::write_all(tx, &self.moves)?;
        tx.place(&self.standings)?;
        self.near_misses.iter().try_for_each(|&(profile, other)| tx.set_near_miss(profile, other))?;
        tx.settle_publications(&self.fates, now)?;
        tx.touch_publications(&Vec::from_iter(self.touched.iter().copied()), now)?;
        tx.end_matcher_turn()
    }
}

impl<'a> IdAssignment<'a> {
    pub fn new(tx: &'a Transaction<'a>, decisions: &'a Decisions, now: i64) -> Result<Self> {
        let last_id = tx.last_publication_id()?;
        Ok(Self { tx, decisions, now, last_id, revived: HashSet::new(), outcome: Outcome::default() })
    }

    pub fn add(&mut self, component: &Component) -> Result<()> {
        let mut old_sizes: BTreeMap<PublicationId, usize> = BTreeMap::new();
        for past in component.groups.iter().flatten().chain(&component.absent).filter_map(past) {
            *old_sizes.entry(past.publication).or_default() += 1;
        }
        let pasts: Vec<Vec<Past>> =
            component.groups.iter().map(|group| group.iter().filter_map(past).collect()).collect();
        let heirs = matching::heirs(&pasts);

        let mut inherited = vec![None; component.groups.len()];
        let mut merged_away = HashSet::new();
        for &id in old_sizes.keys() {
            let Some(&group) = heirs.get(&id) else {
                self.outcome.fates.push((id, Fate::Deleted));
                continue;
            };
            let oldest = *inherited[group].get_or_insert(id);
            if oldest != id {
                self.outcome.fates.push((id, Fate::MergedInto(oldest)));
                merged_away.insert(id);
            }
        }

        for ((group, pasts), inherited) in component.groups.iter().zip(&pasts).zip(inherited) {
            let id = inherited.map_or_else(|| self.revived_or_new_id(group), Ok)?;
            let work = self.work(group)?;
            let is_as_it_was = old_sizes.get(&id) == Some(&group.len())
                && pasts.iter().filter(|past| past.publication == id && past.is_unchanged).count()
                    == group.len()
                && self.tx.placements(&[group[0].key])?.iter().flatten().any(|placed| placed.work == work);
            if !is_as_it_was {
                self.outcome.fates.push((id, Fate::Live { work, appeared: self.appeared(group)? }));
            }
            for node in group {
                let left = past(node).map(|past| past.publication).filter(|id| merged_away.contains(id));
                let former = node.before.as_ref().and_then(|before| before.former).or(left);
                self.place(node, id, former.filter(|&former| former != id));
            }
        }
        for node in &component.absent {
            if let Some(before) = &node.before {
                self.place(node, before.publication, before.former);
            }
        }
        self.outcome.near_misses.extend(&component.near_misses);
        Ok(())
    }

    /// Records that return, or that leave a publication they were merged into, get their old address back.
    fn revived_or_new_id(&mut self, group: &[Node]) -> Result<PublicationId> {
        let standings = group.iter().filter_map(|node| node.before.as_ref());
        let known: BTreeSet<_> =
            standings.flat_map(|it| it.former.into_iter().chain([it.publication])).collect();
        for id in known {
            let resolution = self.tx.resolve_publication(id)?;
            if resolution != Resolution::Live(id) && self.revived.insert(id) {
                if let Resolution::Live(successor) = resolution {
                    self.outcome.touched.insert(successor);
                }
                return Ok(id);
            }
        }
        self.last_id.0 += 1;
        Ok(self.last_id)
    }

    fn appeared(&self, group: &[Node]) -> Result<i64> {
        let earlier: BTreeSet<_> =
            group.iter().filter_map(|node| Some(node.before.as_ref()?.publication)).collect();
        earlier.into_iter().try_fold(self.now, |first, id| {
            Ok(self.tx.publication_change(id)?.map_or(first, |change| change.appeared.min(first)))
        })
    }

    fn work(&self, group: &[Node]) -> Result<WorkId> {
        let claims = group.iter().filter_map(|node| node.class.as_ref()?.description.as_ref()?.claim);
        let mut claimed = claims.max().map(|claim| claim.work);
        if claimed.is_none() {
            let unchanged =
                Vec::from_iter(group.iter().filter(|node| node.lone_work.is_none()).map(|node| node.key));
            let stored = self
                .tx
                .records_among(&unchanged)?
                .into_iter()
                .map(|it| matching::lone_work(&it.catalog, &it.id));
            claimed = stored.chain(group.iter().filter_map(|node| node.lone_work)).min();
        }
        Ok(self.decisions.work(claimed.unwrap_or(WorkId(0)), group.iter().map(|node| node.key)))
    }

    fn place(&mut self, node: &Node, publication: PublicationId, former: Option<PublicationId>) {
        let (profile, keys) =
            node.class.as_ref().map(|class| (Some(class.id), class.keys.clone())).unwrap_or_default();
        let standing = Standing {
            publication,
            present: node.is_present,
            former,
            sequence: node.sequence,
            profile,
            keys,
        };
        if node.before.as_ref() != Some(&standing) {
            self.outcome.standings.push((node.key, standing));
        }
    }

    pub fn finish(mut self, Remainder { moves, standings }: Remainder) -> Outcome {
        self.outcome.touched.extend(standings.iter().map(|(_, standing)| standing.publication));
        self.outcome.standings.extend(standings);
        self.outcome.standings.sort_unstable_by_key(|(record, _)| *record);
        Outcome { moves, ..self.outcome }
    }
}

fn past(node: &Node) -> Option<Past> {
    node.before.as_ref().filter(|before| before.present).map(|before| Past {
        publication: before.publication,
        is_adopted: before.former.is_some(),
        is_unchanged: before.sequence == node.sequence,
    })
}

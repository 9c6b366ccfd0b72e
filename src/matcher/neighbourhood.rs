//! Finds the records that a batch of changes can reach, one independent component at a time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Blocks, Move};
use super::changes::{Change, Changes};
use super::component::{self, Component, Node};
use super::decisions::Decisions;
use super::profiles::{Class, Profiles};
use crate::matching::{self, Keys, ProfileId, Verdict};
use crate::model::PublicationId;
use crate::store::publications::{FirstRecord, Standing};
use crate::store::{RecordKey, Result, Transaction};

/// A profile, with its closest match outside its publication and their score.
type NearMiss = (ProfileId, Option<(ProfileId, i32)>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Record(RecordKey),
    Profile(ProfileId),
    Publication(PublicationId),
}

pub struct Neighbourhood<'a> {
    tx: &'a Transaction<'a>,
    decisions: &'a Decisions,
    profiles: Profiles<'a>,
    changes: FxHashMap<RecordKey, Change>,
    /// Of the records in hand, as they were before the batch.
    standings: FxHashMap<RecordKey, Standing>,
    /// The changed records that now have each profile.
    arrivals: FxHashMap<ProfileId, Vec<RecordKey>>,
    /// The profiles of changed records that other records had before the batch.
    known: FxHashMap<ProfileId, FirstRecord>,
    /// Profiles that only gain or keep records, and whose publications therefore stay as they are.
    undisturbed: Vec<ProfileId>,
    /// Sorted.
    moves: Vec<Move>,
    /// Where components are yet to be looked for.
    starts: VecDeque<Step>,
    visited: FxHashSet<Step>,
    /// For each profile, the others that it matches or nearly matches, with the scores.
    close: FxHashMap<ProfileId, Vec<(ProfileId, i32)>>,
}

/// What is left when all components have been taken.
pub struct Remainder {
    pub moves: Vec<Move>,
    /// Records that join or stay in the publication of their profile.
    pub standings: Vec<(RecordKey, Standing)>,
}

impl<'a> Neighbourhood<'a> {
    /// Moves the changed profiles to their new blocks, and notes which others are affected.
    pub fn around(tx: &'a Transaction<'a>, decisions: &'a Decisions, changes: Changes) -> Result<Self> {
        let Changes { mut records, mut descriptions } = changes;
        records
            .iter_mut()
            .filter(|change| decisions.hides(change.key))
            .for_each(|change| change.profile = None);
        let standings = tx.standings(&Vec::from_iter(records.iter().map(|change| change.key)))?;
        let (mut arrivals, mut left): (FxHashMap<_, Vec<_>>, BTreeSet<_>) = Default::default();
        for change in &records {
            change.profile.into_iter().for_each(|id| arrivals.entry(id).or_default().push(change.key));
            left.extend(
                standings.get(&change.key).and_then(|it| it.profile).filter(|&id| Some(id) != change.profile),
            );
        }
        let touched = Vec::from_iter(BTreeSet::from_iter(arrivals.keys().chain(&left).copied()));
        let (undisturbed, moves, starts, visited, close) = Default::default();
        let mut this = Self {
            tx,
            decisions,
            profiles: Profiles::new(tx, Blocks::new(tx))?,
            changes: records.iter().map(|change| (change.key, *change)).collect(),
            standings,
            arrivals,
            known: tx.first_records(&touched)?,
            undisturbed,
            moves,
            starts,
            visited,
            close,
        };

        let (mut classes, mut disturbed) = (Vec::new(), FxHashSet::default());
        for id in touched {
            let description = descriptions.remove(&id).filter(|_| this.arrivals.contains_key(&id));
            let stored_keys = this.known.get(&id).map(|first| first.standing.keys.clone());
            let keys =
                stored_keys.or_else(|| Some(Keys::of(&description.as_ref()?.profile))).unwrap_or_default();
            let claims_a_work = description.as_ref().is_some_and(|it| it.claim.is_some());
            if claims_a_work && !left.contains(&id) && this.only_gains_records(id) {
                this.undisturbed.push(id);
            } else {
                let remains = description.is_some() || this.keeps_a_record(id)?;
                let leaves = this.known.contains_key(&id).then(|| Move::all(id, &keys, false));
                this.moves
                    .extend(leaves.into_iter().chain(remains.then(|| Move::all(id, &keys, true))).flatten());
                disturbed.insert(id);
                if remains && description.is_none() {
                    continue;
                }
            }
            classes.push((id, keys, description));
        }
        this.moves.sort_unstable();
        let affected = this.profiles.blocks.apply(&this.moves)?;
        this.profiles.add(classes)?;
        for &id in &this.undisturbed {
            if !matches!(this.profiles.get(id)?.own_verdict(), Verdict::Same(_)) {
                disturbed.insert(id);
            }
        }

        let needs_matching = |change: &&Change| change.profile.is_none_or(|id| disturbed.contains(&id));
        this.starts.extend(records.iter().filter(needs_matching).map(|change| Step::Record(change.key)));
        let mut others = Vec::from_iter(left.into_iter().chain(affected.regrouped));
        for id in affected.reweighed {
            let class = this.profiles.get(id)?;
            others.extend(this.profiles.blocks.mates(id, &class.keys)?.into_iter().chain([id]));
        }
        this.starts.extend(others.iter().copied().map(Step::Profile));
        // A new profile's duplicates are sure to be visited too. The few beyond them go unscreened.
        let duplicates = this.profiles.screen(others.into_iter().chain(disturbed))?;
        this.profiles.screen(duplicates)?;
        Ok(this)
    }

    /// Clustering does not count a profile's records, so one more copy of a known book needs no comparison.
    fn only_gains_records(&self, id: ProfileId) -> bool {
        let is_plain = |key: &RecordKey| {
            let sequence = self.changes[key].sequence;
            let is_update = |before: &Standing| {
                before.present && before.profile == Some(id) && Some(before.sequence) != sequence
            };
            sequence.is_some()
                && !self.decisions.concern(*key)
                && self.standings.get(key).is_none_or(is_update)
        };
        let is_settled = |first: &FirstRecord| {
            first.is_current && !self.changes.contains_key(&first.key) && !self.decisions.concern(first.key)
        };
        self.known.get(&id).is_some_and(is_settled) && self.arrivals[&id].iter().all(is_plain)
    }

    fn keeps_a_record(&self, id: ProfileId) -> Result<bool> {
        Ok(self.tx.standings_with(id)?.iter().any(|(key, _)| !self.changes.contains_key(key)))
    }

    pub fn into_remainder(mut self) -> Remainder {
        let mut standings = Vec::new();
        for id in self.undisturbed.iter().filter(|&&id| !self.visited.contains(&Step::Profile(id))) {
            for key in &self.arrivals[id] {
                let newcomer = || Standing { former: None, ..self.known[id].standing.clone() };
                let standing = self.standings.remove(key).unwrap_or_else(newcomer);
                standings.push((
                    *key,
                    Standing { sequence: self.changes[key].sequence.unwrap_or_default(), ..standing },
                ));
            }
        }
        Remainder { moves: self.moves, standings }
    }

    pub fn next_component(&mut self) -> Result<Option<Component>> {
        let Some(start) =
            std::iter::from_fn(|| self.starts.pop_front()).find(|it| !self.visited.contains(it))
        else {
            return Ok(None);
        };
        let (mut nodes, mut classes, mut matches) = (Vec::new(), Vec::new(), Vec::new());
        let (mut reached, mut merges) = (vec![start], FxHashSet::default());
        while let Some(step) = reached.pop() {
            if !self.visited.insert(step) {
                continue;
            }
            match step {
                Step::Publication(id) => reached.extend(self.members(id)?.into_iter().map(Step::Record)),
                Step::Record(key) => {
                    let node = self.node(key)?;
                    let past = node.before.as_ref().filter(|before| before.present);
                    reached.extend(past.map(|before| Step::Publication(before.publication)));
                    reached.extend(node.class.as_ref().map(|class| Step::Profile(class.id)));
                    for &side in self
                        .decisions
                        .sides(key)
                        .iter()
                        .filter(|&&side| side.opposite().is_none() && merges.insert(side))
                    {
                        reached.extend(self.decisions.records(side).iter().copied().map(Step::Record));
                    }
                    nodes.push(node);
                }
                Step::Profile(id) => {
                    let class = self.profiles.get(id)?;
                    for (mate, score) in self.compare_with_mates(&class)? {
                        matches.push((id, mate, score));
                        reached.push(Step::Profile(mate));
                    }
                    reached.extend(self.records_with(id)?.into_iter().map(Step::Record));
                    classes.push(class);
                }
            }
        }
        let (present, absent) = nodes.into_iter().partition(|node| node.is_present);
        let groups = component::group(present, &matches, self.decisions);
        Ok(Some(Component { near_misses: self.near_misses(&classes, &groups)?, groups, absent }))
    }

    /// Reads the standings of those that are not in hand.
    fn members(&mut self, publication: PublicationId) -> Result<Vec<RecordKey>> {
        let mut members = self.tx.members(publication)?;
        members.retain(|&key| !self.visited.contains(&Step::Record(key)));
        let unread = Vec::from_iter(members.iter().copied().filter(|key| !self.standings.contains_key(key)));
        self.standings.extend(self.tx.standings(&unread)?);
        Ok(members)
    }

    fn records_with(&mut self, id: ProfileId) -> Result<Vec<RecordKey>> {
        let mut records = self.arrivals.get(&id).cloned().unwrap_or_default();
        if !self.is_new(id) {
            for (key, standing) in self.tx.standings_with(id)? {
                if !self.changes.contains_key(&key) && !self.visited.contains(&Step::Record(key)) {
                    records.push(key);
                    self.standings.insert(key, standing);
                }
            }
        }
        Ok(records)
    }

    fn is_new(&self, id: ProfileId) -> bool {
        self.arrivals.contains_key(&id) && !self.known.contains_key(&id)
    }

    fn node(&mut self, key: RecordKey) -> Result<Node> {
        let change = self.changes.get(&key).copied();
        let before = match self.standings.remove(&key) {
            None if change.is_none() => self.tx.standings(&[key])?.remove(&key),
            in_hand => in_hand,
        };
        let profile = change.map_or_else(|| before.as_ref()?.profile, |change| change.profile);
        let class = profile.map(|id| self.profiles.get(id)).transpose()?;
        let is_present = class.as_ref().is_some_and(|class| class.description.is_some())
            && (change.is_some() || before.as_ref().is_some_and(|before| before.present));
        let sequence =
            change.and_then(|it| it.sequence).or(before.as_ref().map(|it| it.sequence)).unwrap_or(0);
        Ok(Node { key, before, sequence, class, is_present, lone_work: change.and_then(|it| it.lone_work) })
    }

    /// The matches of a profile among those of its mates that have not had their own turn.
    fn compare_with_mates(&mut self, class: &Class) -> Result<Vec<(ProfileId, i32)>> {
        let mut matches = Vec::new();
        let Some(candidate) = class.candidate() else { return Ok(matches) };
        for mate in self.profiles.take_mates(class)? {
            if self.visited.contains(&Step::Profile(mate)) {
                continue;
            }
            let score =
                match self.profiles.get(mate)?.candidate().map(|other| matching::judge(candidate, other)) {
                    Some(Verdict::Same(score)) => {
                        matches.push((mate, score));
                        score
                    }
                    Some(Verdict::Doubtful(score)) => {
                        // The mate stays in its publication, but may have a new closest match.
                        self.starts
                            .extend(self.arrivals.contains_key(&class.id).then_some(Step::Profile(mate)));
                        score
                    }
                    _ => continue,
                };
            self.close.entry(class.id).or_default().push((mate, score));
            self.close.entry(mate).or_default().push((class.id, score));
        }
        Ok(matches)
    }

    /// Leaves out the new profiles that have none, for which nothing is stored.
    fn near_misses(&mut self, classes: &[Rc<Class>], groups: &[Vec<Node>]) -> Result<Vec<NearMiss>> {
        let mut places: BTreeMap<ProfileId, (BTreeSet<usize>, BTreeSet<_>)> = BTreeMap::new();
        for (at, node) in
            groups.iter().enumerate().flat_map(|(at, group)| group.iter().map(move |node| (at, node)))
        {
            let Some(class) = &node.class else { continue };
            let (groups, opposed) = places.entry(class.id).or_default();
            groups.insert(at);
            opposed.extend(self.decisions.sides(node.key).iter().filter_map(|side| side.opposite()));
        }
        let mut near_misses = Vec::new();
        for class in classes {
            let (mut close, mut closest) = (self.close.remove(&class.id).unwrap_or_default(), None);
            if let Some((own, opposed)) = places.get(&class.id) {
                close.retain(|(other, _)| {
                    places.get(other).is_none_or(|(theirs, _)| theirs != own || own.len() > 1)
                });
                if own.len() > 1
                    && let Verdict::Doubtful(score) = class.own_verdict()
                {
                    close.push((class.id, score));
                }
                let decided =
                    self.profiles_of(opposed.iter().flat_map(|&side| self.decisions.records(side)).copied())?;
                close.retain(|(other, _)| !decided.contains(other));
                closest = close.into_iter().min_by_key(|&(other, score)| (Reverse(score), other));
            }
            if closest.is_some() || !self.is_new(class.id) {
                near_misses.push((class.id, closest));
            }
        }
        Ok(near_misses)
    }

    /// As they are after the batch.
    fn profiles_of(&self, records: impl Iterator<Item = RecordKey>) -> Result<Vec<ProfileId>> {
        let (changed, unchanged): (Vec<_>, Vec<_>) = records.partition(|key| self.changes.contains_key(key));
        let stored = self.tx.standings(&unchanged)?.into_values().filter_map(|standing| standing.profile);
        Ok(stored.chain(changed.iter().filter_map(|key| self.changes[key].profile)).collect())
    }
}

//! Finds the records that a batch of changes can reach, one independent component at a time.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Blocks, Move};
use super::decisions::Decisions;
use super::screening::{Pair, screen};
use crate::matching::{self, Candidate, Keys, Profile, Rulings, Verdict, WorkClaim};
use crate::store::publications::Standing;
use crate::store::{RecordKey, Result, StoredRecord, Transaction};

/// A live record, reduced to what matching needs.
pub struct Description {
    pub catalog: String,
    pub id: String,
    pub profile: Profile,
    pub claim: Option<WorkClaim>,
}

impl Description {
    fn of(StoredRecord { catalog, id, record, .. }: StoredRecord) -> Box<Self> {
        let profile = Profile::of(&record);
        Box::new(Self { catalog, id, claim: WorkClaim::of(&record, &profile), profile })
    }
}

/// A record that is new, altered or deleted, or that staff have decided about.
pub struct Change {
    key: RecordKey,
    sequence: Option<i64>,
    description: Option<Box<Description>>,
    keys: Keys,
}

impl Change {
    /// `sequence` is its place in the change log, if it comes from there.
    pub fn new(key: RecordKey, sequence: Option<i64>, record: Option<StoredRecord>) -> Self {
        let description = record.map(Description::of);
        let keys = description.as_ref().map(|it| Keys::of(&it.profile)).unwrap_or_default();
        Self { key, sequence, description, keys }
    }
}

pub struct Node {
    pub key: RecordKey,
    pub before: Option<Standing>,
    pub sequence: i64,
    /// As they stand in the blocks, even if the record has changed again since.
    pub keys: Keys,
    /// Absent where it is deleted or hidden.
    pub description: Option<Box<Description>>,
    has_common_title: bool,
}

impl Node {
    fn candidate(&self) -> Option<Candidate<'_>> {
        let profile = &self.description.as_ref()?.profile;
        Some(Candidate { profile, has_common_title: self.has_common_title })
    }

    /// An order that does not depend on when records arrived.
    fn name(&self) -> Option<(&str, &str)> {
        self.description.as_ref().map(|it| (it.catalog.as_str(), it.id.as_str()))
    }
}

/// Records linked by matches, decisions or a past publication, and by none of these to any other record.
pub struct Component {
    /// The publications that they now form.
    pub groups: Vec<Vec<Rc<Node>>>,
    /// Those that are deleted or hidden.
    pub absent: Vec<Rc<Node>>,
    /// The closest match outside its publication, for each record that has one.
    pub doubts: FxHashMap<RecordKey, (RecordKey, i32)>,
}

pub struct Neighbourhood<'a> {
    tx: &'a Transaction<'a>,
    decisions: Decisions,
    blocks: Blocks<'a>,
    /// Sorted.
    moves: Vec<Move>,
    nodes: FxHashMap<RecordKey, Rc<Node>>,
    /// Where components are yet to be looked for.
    starts: VecDeque<RecordKey>,
    changed: FxHashSet<RecordKey>,
    visited: FxHashSet<RecordKey>,
    /// The mates that screening has left to a record.
    shortlists: FxHashMap<RecordKey, Vec<RecordKey>>,
    /// For each record, the others that it matches or nearly matches, with the scores.
    close: FxHashMap<RecordKey, Vec<(RecordKey, i32)>>,
}

impl<'a> Neighbourhood<'a> {
    /// Moves the changed records to their new blocks, and notes who is affected.
    pub fn around(tx: &'a Transaction<'a>, mut changes: Vec<Change>) -> Result<Self> {
        let decisions = Decisions::of(&tx.decisions()?);
        let mut starts: VecDeque<_> = changes.iter().map(|change| change.key).collect();
        let changed = starts.iter().copied().collect();
        let (standings, mut moves) = (tx.standings(starts.make_contiguous())?, Vec::new());
        for change in &mut changes {
            if decisions.hides(change.key) {
                (change.description, change.keys) = (None, Keys::default());
            }
            let before = standings.get(&change.key);
            moves.extend(before.iter().flat_map(|before| Move::all(change.key, &before.keys, false)));
            moves.extend(Move::all(change.key, &change.keys, true));
            starts.extend(decisions.merged_with(change.key));
        }
        moves.sort_unstable();
        let mut blocks = Blocks::new(tx);
        let affected = blocks.apply(&moves)?;
        starts.extend(affected.regrouped);

        let (nodes, visited, shortlists, close) = Default::default();
        let mut this =
            Self { tx, decisions, blocks, moves, nodes, starts, changed, visited, shortlists, close };
        for change in changes {
            let before = standings.get(&change.key).cloned();
            this.add_node(change, before)?;
        }
        for key in affected.reweighed {
            let node = this.node(key)?;
            this.starts.push_back(key);
            this.starts.extend(this.blocks.mates(key, &node.keys)?);
        }
        // A new record's duplicates are sure to be visited too. The few beyond them go unscreened.
        let duplicates = this.shortlist(this.starts.iter().copied().collect())?;
        this.shortlist(duplicates)?;
        Ok(this)
    }

    /// Screens the mates of some records, and gives those that passed.
    fn shortlist(&mut self, mut records: Vec<RecordKey>) -> Result<Vec<RecordKey>> {
        records.sort_unstable();
        records.dedup();
        let unread: Vec<_> = records.iter().copied().filter(|key| !self.nodes.contains_key(key)).collect();
        unread.chunks(super::RECORDS_A_READ).try_for_each(|records| self.load(records))?;
        let nodes: Vec<_> = records.iter().map(|key| Rc::clone(&self.nodes[key])).collect();
        let candidates: Vec<_> = nodes.iter().filter_map(|node| Some((node, node.candidate()?))).collect();
        let mut pairs = Vec::new();
        for (node, candidate) in &candidates {
            let mut mates = self.blocks.mates(node.key, &node.keys)?;
            let unread = mates.extract_if(.., |mate| !self.nodes.contains_key(mate));
            pairs.extend(unread.map(|mate| Pair { record: node.key, candidate, mate }));
            self.shortlists.insert(node.key, mates);
        }
        let promising = screen(self.tx, pairs)?;
        for &(record, mate) in &promising {
            self.shortlists.entry(record).or_default().push(mate);
        }
        Ok(promising.into_iter().map(|(_, mate)| mate).collect())
    }

    pub fn into_moves(self) -> Vec<Move> {
        self.moves
    }

    fn add_node(&mut self, change: Change, before: Option<Standing>) -> Result<()> {
        let Change { key, sequence, description, keys } = change;
        let has_common_title = match &description {
            Some(description) => self.blocks.has_common_title(&description.profile)?,
            None => false,
        };
        let sequence = sequence.or(before.as_ref().map(|before| before.sequence)).unwrap_or(0);
        self.nodes.insert(key, Rc::new(Node { key, before, sequence, keys, description, has_common_title }));
        Ok(())
    }

    fn node(&mut self, key: RecordKey) -> Result<Rc<Node>> {
        if !self.nodes.contains_key(&key) {
            self.load(&[key])?;
        }
        Ok(Rc::clone(&self.nodes[&key]))
    }

    /// Adds the nodes of some distinct records that the batch has not changed.
    fn load(&mut self, records: &[RecordKey]) -> Result<()> {
        let mut standings = self.tx.standings(records)?;
        self.blocks.read_ahead(standings.values().flat_map(|standing| standing.keys.keys.iter().copied()))?;
        let present = records.iter().copied().filter(|key| standings.get(key).is_some_and(|it| it.present));
        let stored = self.tx.records_among(&Vec::from_iter(present))?;
        let mut descriptions: FxHashMap<_, _> =
            stored.into_iter().map(|it| (it.key, Description::of(it))).collect();
        for &key in records {
            let (before, description) = (standings.remove(&key), descriptions.remove(&key));
            let keys = before.as_ref().map(|before| before.keys.clone()).unwrap_or_default();
            self.add_node(Change { key, sequence: None, description, keys }, before)?;
        }
        Ok(())
    }

    pub fn next_component(&mut self) -> Result<Option<Component>> {
        let Some(start) =
            std::iter::from_fn(|| self.starts.pop_front()).find(|key| !self.visited.contains(key))
        else {
            return Ok(None);
        };
        let (mut members, mut matches, mut past_publications) =
            (Vec::new(), Vec::new(), FxHashSet::default());
        let mut reached = vec![start];
        while let Some(key) = reached.pop() {
            if !self.visited.insert(key) {
                continue;
            }
            let node = self.node(key)?;
            if let Some(before) = &node.before
                && before.present
                && past_publications.insert(before.publication)
            {
                reached.extend(self.tx.members(before.publication)?);
            }
            reached.extend(self.decisions.merged_with(key));
            for (mate, score) in self.compare_with_mates(&node)? {
                matches.push((key, mate, score));
                reached.push(mate);
            }
            members.push(node);
        }
        Ok(Some(self.untangle(members, &matches)))
    }

    /// The matches of a record among those of its mates that have not had their own turn.
    fn compare_with_mates(&mut self, node: &Node) -> Result<Vec<(RecordKey, i32)>> {
        let mut matches = Vec::new();
        let Some(candidate) = node.candidate() else { return Ok(matches) };
        let shortlist = self.shortlists.remove(&node.key);
        let mut mates = shortlist.map_or_else(|| self.blocks.mates(node.key, &node.keys), Ok)?;
        mates.sort_unstable();
        for mate in mates {
            if self.visited.contains(&mate) {
                continue;
            }
            let score = match self.node(mate)?.candidate().map(|other| matching::judge(candidate, other)) {
                Some(Verdict::Same(score)) => {
                    matches.push((mate, score));
                    score
                }
                Some(Verdict::Doubtful(score)) => {
                    // The mate stays in its publication, but may have a new closest match.
                    self.starts.extend(self.changed.contains(&node.key).then_some(mate));
                    score
                }
                _ => continue,
            };
            if !self.decisions.kept_from(node.key).contains(&mate) {
                self.close.entry(node.key).or_default().push((mate, score));
                self.close.entry(mate).or_default().push((node.key, score));
            }
        }
        Ok(matches)
    }

    fn untangle(&mut self, members: Vec<Rc<Node>>, matches: &[(RecordKey, RecordKey, i32)]) -> Component {
        let (mut present, absent): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|node| node.description.is_some());
        present.sort_unstable_by(|a, b| a.name().cmp(&b.name()));
        let groups = if present.len() == 1 { vec![present] } else { self.cluster(&present, matches) };

        let mut doubts = FxHashMap::default();
        for group in &groups {
            let inside: FxHashSet<RecordKey> = group.iter().map(|node| node.key).collect();
            for node in group {
                let close = self.close.remove(&node.key).unwrap_or_default();
                let outside = close.into_iter().filter(|(other, _)| !inside.contains(other));
                let closest =
                    outside.min_by_key(|(other, score)| (Reverse(*score), self.nodes[other].name()));
                doubts.extend(closest.map(|doubt| (node.key, doubt)));
            }
        }
        Component { groups, absent, doubts }
    }

    fn cluster(&self, nodes: &[Rc<Node>], matches: &[(RecordKey, RecordKey, i32)]) -> Vec<Vec<Rc<Node>>> {
        let position: FxHashMap<RecordKey, usize> =
            nodes.iter().enumerate().map(|(at, node)| (node.key, at)).collect();
        let pair = |a: RecordKey, b: RecordKey| {
            let (a, b) = (*position.get(&a)?, *position.get(&b)?);
            Some((a.min(b), a.max(b)))
        };
        let mut rulings = Rulings::default();
        for Node { key, .. } in nodes.iter().map(Rc::as_ref) {
            rulings
                .together
                .extend(self.decisions.merged_with(*key).iter().filter_map(|&other| pair(*key, other)));
            rulings
                .apart
                .extend(self.decisions.kept_from(*key).iter().filter_map(|&other| pair(*key, other)));
        }
        let matches = matches.iter().filter_map(|&(a, b, score)| Some((pair(a, b)?, score))).collect();
        let candidates: Vec<_> = nodes.iter().filter_map(|node| node.candidate()).collect();
        let groups = matching::cluster(&candidates, matches, &rulings);
        groups.into_iter().map(|group| group.into_iter().map(|at| Rc::clone(&nodes[at])).collect()).collect()
    }
}

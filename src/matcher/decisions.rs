//! The decisions in force, arranged for looking up by record.

use std::collections::{HashMap, HashSet};

use crate::matching;
use crate::model::WorkId;
use crate::store::RecordKey;
use crate::store::publications::{Decision, Ruling};

/// A merge, or one side of a decision to keep apart. Of those, the second side sorts first: where one record is
/// taken out of a publication, that is the rest, which a newcomer should join.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Merged(usize),
    Second(usize),
    First(usize),
}

impl Side {
    pub fn opposite(self) -> Option<Self> {
        match self {
            Self::Merged(_) => None,
            Self::Second(decision) => Some(Self::First(decision)),
            Self::First(decision) => Some(Self::Second(decision)),
        }
    }
}

struct WorkDecision {
    records: HashSet<RecordKey>,
    from: Option<WorkId>,
    to: WorkId,
}

#[derive(Default)]
pub struct Decisions {
    sides: HashMap<RecordKey, Vec<Side>>,
    records: HashMap<Side, Vec<RecordKey>>,
    hidden: HashSet<RecordKey>,
    /// Oldest first.
    works: Vec<WorkDecision>,
    linked_works: HashSet<WorkId>,
    linked_records: HashSet<RecordKey>,
}

impl Decisions {
    pub fn of(decisions: &[Decision]) -> Self {
        let mut by_record = Self::default();
        for decision in decisions.iter().filter(|decision| decision.is_in_force()) {
            by_record.add(decision.number, &decision.ruling);
        }
        by_record
    }

    pub fn add(&mut self, number: i64, ruling: &Ruling) {
        let keys = |side: usize| ruling.sides()[side].iter().map(|record| record.key);
        let at = self.records.len();
        let (from, to) = match *ruling {
            Ruling::Merge(_) => return self.add_side(Side::Merged(at), keys(0).collect()),
            Ruling::KeepApart(_) => {
                self.add_side(Side::First(at), keys(0).collect());
                return self.add_side(Side::Second(at), keys(1).collect());
            }
            Ruling::Hide(_) => return self.hidden.extend(keys(0)),
            Ruling::Override(..) => return,
            Ruling::Link(_, [from, to]) => (Some(from), to),
            // No catalog has an empty name.
            Ruling::Unlink(_) => (None, matching::lone_work("", &number.to_string())),
        };
        self.linked_works.extend(from);
        self.linked_records.extend(keys(0));
        self.works.push(WorkDecision { records: keys(0).collect(), from, to });
    }

    fn add_side(&mut self, side: Side, records: Vec<RecordKey>) {
        records.iter().for_each(|&record| self.sides.entry(record).or_default().push(side));
        self.records.insert(side, records);
    }

    /// Oldest first.
    pub fn sides(&self, record: RecordKey) -> &[Side] {
        self.sides.get(&record).map_or(&[], Vec::as_slice)
    }

    pub fn records(&self, side: Side) -> &[RecordKey] {
        self.records.get(&side).map_or(&[], Vec::as_slice)
    }

    /// With the record itself, if there are any.
    pub fn merged_with(&self, record: RecordKey) -> impl Iterator<Item = RecordKey> {
        let merges = self.sides(record).iter().filter(|side| side.opposite().is_none());
        merges.flat_map(|&side| self.records(side)).copied()
    }

    pub fn hides(&self, record: RecordKey) -> bool {
        self.hidden.contains(&record)
    }

    pub fn concern(&self, record: RecordKey) -> bool {
        self.sides.contains_key(&record) || self.linked_records.contains(&record)
    }

    /// The work of a publication, given the one that its records claim.
    pub fn work(&self, claimed: WorkId, records: impl Iterator<Item = RecordKey>) -> WorkId {
        let named = Vec::from_iter(records.filter(|record| self.linked_records.contains(record)));
        if named.is_empty() && !self.linked_works.contains(&claimed) {
            return claimed;
        }
        self.works.iter().fold(claimed, |work, decision| {
            let applies =
                decision.from == Some(work) || named.iter().any(|record| decision.records.contains(record));
            if applies { decision.to } else { work }
        })
    }
}

//! The decisions in force, arranged for looking up by record.

use std::collections::{HashMap, HashSet};

use crate::store::RecordKey;
use crate::store::publications::{Decision, Ruling};

#[derive(Default)]
pub struct Decisions {
    together: HashMap<RecordKey, Vec<RecordKey>>,
    apart: HashMap<RecordKey, Vec<RecordKey>>,
    hidden: HashSet<RecordKey>,
}

impl Decisions {
    pub fn of(decisions: &[Decision]) -> Self {
        let mut by_record = Self::default();
        for decision in decisions.iter().filter(|decision| decision.is_in_force()) {
            by_record.add(&decision.ruling);
        }
        by_record
    }

    pub fn add(&mut self, ruling: &Ruling) {
        let (links, these, those) = match ruling {
            Ruling::Merge(records) => (&mut self.together, records, records),
            Ruling::KeepApart([these, those]) => (&mut self.apart, these, those),
            Ruling::Hide(records) => return self.hidden.extend(records.iter().map(|record| record.key)),
            Ruling::Override(..) => return,
        };
        for this in these {
            for that in those.iter().filter(|that| that.key != this.key) {
                links.entry(this.key).or_default().push(that.key);
                links.entry(that.key).or_default().push(this.key);
            }
        }
    }

    pub fn merged_with(&self, record: RecordKey) -> &[RecordKey] {
        self.together.get(&record).map_or(&[], Vec::as_slice)
    }

    pub fn kept_from(&self, record: RecordKey) -> &[RecordKey] {
        self.apart.get(&record).map_or(&[], Vec::as_slice)
    }

    pub fn hides(&self, record: RecordKey) -> bool {
        self.hidden.contains(&record)
    }
}

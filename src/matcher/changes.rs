//! The changed records of one batch, each reduced to its profile.

use rustc_hash::FxHashMap;

use super::settings::Describer;
use crate::matching::{self, Description, ProfileId};
use crate::model::WorkId;
use crate::store::{PackedRecord, RecordKey, Result, StoredRecord};

/// A record that is new, altered or deleted, or that staff have decided about.
#[derive(Clone, Copy)]
pub struct Change {
    pub key: RecordKey,
    /// Its place in the change log, if it comes from there.
    pub sequence: Option<i64>,
    /// Absent where it is deleted or hidden.
    pub profile: Option<ProfileId>,
    pub lone_work: Option<WorkId>,
}

#[derive(Default)]
pub struct Changes {
    /// Each record once.
    pub records: Vec<Change>,
    pub descriptions: FxHashMap<ProfileId, Box<Description>>,
}

impl Changes {
    /// Each record comes with its sequence, and its contents unless it is deleted.
    pub fn add(
        &mut self,
        describer: &Describer,
        records: impl Iterator<Item = (RecordKey, Option<i64>, Option<StoredRecord<PackedRecord>>)>,
    ) -> Result<()> {
        let (mut live, start) = (Vec::new(), self.records.len());
        for (key, sequence, stored) in records {
            let lone_work = stored.as_ref().map(|it| matching::lone_work(&it.catalog, &it.id));
            self.records.push(Change { key, sequence, profile: None, lone_work });
            live.extend(stored);
        }
        let described = self.records[start..].iter_mut().filter(|change| change.lone_work.is_some());
        for (change, description) in described.zip(describer.describe(live)?) {
            change.profile = Some(description.id);
            self.descriptions.entry(description.id).or_insert_with(|| Box::new(description));
        }
        Ok(())
    }
}

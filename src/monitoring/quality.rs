//! How complete and how sound a catalog's records are.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::crosswalk::Unrecognised;
use crate::formats;
use crate::store::{self, Store};
use crate::workspace::{Catalog, Workspace};

/// Enough to give each share to within a percentage point.
const MOST_EXAMINED: u64 = 10_000;
const MOST_SHOWN_CHARACTERS: usize = 100;

#[derive(Debug, Default)]
pub struct Quality {
    pub records: u64,
    /// All of them, or an even sample of a large catalog. The counts below are of these.
    pub examined: u64,
    /// By the names of [`Record::outline`](crate::model::Record::outline).
    pub filled: BTreeMap<String, u64>,
    /// The most frequent first.
    pub faults: Vec<Fault>,
}

#[derive(Debug)]
pub struct Fault {
    pub value: Unrecognised,
    pub records: u64,
    /// The id of the first record that has it.
    pub example: String,
}

pub fn examine(store: &Store, workspace: &Workspace, catalog: &Catalog) -> store::Result<Quality> {
    store.read(|tx| {
        let Some(stored) = tx.catalog(&catalog.id)? else { return Ok(Quality::default()) };
        let mut quality = Quality { records: tx.live_records(stored.key)?, ..Quality::default() };
        let mut faults = BTreeMap::new();
        for key in tx.sample_of(stored.key, MOST_EXAMINED)? {
            let (Some(held), Some(original)) = (tx.record(key)?, tx.original(key)?) else { continue };
            quality.examined += 1;
            for (field, _) in held.record.outline() {
                *quality.filled.entry(field).or_default() += 1;
            }
            let Ok(tree) = formats::read(&original.original, &catalog.read_options()) else { continue };
            for mut value in workspace.crosswalks.unrecognised(&tree, catalog.crosswalk.as_deref()) {
                value.text = value.text.chars().take(MOST_SHOWN_CHARACTERS).collect();
                faults.entry(value).or_insert_with(|| (0, held.id.clone())).0 += 1;
            }
        }
        let faults = faults.into_iter().map(|(value, (records, example))| Fault { value, records, example });
        quality.faults = faults.collect();
        quality.faults.sort_by_key(|fault| Reverse(fault.records));
        Ok(quality)
    })
}

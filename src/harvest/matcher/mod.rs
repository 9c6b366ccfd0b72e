//! Follows the change log of records and keeps the publications in step with it.
//!
//! Which records share a publication depends only on the records and on staff's decisions, never on the
//! order in which they came. A batch rematches just the records that its changes can reach.

mod blocks;
mod inquiry;
mod neighbourhood;
mod orders;
mod settle;
mod staff;
mod subject;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use self::inquiry::{Explanation, Reason, explain, publication, review};
use self::neighbourhood::{Change, Neighbourhood};
use self::settle::Settlement;
pub use self::staff::{Receipt, Request, decide, undo};
pub use self::subject::{RequestError, Subject};
use crate::matching::RULES_VERSION;
use crate::store::{Result, Store, Transaction};

/// Changes to a transaction. Keys fall all over their index, so a larger batch writes fewer pages a record.
const BATCH: usize = 10_000;

/// Matches every change that has not been matched yet, and gives their number.
/// Any number of threads and processes may do so at once.
pub fn catch_up(store: &Store) -> Result<u64> {
    if store.read(|tx| tx.matching_rules())? != RULES_VERSION {
        return rematch(store);
    }
    follow(store, BATCH)
}

/// Matches all records anew. A publication that comes out as it was keeps its id and its dates.
pub fn rematch(store: &Store) -> Result<u64> {
    store.write(|tx| {
        tx.set_matcher_cursor(0)?;
        tx.set_matching_rules(RULES_VERSION)
    })?;
    follow(store, BATCH)
}

fn follow(store: &Store, batch: usize) -> Result<u64> {
    let mut matched = 0;
    loop {
        // Records are read and profiled before the write begins, so that a harvest can go on meanwhile.
        let (cursor, log) = store.read(|tx| {
            let cursor = tx.matcher_cursor()?;
            Ok((cursor, tx.record_changes(cursor, batch)?))
        })?;
        let Some(end) = log.last().map(|change| change.sequence) else { return Ok(matched) };
        let changes: Vec<Change> = log
            .into_par_iter()
            .map(|change| Change::new(change.key, Some(change.sequence), change.stored))
            .collect();
        matched += store.write(|tx| {
            if tx.take_matcher_cursor()? != cursor {
                return Ok(0);
            }
            let count = changes.len() as u64;
            apply(tx, changes)?;
            tx.set_matcher_cursor(end)?;
            Ok(count)
        })?;
    }
}

fn apply(tx: &Transaction, changes: Vec<Change>) -> Result<()> {
    let mut neighbourhood = Neighbourhood::around(tx, changes)?;
    let mut settlement = Settlement::new(tx, now())?;
    while let Some(tangle) = neighbourhood.next_tangle()? {
        settlement.add(&tangle)?;
    }
    settlement.finish()
}

fn now() -> i64 {
    chrono::Utc::now().timestamp()
}

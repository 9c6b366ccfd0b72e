//! Running, cancelling and approving on request.
//!
//! A request waits in the store. The catalog's next run takes it, in whichever process that starts, and a
//! server's scheduler starts one at once. A run looks out for its own cancellation.

use std::time::Duration;

use crate::net::{self, Stop};
use crate::store::{self, CatalogKey, RunRequest, RunStatus, Store, StoreError, Transaction};
use crate::workspace::Catalog;

const POLL_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    #[error("this catalog is only searched live, and has nothing to harvest")]
    NotHarvested,
    #[error("this catalog is not being harvested")]
    NotRunning,
    #[error("the deletion that waits is no longer the one that was shown; look again")]
    NotHeld,
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Asks for a run, even of a paused catalog. During a run, it asks for another after it.
pub fn run(store: &Store, actor: &str, catalog: &Catalog, full: bool) -> Result<(), RequestError> {
    if !catalog.is_harvested() {
        return Err(RequestError::NotHarvested);
    }
    Ok(store.write(|tx| {
        add(tx, &catalog.id, RunRequest { full, approved_deletions: 0 })?;
        tx.audit(actor, if full { "full_run_asked" } else { "run_asked" }, Some(&catalog.id), "")
    })?)
}

/// Approves the held deletion of `count` records. The member is asked again first: records that have come
/// back stay, and a larger loss is held anew.
pub fn approve(store: &Store, actor: &str, catalog: &Catalog, count: u64) -> Result<(), RequestError> {
    store.try_write(|tx| {
        if tx.catalog(&catalog.id)?.and_then(|stored| stored.state.held_sweep) != Some(count) {
            return Err(RequestError::NotHeld);
        }
        add(tx, &catalog.id, RunRequest { full: true, approved_deletions: count })?;
        Ok(tx.audit(actor, "deletion_approved", Some(&catalog.id), &count.to_string())?)
    })
}

/// Stops the run under way, which keeps what it has received, and withdraws any request that waits.
pub fn cancel(store: &Store, actor: &str, catalog: &Catalog) -> Result<(), RequestError> {
    store.try_write(|tx| {
        if !stop(tx, &catalog.id)? {
            return Err(RequestError::NotRunning);
        }
        Ok(tx.audit(actor, "run_cancelled", Some(&catalog.id), "")?)
    })
}

/// As [`run`], without the log, for a change that must reach the union if it is stored at all.
pub fn queue(tx: &Transaction, id: &str) -> store::Result<()> {
    add(tx, id, RunRequest::default())
}

/// As [`cancel`], without the log. Says whether there was anything to stop.
pub fn stop(tx: &Transaction, id: &str) -> store::Result<bool> {
    let was_waiting = tx.take_run_request(id)?.is_some();
    let Some(stored) = tx.catalog(id)? else { return Ok(was_waiting) };
    match tx.last_run(stored.key)?.filter(|run| run.status == RunStatus::Running) {
        Some(run) => tx.cancel_run(stored.key, run.number).map(|()| true),
        None => Ok(was_waiting),
    }
}

fn add(tx: &Transaction, catalog: &str, request: RunRequest) -> store::Result<()> {
    tx.save_run_request(catalog, &request.and(tx.run_request(catalog)?.unwrap_or_default()))
}

/// Does a run's `work`, and stops `own` if someone cancels the run meanwhile.
pub(super) fn cancellable<T>(
    store: &Store,
    run: (CatalogKey, i64),
    own: &Stop,
    work: impl FnOnce() -> T,
) -> T {
    let ended = Stop::new();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while net::pause(&ended, POLL_INTERVAL).is_ok() {
                // The run itself reports a store that cannot be read.
                if store.read(|tx| tx.is_cancelled(run.0, run.1)).unwrap_or(false) {
                    own.cancel();
                }
            }
        });
        let _ends_the_polling = ended.clone().drop_guard();
        work()
    })
}

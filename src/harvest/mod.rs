//! Brings members' records into the store, and keeps the store's followers up to date.

pub mod add;
pub mod backup;
mod batch;
mod deletions;
pub mod drift;
mod due;
mod followers;
mod generated_ids;
mod intake;
pub mod listing;
pub mod matcher;
pub mod metrics;
pub mod notify;
pub mod quality;
pub mod reapply;
pub mod relocate;
pub mod requests;
mod run;
pub mod scheduler;
pub mod status;
pub mod supervision;
pub mod upgrade;
pub mod upkeep;

use parking_lot::Mutex;

pub use followers::{Followers, catch_up, catch_up_until};
pub use run::{Options, Report, Watcher, harvest};

use crate::index::IndexError;
use crate::net::Stop;
use crate::store::{Lock, Store, StoreError};
use crate::union::Union;
use crate::workspace::Catalog;

#[derive(Debug, thiserror::Error)]
pub enum HarvestError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Index(#[from] IndexError),
    #[error("{0} is being harvested; try again when that run has ended")]
    Busy(String),
    #[error("Sheaf failed by a fault of its own ({0}); please report it")]
    Panicked(String),
}

/// Harvests catalogs side by side. The reports come in the catalogs' order.
pub fn harvest_all(
    union: &Union,
    catalogs: &[&Catalog],
    options: Options,
    watcher: &dyn Watcher,
    stop: &Stop,
) -> Vec<Result<Report, StoreError>> {
    let queue = Mutex::new(catalogs.iter().enumerate());
    let next = || queue.lock().next();
    let work = || {
        let taken = std::iter::from_fn(next);
        taken
            .map(|(place, catalog)| (place, harvest(union, catalog, options, watcher, stop)))
            .collect::<Vec<_>>()
    };
    let workers = catalogs.len().min(union.workspace().settings.parallel_harvests.get().into());
    let mut reports: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    reports.sort_by_key(|(place, _)| *place);
    reports.into_iter().map(|(_, report)| report).collect()
}

/// The right to change a catalog's records and state; absent while a run has it.
fn lock(store: &Store, catalog: &str) -> Result<Option<Lock>, StoreError> {
    store.lock_within(&lock_name(catalog), std::time::Duration::from_millis(200))
}

fn lock_name(catalog: &str) -> String {
    format!("catalog-{catalog}")
}

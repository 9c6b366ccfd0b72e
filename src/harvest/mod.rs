//! Brings members' records into the store.
//!
//! - Only the holder of a catalog's lock writes its records and state. The lock ends with its process.
//! - A run's counts commit with the records that they count.
//! - A live record leaves only through `deletions.rs`, when its run ends.
//! - Equal originals are not translated, and equal records do not enter the change log.
//! - A request for a run waits in the store. It is kept until the run finishes, so it survives a restart.
//! - A crawl's batch is checked for drift before it commits. Repairs wait in `data/repairs/` for staff.

pub mod batch;
pub mod deletions;
pub mod due;
mod generated_ids;
pub mod history;
pub mod reapply;
pub mod repairs;
pub mod requests;
mod run;
mod sink;

use parking_lot::Mutex;

pub use run::{Options, Report, harvest};
pub use sink::ProgressObserver;

use crate::net::Stop;
use crate::store::{Lock, Store, StoreError};
use crate::union::Union;
use crate::workspace::Catalog;

/// Harvests catalogs side by side. The reports come in the catalogs' order.
pub fn harvest_all(
    union: &Union,
    catalogs: &[&Catalog],
    options: Options,
    observer: &dyn ProgressObserver,
    stop: &Stop,
) -> Vec<Result<Report, StoreError>> {
    let queue = Mutex::new(catalogs.iter().enumerate());
    let next = || queue.lock().next();
    let work = || {
        let taken = std::iter::from_fn(next);
        taken
            .map(|(place, catalog)| (place, harvest(union, catalog, options, observer, stop)))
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
pub fn lock(store: &Store, catalog: &str) -> Result<Option<Lock>, StoreError> {
    store.lock_within(&lock_name(catalog), std::time::Duration::from_millis(200))
}

pub fn lock_name(catalog: &str) -> String {
    format!("catalog-{catalog}")
}

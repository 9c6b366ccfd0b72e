//! The store: the truth that everything else follows. All SQL lives here.
//!
//! Work happens in [`Store::read`] or [`Store::write`], through the operations that the files of this
//! folder give to [`Transaction`].

#[macro_use]
mod sql;

pub mod accounts;
mod among;
mod catalogs;
mod census;
mod counters;
mod error;
mod lock;
mod migrations;
mod offers;
mod packing;
pub mod publications;
pub mod readers;
mod records;
mod rejections;
mod requests;
mod runs;
mod upkeep;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rusqlite::{Connection, TransactionBehavior};

pub use catalogs::{CatalogKey, CatalogState, Listing, StoredCatalog};
pub use census::Overlap;
pub use error::StoreError;
pub use lock::Lock;
pub use offers::{Offer, OfferPlace};
pub use packing::{Packed, Packer};
pub use records::{Held, Kept, RecordKey, StoredOriginal, StoredRecord};
pub use rejections::{Rejection, RejectionGroup};
pub use requests::RunRequest;
pub use runs::{Note, Run, RunStatus};
pub use sql::Transaction;

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

const DATABASE_FILE: &str = "sheaf.db";
const IN_USE: &str = "in-use";
/// Longer than any one transaction of another process takes.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    /// Keeps a restore from replacing the database under this process.
    _in_use: Lock,
    /// One connection writes, so that threads queue here instead of polling SQLite's lock.
    writer: Mutex<Connection>,
    idle_readers: Mutex<Vec<Connection>>,
    dictionaries: packing::Dictionaries,
}

impl Store {
    /// Opens the store in a workspace's data folder, making or migrating it as needed.
    pub fn open(folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|error| StoreError::file(folder, error))?;
        // Two first runs at once would otherwise race to switch the journal mode.
        let _opening = Lock::wait(folder, "opening")?;
        let mut writer = connect(folder)?;
        writer.execute_batch(
            "PRAGMA page_size = 8192;
             PRAGMA journal_mode = WAL;
             PRAGMA synchronous = FULL;
             PRAGMA cache_size = -65536;
             PRAGMA wal_autocheckpoint = 4000;
             PRAGMA journal_size_limit = 67108864;",
        )?;
        migrations::migrate(&mut writer)?;
        Ok(Self(Arc::new(Shared {
            folder: folder.to_owned(),
            _in_use: Lock::share(folder, IN_USE)?,
            writer: Mutex::new(writer),
            idle_readers: Mutex::default(),
            dictionaries: packing::Dictionaries::default(),
        })))
    }

    /// Runs `work` on one unchanging view of the store. Readers never wait for a writer.
    pub fn read<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        let idle = unpoisoned(&self.0.idle_readers).pop();
        let mut connection = idle.map_or_else(|| connect(&self.0.folder), Ok)?;
        let result = self.transact(&mut connection, TransactionBehavior::Deferred, work);
        unpoisoned(&self.0.idle_readers).push(connection);
        result
    }

    /// Runs `work` and commits all of it durably, or none of it.
    pub fn write<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        self.transact(&mut unpoisoned(&self.0.writer), TransactionBehavior::Immediate, work)
    }

    fn transact<T>(
        &self,
        connection: &mut Connection,
        behavior: TransactionBehavior,
        work: impl FnOnce(&Transaction) -> Result<T>,
    ) -> Result<T> {
        let open = connection.transaction_with_behavior(behavior)?;
        let value = work(&Transaction { connection: &open, dictionaries: &self.0.dictionaries })?;
        open.commit()?;
        Ok(value)
    }
}

fn connect(folder: &Path) -> Result<Connection> {
    let connection = Connection::open(folder.join(DATABASE_FILE))?;
    connection.busy_timeout(PATIENCE)?;
    connection.pragma_update(None, "foreign_keys", true)?;
    connection.set_prepared_statement_cache_capacity(128);
    Ok(connection)
}

/// A panic rolls its transaction back, so what a poisoned mutex guards is still sound.
fn unpoisoned<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

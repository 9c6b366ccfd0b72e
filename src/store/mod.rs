//! The store: the truth that everything else follows. All SQL lives here.
//!
//! Work happens in [`Store::read`] or [`Store::write`], through the operations that the files of this
//! folder give to [`Transaction`]. Each is written once, and runs on SQLite and on PostgreSQL.

#[macro_use]
mod sql;

pub mod accounts;
mod among;
mod catalogs;
mod census;
mod counters;
mod error;
mod integrity;
mod lock;
mod migrations;
mod offers;
mod open;
mod packing;
mod postgres;
pub mod publications;
pub mod readers;
mod records;
mod rejections;
mod removals;
mod requests;
mod runs;
mod sqlite;
#[cfg(test)]
mod tests;
mod transfer;
mod upkeep;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::RwLock;

pub use catalogs::{CatalogKey, CatalogState, Listing, StoredCatalog};
pub use census::Overlap;
pub use error::{Outage, StoreError};
pub use integrity::DamagedRecord;
pub use lock::Lock;
pub use offers::{Offer, OfferPlace};
pub use packing::{Packed, Packer};
pub use records::{Held, Kept, RecordKey, StoredOriginal, StoredRecord, Withdrawal};
pub use rejections::{Rejection, RejectionGroup};
pub use removals::Removal;
pub use requests::RunRequest;
pub use runs::{Note, Run, RunStatus};
pub use sql::Transaction;
pub use transfer::Tally;

use self::lock::Hold;
use self::postgres::Postgres;
use self::sql::Connection;
use self::sqlite::Sqlite;
use crate::model::CatalogFields;

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

/// Longer than any one transaction of another process takes.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone)]
pub struct Store {
    shared: Arc<Shared>,
    /// The lock that this handle writes under.
    hold: Option<Arc<Hold>>,
}

struct Shared {
    engine: Engine,
    /// Holds what is this node's alone.
    node_folder: PathBuf,
    dictionaries: packing::Dictionaries,
    fields: RwLock<CatalogFields>,
}

enum Engine {
    Sqlite(Sqlite),
    Postgres(Postgres),
}

impl Store {
    /// Runs `work` on one unchanging view of the store. Readers never wait for a writer.
    pub fn read<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        let work = |connection: Connection| work(&self.transaction(connection));
        match &self.shared.engine {
            Engine::Sqlite(sqlite) => sqlite.read(work),
            Engine::Postgres(postgres) => postgres.read(work),
        }
    }

    /// Runs `work` and commits all of it durably, or none of it. Writers take turns, in whichever process.
    pub fn write<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        let work = |connection: Connection| work(&self.transaction(connection));
        match (&self.shared.engine, self.hold.as_deref()) {
            (Engine::Sqlite(sqlite), _) => sqlite.write(work),
            (Engine::Postgres(_), Some(Hold::Lease(lease))) => lease.write(work),
            (Engine::Postgres(postgres), _) => postgres.write(work),
        }
    }

    /// Says how the fields of publications are merged from now on.
    pub fn merge_by(&self, fields: &CatalogFields) {
        *self.shared.fields.write() = fields.clone();
    }

    fn transaction<'a>(&'a self, connection: Connection<'a>) -> Transaction<'a> {
        Transaction {
            connection,
            dictionaries: &self.shared.dictionaries,
            fields: self.shared.fields.read().clone(),
        }
    }
}

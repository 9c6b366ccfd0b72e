//! The store: the source of truth that everything else follows. All SQL lives here.
//!
//! Work happens in [`Store::read`] or [`Store::write`], through the operations that the files of this
//! folder give to [`Transaction`]. Each is written once, and runs on SQLite and on PostgreSQL.
//!
//! - A commit is on disk before it returns. Text orders by its bytes in both databases.
//! - A read sees one snapshot, and there is one writer at a time across all processes.
//! - On PostgreSQL a plain INSERT is not waited for, so its failure may come from a later statement or the
//!   commit.
//! - A change log is a `sequence` column: each record or publication stands in it once, at its latest change.
//!   Sequences come from a counter that stays locked until the commit, so they become visible in order.
//! - A record's key never changes and is never reused. Deleting a record keeps its row and, unless its
//!   catalog is forgotten, its original.
//! - A lock holds across nodes; only `node_lock`, for the index, does not. On PostgreSQL it is an advisory
//!   lock on a session that the server ends if it falls silent.
//! - Work under a lock writes through `Lock::store`, which on PostgreSQL is that session: no lock, no commit.
//! - A released migration step never changes. `fixtures/stored/` has a workspace of each format version,
//!   which a test opens whole.

#[macro_use]
mod sql;

pub mod accounts;
mod batched;
mod catalogs;
mod counters;
mod database;
mod dictionaries;
mod error;
mod file_lock;
mod integrity;
mod local_records;
mod lock;
mod migrations;
mod oai_lists;
mod open;
mod packing;
mod postgres;
pub mod publications;
pub mod readers;
mod record_writes;
mod records;
mod rejections;
mod removals;
mod requests;
mod runs;
mod sqlite;
mod statistics;
#[cfg(test)]
mod tests;
mod transfer;
mod upkeep;
mod usage;
mod value;
mod vectors;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::RwLock;

pub use catalogs::RunRequest;
pub use catalogs::{CatalogKey, CatalogState, Listing, StoredCatalog};
pub use error::StoreError;
pub use integrity::DamagedRecord;
pub use local_records::{Attachment, Audience, LocalRecord};
pub use lock::Lock;
pub use oai_lists::{OaiListEntry, OaiListPosition};
pub use packing::{Packed, PackedRecord, Packer};
pub use record_writes::RecordWrite;
pub use records::{RecordKey, RecordState, Removal, StoredOriginal, StoredRecord, Withdrawal};
pub use rejections::{Rejection, RejectionGroup};
pub use runs::{Note, ProblemKind, Run, RunStatus};
pub use sql::Transaction;
pub use transfer::Tally;
pub use usage::UsageCount;
pub use vectors::VectorState;

use self::lock::LockHandle;
use self::postgres::Postgres;
use self::sql::Connection;
use self::sqlite::Sqlite;
use crate::model::CatalogFields;
pub use database::Database;
pub use open::Location;

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

/// Longer than any one transaction of another process takes.
const TIMEOUT: Duration = Duration::from_secs(120);

#[derive(Clone)]
pub struct Store {
    shared: Arc<Shared>,
    /// The lock that this handle writes under.
    hold: Option<Arc<LockHandle>>,
}

struct Shared {
    engine: Engine,
    /// Holds what is this node's alone.
    node_folder: PathBuf,
    dictionaries: dictionaries::Dictionaries,
    fields: RwLock<CatalogFields>,
}

enum Engine {
    Sqlite(Sqlite),
    Postgres(Postgres),
}

impl Store {
    /// Runs `work` on one unchanging view of the store. Readers never wait for a writer.
    pub fn read<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        match &self.shared.engine {
            Engine::Sqlite(sqlite) => sqlite.read(|it| work(&self.transaction(Connection::Sqlite(it)))),
            Engine::Postgres(postgres) => {
                postgres.read(|it| work(&self.transaction(Connection::Postgres(it))))
            }
        }
    }

    /// Runs `work` and commits all of it durably, or none of it. Writers take turns, in whichever process.
    pub fn write<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        let work = |connection: Connection| work(&self.transaction(connection));
        match (&self.shared.engine, self.hold.as_deref()) {
            (Engine::Sqlite(sqlite), _) => sqlite.write(|it| work(Connection::Sqlite(it))),
            (Engine::Postgres(_), Some(LockHandle::Lease(lease))) => {
                lease.write(|it| work(Connection::Postgres(it)))
            }
            (Engine::Postgres(postgres), _) => postgres.write(|it| work(Connection::Postgres(it))),
        }
    }

    /// As [`read`](Self::read), for work with errors of its own.
    pub fn try_read<T, E: From<StoreError>>(
        &self,
        work: impl FnOnce(&Transaction) -> Result<T, E>,
    ) -> Result<T, E> {
        self.read(|tx| Ok(work(tx)))?
    }

    /// As [`write`](Self::write), for work with errors of its own. Each of them rolls the transaction back.
    pub fn try_write<T, E: From<StoreError>>(
        &self,
        work: impl FnOnce(&Transaction) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut own_error = None;
        let written = self.write(|tx| {
            work(tx).map_err(|error| {
                own_error = Some(error);
                StoreError::Refused("rolled back".to_owned())
            })
        });
        match (written, own_error) {
            (Err(StoreError::Refused(_)), Some(error)) => Err(error),
            (written, _) => Ok(written?),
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

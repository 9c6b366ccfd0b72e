//! Opens a workspace's store, wherever its settings put it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::file_lock::{self, IN_USE, OpenMode};
use super::{Database, Engine, Lock, Postgres, Result, Shared, Sqlite, Store, migrations};

/// Where a store is.
pub struct Location<'a> {
    /// Files that the database's address names are relative to this.
    pub root: &'a Path,
    /// Holds the SQLite database.
    pub data_folder: PathBuf,
    /// Holds what is this node's alone.
    pub node_folder: PathBuf,
    /// A PostgreSQL database, in place of SQLite.
    pub database: Option<&'a Database>,
    /// How long PostgreSQL lets a silent process keep its locks.
    pub lease: Duration,
}

impl Store {
    /// Opens a store, making or migrating it as needed.
    pub fn of(location: &Location) -> Result<Self> {
        Self::connect(location, OpenMode::Shared)?.migrated()
    }

    /// As [`of`](Self::of), but keeps every other process out. Absent while one has the store open.
    pub fn alone(location: &Location) -> Result<Option<Lock>> {
        let lock = Self::connect(location, OpenMode::Sole)?.lock_within(IN_USE, Duration::from_secs(2))?;
        lock.iter().try_for_each(|lock| migrations::migrate(lock.store()))?;
        Ok(lock)
    }

    /// Opens the SQLite database in a folder that is no workspace's.
    pub fn open(folder: &Path) -> Result<Self> {
        Self::over(Engine::Sqlite(Sqlite::open(folder, OpenMode::Shared)?), folder).migrated()
    }

    /// Says whether any process has the SQLite database in this data folder open.
    pub fn is_in_use(folder: &Path) -> Result<bool> {
        Ok(folder.exists() && file_lock::attempt(folder, IN_USE)?.is_none())
    }

    fn connect(location: &Location, mode: OpenMode) -> Result<Self> {
        let engine = match location.database {
            None => Engine::Sqlite(Sqlite::open(&location.data_folder, mode)?),
            Some(database) => {
                Engine::Postgres(Postgres::open(location.root, database, location.lease, mode)?)
            }
        };
        Ok(Self::over(engine, &location.node_folder))
    }

    fn over(engine: Engine, node_folder: &Path) -> Self {
        let shared = Shared {
            engine,
            node_folder: node_folder.to_owned(),
            dictionaries: Default::default(),
            fields: Default::default(),
        };
        Self { shared: Arc::new(shared), hold: None }
    }

    fn migrated(self) -> Result<Self> {
        migrations::migrate(&self).map(|()| self)
    }
}

#[cfg(test)]
impl Store {
    /// A test's store, which is the same for the same folder. With `SHEAF_TEST_DATABASE` set to an address, it
    /// is a schema of its own in that database.
    pub fn scratch(folder: &Path) -> Self {
        Self::blank(folder).migrated().unwrap()
    }

    /// As [`scratch`](Self::scratch), before any migration.
    pub(super) fn blank(folder: &Path) -> Self {
        let connect = |database: Option<Database>| {
            let (data_folder, node_folder) = (folder.join("data"), folder.join("data"));
            let (database, lease) = (database.as_ref(), Duration::from_secs(30));
            Self::connect(
                &Location { root: folder, data_folder, node_folder, database, lease },
                OpenMode::Shared,
            )
            .unwrap()
        };
        let Ok(address) = std::env::var("SHEAF_TEST_DATABASE") else { return connect(None) };
        let mut database: super::Database = address.parse().unwrap();
        let schema = format!("test_{:x}", xxhash_rust::xxh3::xxh3_64(folder.as_os_str().as_encoded_bytes()));
        let create = format!("CREATE SCHEMA IF NOT EXISTS {schema}");
        connect(Some(database.clone())).write(|tx| tx.script(&create)).unwrap();
        database.config.options(format!("-csearch_path={schema}"));
        connect(Some(database))
    }
}

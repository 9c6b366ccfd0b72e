//! Opens a workspace's store, wherever its settings put it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::lock::{self, IN_USE};
use super::{Engine, Lock, Postgres, Result, Shared, Sqlite, Store, migrations};
use crate::workspace::{DATA_FOLDER, Settings, node_folder};

/// Whether a process lets others use the store beside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tenancy {
    /// It holds a share of the lock [`IN_USE`].
    Shared,
    /// It goes on to take the whole of that lock.
    Sole,
}

impl Store {
    /// Opens the store of the workspace at `root`, making or migrating it as needed.
    pub fn of(root: &Path, settings: &Settings) -> Result<Self> {
        Self::connect(root, settings, Tenancy::Shared)?.migrated()
    }

    /// As [`of`](Self::of), but keeps every other process out. Absent while one has the store open.
    pub fn alone(root: &Path, settings: &Settings) -> Result<Option<Lock>> {
        let lock =
            Self::connect(root, settings, Tenancy::Sole)?.lock_within(IN_USE, Duration::from_secs(2))?;
        lock.iter().try_for_each(|lock| migrations::migrate(lock.store()))?;
        Ok(lock)
    }

    /// Opens the SQLite database in a folder that is no workspace's.
    pub fn open(folder: &Path) -> Result<Self> {
        Self::over(Engine::Sqlite(Sqlite::open(folder, Tenancy::Shared)?), folder).migrated()
    }

    /// Says whether any process has the SQLite database in this data folder open.
    pub fn is_in_use(folder: &Path) -> Result<bool> {
        Ok(folder.exists() && lock::attempt(folder, IN_USE)?.is_none())
    }

    fn connect(root: &Path, settings: &Settings, tenancy: Tenancy) -> Result<Self> {
        let engine = match &settings.database {
            None => Engine::Sqlite(Sqlite::open(&root.join(DATA_FOLDER), tenancy)?),
            Some(database) => {
                Engine::Postgres(Postgres::open(root, database, settings.database_lease, tenancy)?)
            }
        };
        Ok(Self::over(engine, &node_folder(root)))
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
        let connect = |database| {
            Self::connect(folder, &Settings { database, ..Settings::default() }, Tenancy::Shared).unwrap()
        };
        let Ok(address) = std::env::var("SHEAF_TEST_DATABASE") else { return connect(None) };
        let mut database: crate::workspace::Database = address.parse().unwrap();
        let schema = format!("test_{:x}", xxhash_rust::xxh3::xxh3_64(folder.as_os_str().as_encoded_bytes()));
        let create = format!("CREATE SCHEMA IF NOT EXISTS {schema}");
        connect(Some(database.clone())).write(|tx| tx.script(&create)).unwrap();
        database.config.options(format!("-csearch_path={schema}"));
        connect(Some(database))
    }
}

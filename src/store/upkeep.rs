//! Checking, copying and replacing the database as a whole.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::sql::Connection as Driver;
use super::sqlite::{self, DATABASE_FILE};
use super::{DamagedRecord, Engine, Result, Store, StoreError, Transaction, migrations, transfer};

const CHECKPOINT_PATIENCE: Duration = Duration::from_secs(5);

impl Store {
    /// What is wrong in the database; empty where it is sound.
    pub fn faults(&self) -> Result<Vec<String>> {
        self.read(faults)
    }

    /// Writes a consistent copy into a folder, while others go on using the store. It is always an SQLite file.
    pub fn back_up(&self, folder: &Path) -> Result<()> {
        let copy = folder.join(DATABASE_FILE);
        match &self.shared.engine {
            Engine::Sqlite(own) => {
                sqlite::connect(&own.folder)?.execute("VACUUM INTO ?1", [copy.to_string_lossy()])?;
            }
            Engine::Postgres(_) => {
                let scratch =
                    tempfile::tempdir_in(folder).map_err(|error| StoreError::file(folder, error))?;
                Self::open(scratch.path())?.fill_from(self)?;
                // Without a write-ahead log it is one file, which can be read where nothing can be written.
                sqlite::connect(scratch.path())?.execute_batch("PRAGMA journal_mode = DELETE")?;
                fs::rename(scratch.path().join(DATABASE_FILE), &copy)
                    .map_err(|error| StoreError::file(&copy, error))?;
            }
        }
        sync(&copy)
    }

    /// Takes what has been deleted out of SQLite's write-ahead log. Behind a long read, later writes do that.
    pub fn erase_deleted(&self) -> Result<()> {
        let Engine::Sqlite(own) = &self.shared.engine else { return Ok(()) };
        let connection = sqlite::connect(&own.folder)?;
        connection.busy_timeout(CHECKPOINT_PATIENCE)?;
        Ok(connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(()))?)
    }

    /// Writes an SQLite database anew, without what format version 1 left of deleted rows.
    pub fn compact(&self) -> Result<()> {
        let Engine::Sqlite(own) = &self.shared.engine else { return Ok(()) };
        sqlite::connect(&own.folder)?.execute_batch("VACUUM")?;
        self.erase_deleted()
    }

    /// The damaged records in a copy that [`back_up`](Self::back_up) has just written.
    pub fn damaged_in_backup(backup: &Path) -> Result<Vec<DamagedRecord>> {
        Self::check_backup(backup)?;
        read_copy(&backup.join(DATABASE_FILE), |tx| tx.damaged_records())
    }

    /// Checks that a folder holds a sound database which this Sheaf can read.
    pub fn check_backup(backup: &Path) -> Result<()> {
        let path = backup.join(DATABASE_FILE);
        let check = |tx: &Transaction| {
            if migrations::readable_version(tx)? == 0 {
                return Err(StoreError::damaged("it holds no Sheaf tables"));
            }
            faults(tx)?.pop().map_or(Ok(()), |fault| Err(StoreError::Damaged(fault)))
        };
        read_copy(&path, check).map_err(|error| match error {
            StoreError::Damaged(cause) | StoreError::Refused(cause) => {
                let cause = format!("{cause}; it is not a sound backup, so choose another");
                StoreError::File { path: path.clone(), cause: std::io::Error::other(cause) }
            }
            other => other,
        })
    }

    /// Moves the SQLite database of a data folder, which nobody has open, into a new folder.
    pub fn set_aside(folder: &Path, aside: &Path) -> Result<()> {
        fs::create_dir(aside).map_err(|error| StoreError::file(aside, error))?;
        for name in ["", "-wal", "-shm"].map(|ending| format!("{DATABASE_FILE}{ending}")) {
            let path = folder.join(&name);
            if path.exists() {
                fs::rename(&path, aside.join(name)).map_err(|error| StoreError::file(&path, error))?;
            }
        }
        Ok(())
    }

    /// Copies a backup's database into an empty data folder.
    pub fn restore(backup: &Path, folder: &Path) -> Result<()> {
        let path: PathBuf = folder.join(DATABASE_FILE);
        fs::create_dir_all(folder)
            .and_then(|()| fs::copy(backup.join(DATABASE_FILE), &path))
            .map_err(|error| StoreError::file(&path, error))?;
        sync(&path)
    }
}

fn read_copy<T>(path: &Path, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    let (dictionaries, fields) = Default::default();
    work(&Transaction { connection: Driver::Sqlite(&connection), dictionaries: &dictionaries, fields })
}

fn faults(tx: &Transaction) -> Result<Vec<String>> {
    if let Driver::Sqlite(_) = tx.connection {
        let lines: Vec<String> = tx.rows("PRAGMA integrity_check(20)", &[], |row| row.get(0))?;
        return Ok(lines.into_iter().filter(|line| line != "ok").collect());
    }
    // PostgreSQL has no check that an ordinary user may run, but it reports the damage in whatever it reads.
    for table in transfer::tables()? {
        let sql = format!("SELECT SUM(LENGTH(CAST(whole AS TEXT))) FROM {} whole", table.name);
        match tx.row(&sql, &[], |_| Ok(())) {
            Err(StoreError::Damaged(fault)) => return Ok(vec![fault]),
            read => read?,
        };
    }
    Ok(Vec::new())
}

fn sync(path: &Path) -> Result<()> {
    File::options()
        .append(true)
        .open(path)
        .and_then(|file| file.sync_all())
        .map_err(|error| StoreError::file(path, error))
}

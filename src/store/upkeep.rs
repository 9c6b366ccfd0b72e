//! Checking, copying and replacing the database as a whole.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags};

use super::{DATABASE_FILE, Result, Store, StoreError, migrations};

impl Store {
    /// What the database's own check finds wrong; empty where it is sound.
    pub fn faults(&self) -> Result<Vec<String>> {
        self.read(|tx| faults(tx.connection))
    }

    /// Writes a consistent copy of the database into a folder, while others go on using it.
    pub fn back_up(&self, folder: &Path) -> Result<()> {
        let copy = folder.join(DATABASE_FILE);
        super::connect(&self.0.folder)?.execute("VACUUM INTO ?1", [copy.to_string_lossy()])?;
        sync(&copy)
    }

    /// Checks that a folder holds a sound backup which this Sheaf can read.
    pub fn check_backup(backup: &Path) -> Result<()> {
        let path = backup.join(DATABASE_FILE);
        let check = || {
            let connection = Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            if migrations::readable_version(&connection)? == 0 {
                return Err(StoreError::damaged("it holds no Sheaf tables"));
            }
            faults(&connection)?.pop().map_or(Ok(()), |fault| Err(StoreError::Damaged(fault)))
        };
        check().map_err(|error| match error {
            StoreError::Damaged(cause) | StoreError::Refused(cause) => {
                let cause = format!("{cause}; it is not a sound backup, so choose another");
                StoreError::File { path: path.clone(), cause: std::io::Error::other(cause) }
            }
            other => other,
        })
    }

    /// Says whether any process has the store in this data folder open.
    pub fn is_in_use(folder: &Path) -> Result<bool> {
        Ok(folder.exists() && super::Lock::attempt(folder, super::IN_USE)?.is_none())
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

fn faults(connection: &Connection) -> Result<Vec<String>> {
    let mut statement = connection.prepare("PRAGMA integrity_check(20)")?;
    let lines: Vec<String> = statement.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
    Ok(lines.into_iter().filter(|line| line != "ok").collect())
}

fn sync(path: &Path) -> Result<()> {
    File::options()
        .append(true)
        .open(path)
        .and_then(|file| file.sync_all())
        .map_err(|error| StoreError::file(path, error))
}

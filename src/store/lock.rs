//! Locks that hold across processes and end with their holder, however it ends.

use std::fs::{File, TryLockError};
use std::path::Path;

use super::{Result, Store, StoreError};

/// Held until dropped.
pub struct Lock {
    _file: File,
}

impl Lock {
    pub(super) fn wait(folder: &Path, name: &str) -> Result<Self> {
        let file = open(folder, name)?;
        file.lock().map_err(|error| StoreError::file(folder, error))?;
        Ok(Self { _file: file })
    }
}

impl Store {
    /// Waits for the lock of this name.
    pub fn lock(&self, name: &str) -> Result<Lock> {
        Lock::wait(&self.0.folder, name)
    }

    /// Takes the lock of this name, unless someone holds it.
    pub fn try_lock(&self, name: &str) -> Result<Option<Lock>> {
        let file = open(&self.0.folder, name)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Lock { _file: file })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(StoreError::file(&self.0.folder, error)),
        }
    }
}

fn open(folder: &Path, name: &str) -> Result<File> {
    let locks = folder.join("locks");
    let path = locks.join(name);
    std::fs::create_dir_all(&locks)
        .and_then(|()| File::options().create(true).append(true).open(&path))
        .map_err(|error| StoreError::file(&path, error))
}

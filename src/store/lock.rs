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
        Self::take(folder, name, File::lock)
    }

    /// Any number may hold it at once; they only keep [`attempt`](Self::attempt) out.
    pub(super) fn share(folder: &Path, name: &str) -> Result<Self> {
        Self::take(folder, name, File::lock_shared)
    }

    pub(super) fn attempt(folder: &Path, name: &str) -> Result<Option<Self>> {
        let file = open(folder, name)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self { _file: file })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(StoreError::file(folder, error)),
        }
    }

    fn take(folder: &Path, name: &str, lock: fn(&File) -> std::io::Result<()>) -> Result<Self> {
        let file = open(folder, name)?;
        lock(&file).map_err(|error| StoreError::file(folder, error))?;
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
        Lock::attempt(&self.0.folder, name)
    }
}

fn open(folder: &Path, name: &str) -> Result<File> {
    let locks = folder.join("locks");
    let path = locks.join(name);
    std::fs::create_dir_all(&locks)
        .and_then(|()| File::options().create(true).append(true).open(&path))
        .map_err(|error| StoreError::file(&path, error))
}

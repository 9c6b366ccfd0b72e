//! Locks on files, which end with the process that holds them.

use std::fs::{File, TryLockError};
use std::path::Path;

use super::{Result, StoreError};

/// Shared by every process that has the store open.
pub(super) const IN_USE: &str = "in-use";

pub(super) fn wait(folder: &Path, name: &str) -> Result<File> {
    let file = open(folder, name)?;
    file.lock().map_err(|error| StoreError::file(folder, error))?;
    Ok(file)
}

/// Absent while anyone holds the lock, or a share of it.
pub(super) fn attempt(folder: &Path, name: &str) -> Result<Option<File>> {
    take(folder, name, File::try_lock)
}

/// Any number may hold a share at once. Absent while someone holds the whole.
pub(super) fn share(folder: &Path, name: &str) -> Result<Option<File>> {
    take(folder, name, File::try_lock_shared)
}

fn take(folder: &Path, name: &str, lock: fn(&File) -> Result<(), TryLockError>) -> Result<Option<File>> {
    let file = open(folder, name)?;
    match lock(&file) {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(StoreError::file(folder, error)),
    }
}

fn open(folder: &Path, name: &str) -> Result<File> {
    let locks = folder.join("locks");
    let path = locks.join(name);
    std::fs::create_dir_all(&locks)
        .and_then(|()| File::options().create(true).read(true).append(true).open(&path))
        .map_err(|error| StoreError::file(&path, error))
}

/// Whether a process lets others use the store beside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OpenMode {
    /// It holds a share of the lock [`IN_USE`].
    Shared,
    /// It goes on to take the whole of that lock.
    Sole,
}

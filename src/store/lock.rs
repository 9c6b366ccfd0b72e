//! Locks that hold across processes and end with their holder, however it ends.
//!
//! Beside SQLite they are locks on files. In PostgreSQL they are leases, which a holder that is frozen or
//! cut off loses.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::postgres::Lease;
use super::{Engine, Result, Store, StoreError};

/// Shared by every process that has the store open.
pub(super) const IN_USE: &str = "in-use";

/// Held until dropped.
pub struct Lock(Store);

pub(super) enum Hold {
    File { _open: File },
    Lease(Lease),
}

impl Lock {
    /// The store for the work that this lock guards. Once the lock is lost, no write through it commits.
    pub fn store(&self) -> &Store {
        &self.0
    }
}

impl Store {
    /// Waits for the lock of this name, which keeps out every node.
    pub fn lock(&self, name: &str) -> Result<Lock> {
        Ok(self.under(match &self.shared.engine {
            Engine::Sqlite(sqlite) => Hold::File { _open: wait(&sqlite.folder, name)? },
            Engine::Postgres(postgres) => Hold::Lease(postgres.lock(name)?),
        }))
    }

    /// Takes the lock of this name, unless someone holds it for longer than `patience`. A little is needed:
    /// someone may only be looking, and PostgreSQL takes a moment to see that a holder has left.
    pub fn lock_within(&self, name: &str, patience: Duration) -> Result<Option<Lock>> {
        let deadline = Instant::now() + patience;
        loop {
            let is_last_try = Instant::now() >= deadline;
            let hold = match &self.shared.engine {
                Engine::Sqlite(sqlite) => attempt(&sqlite.folder, name)?.map(|_open| Hold::File { _open }),
                Engine::Postgres(postgres) => postgres.try_lock(name)?.map(Hold::Lease),
            };
            if hold.is_some() || is_last_try {
                return Ok(hold.map(|hold| self.under(hold)));
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Says whether anyone holds the lock of this name.
    pub fn is_locked(&self, name: &str) -> Result<bool> {
        match &self.shared.engine {
            Engine::Sqlite(sqlite) => Ok(share(&sqlite.folder, name)?.is_none()),
            Engine::Postgres(postgres) => postgres.is_locked(name),
        }
    }

    /// Waits for a lock on something that each node has for itself, such as its index.
    pub fn node_lock(&self, name: &str) -> Result<Lock> {
        Ok(self.under(Hold::File { _open: wait(&self.shared.node_folder, name)? }))
    }

    fn under(&self, hold: Hold) -> Lock {
        Lock(Self { shared: Arc::clone(&self.shared), hold: Some(Arc::new(hold)) })
    }
}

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

//! Locks that hold across processes and end with their holder, however it ends.
//!
//! Beside SQLite they are locks on files. In PostgreSQL they are leases, which a holder that is frozen or
//! cut off loses.

use std::fs::File;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::file_lock::{attempt, share, wait};
use super::postgres::Lease;
use super::{Engine, Result, Store};

/// Held until dropped.
pub struct Lock(Store);

pub(super) enum LockHandle {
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
            Engine::Sqlite(sqlite) => LockHandle::File { _open: wait(&sqlite.folder, name)? },
            Engine::Postgres(postgres) => LockHandle::Lease(postgres.lock(name)?),
        }))
    }

    /// Takes the lock of this name, unless someone holds it for longer than `timeout`. A little is needed:
    /// someone may only be looking, and PostgreSQL takes a moment to see that a holder has left.
    pub fn lock_within(&self, name: &str, timeout: Duration) -> Result<Option<Lock>> {
        let deadline = Instant::now() + timeout;
        loop {
            let is_last_try = Instant::now() >= deadline;
            let hold = match &self.shared.engine {
                Engine::Sqlite(sqlite) => {
                    attempt(&sqlite.folder, name)?.map(|_open| LockHandle::File { _open })
                }
                Engine::Postgres(postgres) => postgres.try_lock(name)?.map(LockHandle::Lease),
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
        Ok(self.under(LockHandle::File { _open: wait(&self.shared.node_folder, name)? }))
    }

    fn under(&self, hold: LockHandle) -> Lock {
        Lock(Self { shared: Arc::clone(&self.shared), hold: Some(Arc::new(hold)) })
    }
}

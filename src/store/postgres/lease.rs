//! A lock as a lease: an advisory lock on a session of its own, which the server ends if it falls silent.

use std::sync::Arc;

use parking_lot::Mutex;

use super::pool::Pool;
use super::{Postgres, Session, error};
use crate::store::{Result, StoreError};

pub(in crate::store) struct Lease {
    name: String,
    /// Absent once it is known to have ended.
    session: Mutex<Option<Session>>,
    pool: Arc<Pool>,
}

impl Postgres {
    pub fn lock(&self, name: &str) -> Result<Lease> {
        loop {
            match self.pool.take(|session| session.on_lock("pg_advisory_lock", name)) {
                // As with a file's lock, the wait has no limit.
                Err(StoreError::Busy) => {}
                taken => return taken.map(|(session, _)| self.lease(name, session)),
            }
        }
    }

    pub fn try_lock(&self, name: &str) -> Result<Option<Lease>> {
        let (session, is_taken) = self.pool.take(|session| session.on_lock("pg_try_advisory_lock", name))?;
        if !is_taken {
            self.pool.put_back(session);
            return Ok(None);
        }
        Ok(Some(self.lease(name, session)))
    }

    pub fn is_locked(&self, name: &str) -> Result<bool> {
        let sql = "SELECT EXISTS (
                       SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
                       WHERE l.locktype = 'advisory' AND l.granted AND d.datname = current_database()
                       AND (l.classid::BIGINT << 32 | l.objid::BIGINT) = ?1
                   )";
        let _seat = self.readers.take()?;
        let (session, is_locked) = self.pool.take(|session| session.ask(sql, session.key(name)))?;
        self.pool.put_back(session);
        Ok(is_locked)
    }

    fn lease(&self, name: &str, session: Session) -> Lease {
        Lease { name: name.to_owned(), session: Mutex::new(Some(session)), pool: Arc::clone(&self.pool) }
    }
}

impl Lease {
    /// This is the fence: the transaction runs on the session that holds the lock, so it cannot outlive it.
    pub fn write<T>(&self, work: impl FnOnce(&Session) -> Result<T>) -> Result<T> {
        let mut slot = self.session.lock();
        // Out of its slot meanwhile, so that a panic closes it.
        let session = slot.take().ok_or_else(|| error::lost_lease(&self.name))?;
        let result = session.begin_writing().and_then(|()| session.commit(work));
        if session.has_ended() {
            return result.map_err(|_| error::lost_lease(&self.name));
        }
        *slot = Some(session);
        result
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(session) = self.session.get_mut().take()
            && session.on_lock("pg_advisory_unlock", &self.name).is_ok()
        {
            self.pool.put_back(session);
        }
    }
}

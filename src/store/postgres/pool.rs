//! Makes connections, and keeps them between transactions.

use std::path::Path;
use std::sync::Arc;
use std::thread::{self, ThreadId};
use std::time::Duration;

use futures_util::FutureExt;
use parking_lot::{Condvar, Mutex};
use tokio_postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::runtime::{block_on, runtime};
use super::{MOST_READERS, Session, error, tls};
use crate::config::secret;
use crate::store::file_lock::{IN_USE, OpenMode};
use crate::store::{Database, Result, StoreError, TIMEOUT};

/// For each host, where the address gives no `connect_timeout`.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const RENEWALS_A_LEASE: u32 = 4;

pub(super) struct Pool {
    config: Config,
    tls: MakeRustlsConnect,
    lease: Duration,
    mode: OpenMode,
    idle: Mutex<Vec<Session>>,
}

impl Pool {
    pub fn new(root: &Path, database: &Database, lease: Duration, mode: OpenMode) -> Result<Self> {
        let mut config = database.config.clone();
        if let Ok(password) = secret(Database::PASSWORD_VARIABLE) {
            config.password(password);
        }
        if config.get_application_name().is_none() {
            config.application_name("sheaf");
        }
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(CONNECT_TIMEOUT);
        }
        // A renewal that the network never acknowledges ends the connection, and whatever waits on it.
        config.tcp_user_timeout(lease);
        Ok(Self { config, tls: tls::connector(root, &database.trust)?, lease, mode, idle: Mutex::default() })
    }

    /// A session on which `first` has succeeded. Idle ones that have died, as in a restart, are passed over.
    pub fn take<T>(&self, first: impl Fn(&Session) -> Result<T>) -> Result<(Session, T)> {
        loop {
            let idle = self.idle.lock().pop();
            let was_idle = idle.is_some();
            let session = idle.map_or_else(|| self.connect(), Ok)?;
            match first(&session) {
                Err(StoreError::Unavailable(_)) if was_idle => {}
                outcome => return outcome.map(|value| (session, value)),
            }
        }
    }

    /// For a session with no transaction and no lease. Any other is dropped, which ends both.
    pub fn put_back(&self, session: Session) {
        let mut idle = self.idle.lock();
        if idle.len() < MOST_READERS {
            idle.push(session);
        }
    }

    fn connect(&self) -> Result<Session> {
        let dialled = runtime()?.spawn(dial(self.config.clone(), self.tls.clone(), self.lease));
        let client = block_on(dialled).map_err(|error| StoreError::Refused(error.to_string()))??;
        let session = Session::new(client, &settings(self.lease))?;
        if self.mode == OpenMode::Shared && !session.on_lock("pg_try_advisory_lock_shared", IN_USE)? {
            return Err(StoreError::being_replaced());
        }
        Ok(session)
    }
}

/// Connects, and keeps the session alive for as long as its client is.
async fn dial(config: Config, tls: MakeRustlsConnect, lease: Duration) -> Result<Arc<Client>> {
    // The driver's own limit ends with the TCP handshake, and a server can fall silent after that.
    let hosts = u32::try_from(config.get_hosts().len()).unwrap_or(u32::MAX);
    let limit =
        config.get_connect_timeout().unwrap_or(&CONNECT_TIMEOUT).saturating_mul(hosts.saturating_add(1));
    let connected = tokio::time::timeout(limit, config.connect(tls)).await.map_err(|_| error::silence())?;
    let (client, connection) = connected.map_err(|error| error::on_connecting(&error))?;
    let client = Arc::new(client);
    let watched = Arc::downgrade(&client);
    tokio::spawn(connection);
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(lease / RENEWALS_A_LEASE).await;
            let Some(client) = watched.upgrade().filter(|client| !client.is_closed()) else { return };
            // Sent and not awaited: its answer may queue behind rows that are still being read.
            client.batch_execute("").now_or_never();
        }
    });
    Ok(client)
}

fn settings(lease: Duration) -> String {
    let (lease, timeout) = (lease.as_millis(), TIMEOUT.as_millis());
    // The first three end a silent session, and with it its locks. The planner is held to indexes because a
    // first harvest fills tables that the statistics, and so the cached plans, still take to be empty.
    format!(
        "SET idle_session_timeout = {lease};
         SET idle_in_transaction_session_timeout = {lease};
         SET tcp_user_timeout = {lease};
         SET lock_timeout = {timeout};
         SET enable_seqscan = off;
         SET enable_bitmapscan = off;
         SET jit = off;
         SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
    )
}

/// Admits so many threads at once. One that is in may enter again, so a nested read never waits for itself.
pub(super) struct ConnectionLimit {
    most: usize,
    taken: Mutex<Vec<ThreadId>>,
    freed: Condvar,
}

pub(super) struct ConnectionPermit<'a>(&'a ConnectionLimit);

impl ConnectionLimit {
    pub fn new(most: usize) -> Self {
        Self { most, taken: Mutex::default(), freed: Condvar::new() }
    }

    /// Absent for a thread that has one.
    pub fn take(&self) -> Result<Option<ConnectionPermit<'_>>> {
        let (mut taken, thread) = (self.taken.lock(), thread::current().id());
        if taken.contains(&thread) {
            return Ok(None);
        }
        if self.freed.wait_while_for(&mut taken, |taken| taken.len() == self.most, TIMEOUT).timed_out() {
            return Err(StoreError::Busy);
        }
        taken.push(thread);
        Ok(Some(ConnectionPermit(self)))
    }
}

impl Drop for ConnectionPermit<'_> {
    fn drop(&mut self) {
        let thread = thread::current().id();
        self.0.taken.lock().retain(|&taker| taker != thread);
        self.0.freed.notify_one();
    }
}

//! The engine in SolrCloud, which all nodes share. Solr does the sharding and the replication.
//!
//! - Sheaf analyses all text itself, so Solr only splits it at blanks.
//! - Text from patrons and records only ever travels as the value of a parameter, never inside Solr's syntax.
//! - The editions of a work are on one shard, so that works can be counted exactly.
//! - The cursor is a document of the collection, written after the commit that it stands for.
//! - Searches go to an alias. A rebuild fills a new collection and then moves the alias.

mod client;
mod collections;
mod cursor;
mod document;
mod engine;
mod facets;
mod follow;
mod lists;
mod ordering;
mod request;
mod scoring;
mod selection;
mod snapshot;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use self::client::Client;
use self::cursor::Cursor;
use self::request::SolrRequest;
use self::snapshot::Snapshot;
use super::Backend;
use super::change_log::Pace;
use super::planning::Plan;
use super::verify::{self, Difference};
use crate::search::{Engine, IndexError, Result};
use crate::store::{Lock, Store};
use crate::workspace::Workspace;

/// Held by whichever node is writing.
const LOCK: &str = "solr";

pub struct Solr {
    client: Arc<Client>,
    /// Of the cursor as it was last read, so that a server's health check never waits for Solr.
    sequence: Mutex<Option<i64>>,
}

impl Solr {
    pub fn of(workspace: &Workspace) -> Option<Self> {
        let client = Arc::new(Client::new(workspace.settings.solr.as_ref()?, &workspace.root));
        Some(Self { client, sequence: Mutex::default() })
    }

    fn cursor(&self) -> Result<Option<Cursor>> {
        self.sequence.lock().get_or_insert(0);
        let cursor = Cursor::read(&self.client)?;
        *self.sequence.lock() = Some(cursor.as_ref().map_or(0, |cursor| cursor.sequence));
        Ok(cursor)
    }

    pub fn is_being_written(&self, store: &Store) -> Result<bool> {
        Ok(store.is_locked(LOCK)?)
    }

    /// `None` before the first commit. Its ids would name the wrong publications if another store had filled it.
    fn own_cursor(&self, store: &Store) -> Result<Option<Cursor>> {
        match self.cursor()? {
            Some(cursor) if cursor.store != store.read(|tx| tx.identity())? => {
                Err(IndexError::Foreign(self.client.alias().to_owned()))
            }
            cursor => Ok(cursor),
        }
    }
}

impl Backend for Solr {
    fn latest(&self, store: &Store) -> Result<Option<Arc<dyn Engine>>> {
        match self.own_cursor(store)? {
            Some(cursor) if cursor.layout != collections::layout() => Err(IndexError::NotBuilt),
            cursor => Ok(cursor.map(|cursor| Arc::new(Snapshot::new(self.client.clone(), cursor)) as _)),
        }
    }

    fn sequence(&self) -> Result<i64> {
        let known = *self.sequence.lock();
        known.map_or_else(|| Ok(self.cursor()?.map_or(0, |cursor| cursor.sequence)), Ok)
    }

    fn keep_up(&self, store: &Store, workspace: &Workspace, pace: Pace) -> Result<u64> {
        let is_current =
            |cursor: Cursor| Ok::<_, IndexError>(cursor.has_reached(&Cursor::at_end(store, workspace)?));
        if self.own_cursor(store)?.map_or(Ok(false), is_current)? {
            return Ok(0);
        }
        let Some(lock) = lock_unless_stopped(store, pace)? else { return Ok(0) };
        let indexed = follow::follow(&self.client, lock.store(), workspace, self.own_cursor(store)?, pace)?;
        self.cursor().map(|_| indexed)
    }

    fn rebuild(&self, store: &Store, workspace: &Workspace) -> Result<u64> {
        follow::follow(&self.client, store.lock(LOCK)?.store(), workspace, None, Pace::TO_THE_END)
    }

    fn verify(&self, store: &Store, workspace: &Workspace) -> Result<Vec<Difference>> {
        let (_no_writer, mut entries) = (store.lock(LOCK)?, Vec::new());
        if self.own_cursor(store)?.is_some() {
            let all = SolrRequest::among(&Plan::And(Vec::new()));
            entries = self.client.first_hits(all, "number asc", "digest", usize::MAX)?;
        }
        verify::compare(entries.into_iter().map(|hit| (hit.id(), hit.digest)), store, workspace)
    }
}

/// Another node's rebuild can take hours.
fn lock_unless_stopped(store: &Store, pace: Pace) -> Result<Option<Lock>> {
    while !(pace.is_stopped)() {
        if let Some(lock) = store.lock_within(LOCK, Duration::from_secs(1))? {
            return Ok(Some(lock));
        }
    }
    Ok(None)
}

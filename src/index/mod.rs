//! The search index, a follower of the store. One of two engines keeps it: tantivy in this process, or SolrCloud.
//!
//! - The index holds no record: a hit is an id, which the store fills in.
//! - `entries` says what is indexed, and `planning` what a query asks of that. Both engines go by them.
//! - Records and queries share `text::search`. Changing it means raising `entries::VERSION`, which rebuilds the
//!   index at the next catch-up.
//! - An engine keeps its own cursor, so that it is never ahead of what the engine holds.

mod change_log;
mod embedded;
mod entries;
mod planning;
mod solr;
mod verify;

use std::path::Path;
use std::sync::Arc;

pub use change_log::Pace;
use embedded::Embedded;
use solr::Solr;
use verify::Difference;

use crate::search::{Engine, IndexError, Result};
use crate::store::Store;
use crate::workspace::Workspace;

/// What an engine does beside searching.
trait Backend {
    /// The latest commit of any process, or `None` before the first.
    fn latest(&self, store: &Store) -> Result<Option<Arc<dyn Engine>>>;

    /// The last change of a publication that it holds.
    fn sequence(&self) -> Result<i64>;

    fn keep_up(&self, store: &Store, workspace: &Workspace, pace: Pace) -> Result<u64>;

    fn rebuild(&self, store: &Store, workspace: &Workspace) -> Result<u64>;

    fn verify(&self, store: &Store, workspace: &Workspace) -> Result<Vec<Difference>>;
}

pub struct Index {
    embedded: Embedded,
    solr: Option<Solr>,
}

impl Index {
    /// Reads nothing yet, so that commands that do not search pay nothing and a damaged index can be rebuilt.
    pub fn open(workspace: &Workspace) -> Self {
        Self { embedded: Embedded::at(workspace.node_dir().join("index")), solr: Solr::of(workspace) }
    }

    fn backend(&self) -> &dyn Backend {
        self.solr.as_ref().map_or(&self.embedded, |solr| solr)
    }

    /// Whether every node uses this one index.
    pub fn is_shared(&self) -> bool {
        self.solr.is_some()
    }

    /// Whether some node is writing a shared index, which the others can search meanwhile.
    pub fn is_shared_and_busy(&self, store: &Store) -> Result<bool> {
        self.solr.as_ref().map_or(Ok(false), |solr| solr.is_being_written(store))
    }

    /// The folder of this node's own index, if that has ever held a publication.
    pub fn filled_folder(&self) -> Option<&Path> {
        self.embedded.sequence().is_ok_and(|sequence| sequence > 0).then(|| self.embedded.folder())
    }

    /// The latest commit, open for searching.
    pub fn engine(&self, store: &Store) -> Result<Arc<dyn Engine>> {
        match self.backend().latest(store)? {
            Some(engine) => Ok(engine),
            None if store.read(|tx| tx.publication_changes(0, 1))?.is_empty() => Ok(embedded::empty()),
            None => Err(IndexError::NotBuilt),
        }
    }

    /// Indexes what changed since the last commit, and says how many publications that was. The log may still grow.
    pub fn keep_up(&self, store: &Store, workspace: &Workspace, pace: Pace) -> Result<u64> {
        self.backend().keep_up(store, workspace, pace)
    }

    /// The last change of a publication that it holds.
    pub fn sequence(&self) -> Result<i64> {
        self.backend().sequence()
    }

    /// Whether an earlier release, with another layout, has written the index that this node searches.
    pub fn is_outdated(&self) -> Result<bool> {
        Ok(self.solr.is_none() && self.embedded.is_outdated()?)
    }

    /// Indexes everything anew. Searches see the old index until the new one is whole.
    pub fn rebuild(&self, store: &Store, workspace: &Workspace) -> Result<u64> {
        self.backend().rebuild(store, workspace)
    }

    /// Checks every publication's entry. A rebuild repairs whatever it finds.
    pub fn verify(&self, store: &Store, workspace: &Workspace) -> Result<Vec<Difference>> {
        self.backend().verify(store, workspace)
    }
}

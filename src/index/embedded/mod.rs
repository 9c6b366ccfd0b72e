//! The search index, a follower of the store.
//!
//! tantivy keeps the postings and columns and commits them atomically. The index holds no record: a hit is an
//! id, which the store fills in. Matching, ranking and counting read the postings and columns directly.
//!
//! - Its schema is fixed and its cursor is part of its commit, so a rebuild is one atomic commit in place.
//! - Records and queries share `text::search`. Changing it means raising `index::layout::VERSION`, which
//!   rebuilds the index at the next catch-up.
//! - Ranking skips a hit only if the most that it could score is too little for the page.
//! - Facet counts are exact, ties break by publication id, and each cache ends with its snapshot or segment.

mod browse;
mod counting;
mod engine;
mod entry;
mod follow;
mod grouping;
mod headings;
mod layout;
mod ordering;
mod plan;
mod postings;
mod ranking;
mod snapshot;
mod table;
mod token_buffer;
mod top_k;
mod topic;
mod verify;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

pub use follow::Pace;
use snapshot::Snapshot;

use crate::search::{Engine, IndexError, Result};
use crate::store::Store;
use crate::workspace::Workspace;

/// Held by whichever thread or process is writing.
const LOCK: &str = "index";

pub struct Index {
    folder: PathBuf,
    latest: Mutex<Option<Arc<Snapshot>>>,
}

impl Index {
    /// Reads nothing yet, so that commands that do not search pay nothing and a damaged index can be rebuilt.
    pub fn open(workspace: &Workspace) -> Self {
        Self { folder: workspace.node_dir().join("index"), latest: Mutex::default() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The latest commit, open for searching.
    pub fn engine(&self, store: &Store) -> Result<Arc<dyn Engine>> {
        match self.snapshot()? {
            Some(snapshot) => Ok(snapshot),
            None if store.read(|tx| tx.publication_changes(0, 1))?.is_empty() => {
                Ok(Arc::new(Snapshot::default()))
            }
            None => Err(IndexError::NotBuilt),
        }
    }

    /// The latest commit of any process, or `None` before the first.
    fn snapshot(&self) -> Result<Option<Arc<Snapshot>>> {
        let Some(manifest) = self.manifest()? else { return Ok(None) };
        let mut latest = self.latest.lock();
        if latest.as_ref().is_none_or(|snapshot| snapshot.manifest != manifest) {
            *latest = Some(Arc::new(Snapshot::open(&self.folder, manifest, latest.as_deref())?));
        }
        Ok(latest.clone())
    }

    /// The small file that tantivy replaces at each commit.
    fn manifest(&self) -> Result<Option<Vec<u8>>> {
        match std::fs::read(self.folder.join("meta.json")) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            read => Ok(Some(read?)),
        }
    }
}

/// tantivy trusts its files, so damage inside one would give wrong hits or a panic.
fn check_files(index: &tantivy::Index) -> Result<()> {
    use tantivy::directory::error::OpenReadError::FileDoesNotExist;
    match index.validate_checksum().map(|damaged| damaged.into_iter().min()) {
        Ok(Some(file)) => Err(std::io::Error::other(format!("{} fails its checksum", file.display())).into()),
        // Another process has just merged it away. A file that is really gone fails when it is opened.
        Ok(None) | Err(tantivy::TantivyError::OpenReadError(FileDoesNotExist(_))) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

impl From<tantivy::TantivyError> for IndexError {
    fn from(error: tantivy::TantivyError) -> Self {
        Self::Damaged(error.into())
    }
}

//! The search index, a follower of the store.
//!
//! tantivy keeps the postings and columns and commits them atomically. The index holds no record: a hit is an
//! id, which the store fills in. Matching, ranking and counting read the postings and columns directly.

mod browse;
mod counting;
mod entry;
mod error;
mod follow;
mod headings;
mod layout;
mod ordering;
mod plan;
mod postings;
mod ranking;
mod searcher;
mod similar;
mod snapshot;
mod spelling;
mod suggest;
mod table;
mod tape;
mod verify;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

pub use error::IndexError;
pub use follow::Pace;
pub use searcher::Searcher;
pub use similar::MOST_SIMILAR;
use snapshot::Snapshot;
pub use suggest::MOST_SUGGESTIONS;

use crate::workspace::Workspace;

type Result<T, E = IndexError> = std::result::Result<T, E>;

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

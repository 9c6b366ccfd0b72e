//! The engine inside the binary.
//!
//! tantivy keeps the postings and columns, and commits them atomically. Matching, ranking and counting read them
//! directly.
//!
//! - Its schema is fixed and its cursor is part of its commit, so a rebuild is one atomic commit in place.
//! - Ranking skips a hit only if the most that it could score is too little for the page.
//! - Facet counts are exact, ties break by publication id, and each cache ends with its snapshot or segment.

mod checksums;
mod columns;
mod counting;
mod cursor;
mod engine;
mod follow;
mod grouping;
mod inversion;
mod layout;
mod lists;
mod matching;
mod merging;
mod near;
mod ordering;
mod parallel;
mod postings;
mod scoring;
mod segment_builder;
mod snapshot;
mod table;
mod top_k;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use self::cursor::Cursor;
use self::snapshot::Snapshot;
use super::Backend;
use super::change_log::Pace;
use super::entries::{VERSION, recipe};
use super::verify::{self, Difference};
use crate::search::{Engine, IndexError, Result};
use crate::store::Store;
use crate::workspace::Workspace;

/// Held by whichever thread or process is writing.
const LOCK: &str = "index";

pub struct Embedded {
    folder: PathBuf,
    latest: Mutex<Option<Arc<Snapshot>>>,
}

/// An engine that finds nothing.
pub fn empty() -> Arc<dyn Engine> {
    Arc::new(Snapshot::default())
}

impl Backend for Embedded {
    fn latest(&self, _: &Store) -> Result<Option<Arc<dyn Engine>>> {
        Ok(self.snapshot()?.map(|snapshot| snapshot as _))
    }

    fn sequence(&self) -> Result<i64> {
        Ok(self.cursor()?.map_or(0, |cursor| cursor.sequence))
    }

    fn keep_up(&self, store: &Store, workspace: &Workspace, pace: Pace) -> Result<u64> {
        if let Some(cursor) = self.usable_cursor(store, workspace)?
            && cursor.sequence == store.read(|tx| tx.latest_publication_change())?
        {
            return Ok(0);
        }
        let _only_writer = store.node_lock(LOCK)?;
        follow::follow(&self.folder, store, workspace, self.usable_cursor(store, workspace)?, pace)
    }

    fn rebuild(&self, store: &Store, workspace: &Workspace) -> Result<u64> {
        let _only_writer = store.node_lock(LOCK)?;
        follow::follow(&self.folder, store, workspace, None, Pace::TO_THE_END)
    }

    fn verify(&self, store: &Store, workspace: &Workspace) -> Result<Vec<Difference>> {
        let _no_writer = store.node_lock(LOCK)?;
        if self.manifest()?.is_some() {
            let damaged = tantivy::Index::open_in_dir(&self.folder)?.validate_checksum()?;
            if !damaged.is_empty() {
                return Ok(damaged
                    .iter()
                    .map(|it| Difference::DamagedFile(it.display().to_string()))
                    .collect());
            }
        }
        let snapshot = self.snapshot()?;
        let entries = snapshot.iter().flat_map(|snapshot| &snapshot.segments).flat_map(|segment| {
            let entry = |doc| (segment.id(doc), segment.digests.first(doc).map(|digest| digest as u32));
            segment.reader.doc_ids_alive().map(entry)
        });
        verify::compare(entries, store, workspace)
    }
}

impl Embedded {
    pub fn at(folder: PathBuf) -> Self {
        Self { folder, latest: Mutex::default() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Whether an earlier release, with another layout, has written it.
    pub fn is_outdated(&self) -> Result<bool> {
        let layout = |cursor: Cursor| cursor.recipe.split(' ').next()?.parse::<u32>().ok();
        Ok(self.cursor()?.and_then(layout).is_some_and(|version| version < VERSION))
    }

    fn cursor(&self) -> Result<Option<Cursor>> {
        self.manifest()?.map_or(Ok(None), |manifest| Cursor::read(&manifest))
    }

    /// Where to go on from, or `None` if the index must start over.
    fn usable_cursor(&self, store: &Store, workspace: &Workspace) -> Result<Option<Cursor>> {
        let cursor = self.cursor()?.filter(|cursor| cursor.recipe == recipe(workspace.crosswalks.fields()));
        // A store restored from a backup has not reached the cursor.
        let latest = store.read(|tx| tx.latest_publication_change())?;
        Ok(cursor.filter(|cursor| cursor.sequence <= latest))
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

impl From<tantivy::TantivyError> for IndexError {
    fn from(error: tantivy::TantivyError) -> Self {
        Self::Damaged(error.into())
    }
}

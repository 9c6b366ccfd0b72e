//! A workspace with its store and index: the handle that every face and job works through.

use std::path::Path;
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

use crate::index::{Index, IndexError, Searcher};
use crate::model::{Mistake, Mistakes};
use crate::store::{Store, StoreError};
use crate::workspace::{SETTINGS_FILE, Stamp, Workspace};

#[derive(Clone)]
pub struct Union(Arc<Parts>);

struct Parts {
    store: Store,
    index: Index,
    declared: Mutex<Declared>,
}

struct Declared {
    /// The last state of the files that had no mistake.
    workspace: Arc<Workspace>,
    stamp: Stamp,
    /// What is wrong with the files as they now stand.
    mistakes: Option<Mistakes>,
}

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error(transparent)]
    Mistakes(#[from] Mistakes),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Union {
    pub fn open(root: &Path) -> Result<Self, OpenError> {
        // Stamped first, so that an edit during the reading is seen by the next reload.
        let stamp = Stamp::of(root);
        let workspace = Arc::new(Workspace::open(root)?);
        let store = Store::of(root, &workspace.settings)?;
        store.merge_by(workspace.crosswalks.fields());
        Ok(Self(Arc::new(Parts {
            store,
            index: Index::open(&workspace),
            declared: Mutex::new(Declared { workspace, stamp, mistakes: None }),
        })))
    }

    pub fn workspace(&self) -> Arc<Workspace> {
        Arc::clone(&self.declared().workspace)
    }

    pub fn store(&self) -> &Store {
        &self.0.store
    }

    pub fn index(&self) -> &Index {
        &self.0.index
    }

    pub fn searcher(&self) -> Result<Searcher<'_>, IndexError> {
        Searcher::new(self.index(), self.store(), self.workspace())
    }

    /// Takes in edits to the workspace's files, and says whether there were any. A broken edit
    /// leaves the last good configuration in force.
    pub fn reload(&self) -> bool {
        let root = self.workspace().root.clone();
        let stamp = Stamp::of(&root);
        if stamp == self.declared().stamp {
            return false;
        }
        let opened = Workspace::open(&root).and_then(|edited| self.on_same_store(edited));
        let mut declared = self.declared();
        declared.stamp = stamp;
        declared.mistakes = opened.map(|workspace| declared.workspace = Arc::new(workspace)).err();
        self.store().merge_by(declared.workspace.crosswalks.fields());
        true
    }

    /// Why the last edit is not in force.
    pub fn mistakes(&self) -> Option<Mistakes> {
        self.declared().mistakes.clone()
    }

    fn on_same_store(&self, edited: Workspace) -> Result<Workspace, Mistakes> {
        if edited.settings.database == self.workspace().settings.database {
            return Ok(edited);
        }
        let mistake = Mistake::in_file(SETTINGS_FILE, "`database` has changed while Sheaf was running");
        Err(mistake.hint("restart Sheaf; to take the records along, use `sheaf move`").into())
    }

    fn declared(&self) -> MutexGuard<'_, Declared> {
        self.0.declared.lock()
    }
}

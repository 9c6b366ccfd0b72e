//! Why a follower of the change logs is not advancing, for this process and the node's others.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Fault {
    /// Absent once the follower works again.
    pub cause: Option<String>,
    pub since: i64,
    /// Staff have been told that it fails, and not yet that it works.
    pub is_reported: bool,
}

/// One file for each follower, in the node's folder.
pub struct FollowerFaults {
    folder: PathBuf,
    /// What a full disk has kept out of its file.
    unwritten: Mutex<HashMap<String, Fault>>,
}

impl FollowerFaults {
    pub(super) fn new(node_folder: &Path) -> Self {
        Self { folder: node_folder.join("followers"), unwritten: Mutex::default() }
    }

    pub fn get(&self, follower: &str) -> Fault {
        self.read(&self.unwritten.lock(), follower)
    }

    pub fn change(&self, follower: &str, change: impl FnOnce(&mut Fault)) {
        let mut unwritten = self.unwritten.lock();
        let before = self.read(&unwritten, follower);
        let mut fault = before.clone();
        change(&mut fault);
        if fault != before || unwritten.contains_key(follower) {
            let json = serde_json::to_string(&fault).unwrap_or_default();
            match fs::create_dir_all(&self.folder).and_then(|()| fs::write(self.file(follower), json)) {
                Ok(()) => unwritten.remove(follower),
                Err(_) => unwritten.insert(follower.to_owned(), fault),
            };
        }
    }

    fn read(&self, unwritten: &HashMap<String, Fault>, follower: &str) -> Fault {
        let written = || serde_json::from_slice(&fs::read(self.file(follower)).ok()?).ok();
        unwritten.get(follower).cloned().or_else(written).unwrap_or_default()
    }

    fn file(&self, follower: &str) -> PathBuf {
        self.folder.join(format!("{follower}.json"))
    }
}

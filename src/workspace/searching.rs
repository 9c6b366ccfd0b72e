//! The workspace's collections and thesauri.

use std::path::Path;

use super::read_folder;
use crate::crosswalk::Library;
use crate::model::Mistakes;
use crate::query::{Collections, Thesaurus};

#[derive(Clone, Debug, Default)]
pub struct Searching {
    pub collections: Collections,
    pub thesaurus: Thesaurus,
}

impl Searching {
    /// Reads `collections/` and `thesauri/`, either of which may be absent.
    pub fn load(root: &Path, crosswalks: &Library) -> Result<Self, Mistakes> {
        let collections = Collections::load(&read_folder(root, "collections")?, crosswalks.extra_fields())?;
        Ok(Self { collections, thesaurus: Thesaurus::default() })
    }
}

//! The workspace's collections and thesauri.

use std::path::Path;

use super::read_folder;
use crate::crosswalk::Library;
use crate::model::{Mistake, Mistakes};
use crate::query::{Collections, Thesaurus};

#[derive(Clone, Debug, Default)]
pub struct Searching {
    pub collections: Collections,
    pub thesaurus: Thesaurus,
}

impl Searching {
    /// Reads `collections/` and `thesauri/`, either of which may be absent.
    pub fn load(root: &Path, crosswalks: &Library) -> Result<Self, Mistakes> {
        let mut thesaurus = Thesaurus::default();
        let thesauri = read_folder(root, "thesauri")?;
        let mut mistakes: Vec<Mistake> =
            thesauri.iter().filter_map(|file| thesaurus.read(file).err()).collect();
        match Collections::load(&read_folder(root, "collections")?, crosswalks.fields()) {
            Ok(collections) if mistakes.is_empty() => return Ok(Self { collections, thesaurus }),
            Ok(_) => {}
            Err(more) => mistakes.extend(more.0),
        }
        Err(Mistakes(mistakes))
    }
}

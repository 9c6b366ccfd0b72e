//! How far the index has come. It is part of each commit, so the two cannot disagree.

use serde::{Deserialize, Serialize};

use crate::search::Result;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cursor {
    /// What the entries were made by. If it changes, they are all made again.
    pub recipe: String,
    pub sequence: i64,
    /// A publication with a higher id has no entry to replace.
    pub highest_id: i64,
}

impl Cursor {
    /// `None` before the first commit.
    pub fn read(manifest: &[u8]) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Manifest {
            payload: Option<String>,
        }
        if manifest.is_empty() {
            return Ok(None);
        }
        let manifest: Manifest = serde_json::from_slice(manifest).map_err(std::io::Error::from)?;
        Ok(manifest.payload.and_then(|payload| serde_json::from_str(&payload).ok()))
    }
}

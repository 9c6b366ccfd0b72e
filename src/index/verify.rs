//! Compares the index with the store.

use std::collections::BTreeMap;

use super::entry::Entry;
use super::follow::Batch;
use super::{Index, LOCK, Result};
use crate::model::PublicationId;
use crate::store::Store;
use crate::workspace::Workspace;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Difference {
    #[error("the index file {0} is damaged")]
    DamagedFile(String),
    #[error("{0} is not in the index")]
    Missing(PublicationId),
    #[error("{0} has changed since it was indexed")]
    Outdated(PublicationId),
    #[error("{0} is in the index but not in the store")]
    Stray(PublicationId),
    #[error("{0} is in the index more than once")]
    Repeated(PublicationId),
}

impl Index {
    /// Checks every file's checksum and every publication's entry. A rebuild repairs whatever it finds.
    pub fn verify(&self, store: &Store, workspace: &Workspace) -> Result<Vec<Difference>> {
        let _no_writer = store.node_lock(LOCK)?;
        let mut differences = Vec::new();
        if self.manifest()?.is_some() {
            let damaged = tantivy::Index::open_in_dir(&self.folder)?.validate_checksum()?;
            differences
                .extend(damaged.iter().map(|file| Difference::DamagedFile(file.display().to_string())));
        }
        if !differences.is_empty() {
            return Ok(differences);
        }
        let mut indexed = BTreeMap::new();
        for segment in self.snapshot()?.iter().flat_map(|snapshot| &snapshot.segments) {
            for doc in segment.reader.doc_ids_alive() {
                if indexed.insert(segment.id(doc), segment.digests.first(doc)).is_some() {
                    differences.push(Difference::Repeated(segment.id(doc)));
                }
            }
        }
        let mut sequence = 0;
        while let Some(batch) = Batch::read(store, sequence)? {
            sequence = batch.sequence;
            for publication in batch.live {
                let digest = Entry::new(&publication, &workspace.crosswalks).digest;
                match indexed.remove(&publication.id) {
                    None => differences.push(Difference::Missing(publication.id)),
                    Some(found) if found != Some(digest) => {
                        differences.push(Difference::Outdated(publication.id))
                    }
                    Some(_) => {}
                }
            }
        }
        differences.extend(indexed.into_keys().map(Difference::Stray));
        Ok(differences)
    }
}

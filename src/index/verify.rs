//! Compares the index with the store.

use std::collections::BTreeMap;

use super::change_log::{Log, Pace};
use super::entries::Analyzer;
use crate::model::PublicationId;
use crate::search::Result;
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

/// `entries` are the ids that an index holds, each with its digest.
pub fn compare(
    entries: impl Iterator<Item = (PublicationId, Option<u32>)>,
    store: &Store,
    workspace: &Workspace,
) -> Result<Vec<Difference>> {
    let (mut differences, mut indexed) = (Vec::new(), BTreeMap::new());
    for (id, digest) in entries {
        if indexed.insert(id, digest).is_some() {
            differences.push(Difference::Repeated(id));
        }
    }
    let mut log = Log::after(store, 0, 0, Pace::TO_THE_END);
    while let Some(changes) = log.next_changes()? {
        let mut analyzer = Analyzer::new(workspace.crosswalks.fields());
        for publication in changes.into_iter().filter_map(|change| change.publication) {
            match indexed.remove(&publication.id) {
                None => differences.push(Difference::Missing(publication.id)),
                Some(found) if found != Some(analyzer.entry(&publication).digest) => {
                    differences.push(Difference::Outdated(publication.id))
                }
                Some(_) => {}
            }
        }
    }
    differences.extend(indexed.into_keys().map(Difference::Stray));
    Ok(differences)
}

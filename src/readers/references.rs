//! From a publication to a lasting reference, and back.

use crate::model::{Publication, PublicationId, Record};
use crate::store::publications::Resolution;
use crate::store::readers::Reference;
use crate::store::{Result, Transaction};

/// What a reference leads to today.
#[derive(Clone, Debug)]
pub enum Located {
    Held(Publication),
    /// No library holds it any more.
    Gone(Record),
    /// An imported entry that matched nothing.
    Outside(Record),
}

impl Located {
    pub fn record(&self) -> &Record {
        match self {
            Self::Held(publication) => &publication.merged,
            Self::Gone(record) | Self::Outside(record) => record,
        }
    }

    pub fn publication(&self) -> Option<&Publication> {
        if let Self::Held(publication) = self { Some(publication) } else { None }
    }

    pub fn id(&self) -> Option<PublicationId> {
        self.publication().map(|publication| publication.id)
    }
}

pub fn locate(tx: &Transaction, reference: &Reference) -> Result<Located> {
    Ok(match tx.publications(tx.anchored(reference)?.as_slice())?.pop() {
        Some(publication) => Located::Held(publication),
        None if reference.anchor.is_some() => Located::Gone(reference.description.clone()),
        None => Located::Outside(reference.description.clone()),
    })
}

/// It is anchored to the fullest record, which gave most of what the reader saw and is followed in a split.
pub(super) fn refer(tx: &Transaction, id: PublicationId) -> Result<Option<Reference>> {
    let Resolution::Live(id) = tx.resolve_publication(id)? else { return Ok(None) };
    let Some(Publication { merged, members, .. }) = tx.publications(&[id])?.pop() else { return Ok(None) };
    let Some(fullest) = members.first() else { return Ok(None) };
    let description = Record { holdings: Vec::new(), url: String::new(), ..merged };
    Ok(tx.record_key(&fullest.catalog, &fullest.id)?.map(|key| Reference { anchor: Some(key), description }))
}

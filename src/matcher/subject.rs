//! What staff point at, a record or a publication, and why a request about it may be refused.

use std::str::FromStr;

use crate::model::PublicationId;
use crate::store::publications::{NamedRecord, Resolution};
use crate::store::{RecordKey, Result, Store, StoreError, Transaction};

/// Written `CATALOG:ID` or `p42`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    Record { catalog: String, id: String },
    Publication(PublicationId),
}

impl FromStr for Subject {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            Some((catalog, id)) => Ok(Self::Record { catalog: catalog.to_owned(), id: id.to_owned() }),
            None => text.parse().map(Self::Publication).map_err(|_| {
                "name a record by its catalog and id, as in harbour:b1042, or a publication, as in p42"
                    .to_owned()
            }),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    #[error(
        "catalog `{catalog}` has no record `{id}`, or has deleted it; \
         `sheaf search --json` shows the catalog and id of each member of a hit"
    )]
    NoRecord { catalog: String, id: String },
    #[error("there is no publication {0}, or it has been deleted; `sheaf search --json` shows each hit's id")]
    NoPublication(PublicationId),
    #[error("there is no decision {0} in force; `sheaf duplicates list` shows those that are")]
    NoDecision(i64),
    #[error("{0} is on both sides; name two different records or publications")]
    BothSides(NamedRecord),
    #[error("{0} shares its publication with no other record; name what to keep it apart from")]
    Alone(NamedRecord),
    #[error("name one record to take out of its publication, or two records or publications to keep apart")]
    NothingToLeave,
    #[error("{record} is hidden by decision {decision}; `sheaf duplicates undo {decision}` shows it again")]
    Hidden { record: NamedRecord, decision: i64 },
    #[error("decision {0} says the opposite; run `sheaf duplicates undo {0}` first")]
    Contradicts(i64),
    #[error("they are one work already")]
    SameWork,
    #[error("it is the only publication of its work")]
    OnlyEdition,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Subject {
    /// The record, or the publication's members; never none.
    pub(super) fn records(&self, tx: &Transaction) -> Result<Vec<NamedRecord>, RequestError> {
        let (keys, missing) = match self {
            Self::Record { catalog, id } => (
                tx.record_key(catalog, id)?.into_iter().collect(),
                RequestError::NoRecord { catalog: catalog.clone(), id: id.clone() },
            ),
            &Self::Publication(id) => {
                (tx.members(live_publication(tx, id)?)?, RequestError::NoPublication(id))
            }
        };
        let records = named(tx, &keys)?;
        if records.is_empty() { Err(missing) } else { Ok(records) }
    }
}

pub(super) fn live_publication(tx: &Transaction, id: PublicationId) -> Result<PublicationId, RequestError> {
    match tx.resolve_publication(id)? {
        Resolution::Live(id) => Ok(id),
        Resolution::Deleted | Resolution::Unknown => Err(RequestError::NoPublication(id)),
    }
}

/// Those of the records that are live.
pub(super) fn named(tx: &Transaction, keys: &[RecordKey]) -> Result<Vec<NamedRecord>> {
    let mut records = Vec::new();
    for &key in keys {
        records.extend(tx.record(key)?.map(|it| NamedRecord { key, catalog: it.catalog, id: it.id }));
    }
    Ok(records)
}

/// Runs a request once the matcher has caught up.
pub(super) fn serve<T>(
    store: &Store,
    work: impl FnOnce(&Transaction) -> Result<T, RequestError>,
) -> Result<T, RequestError> {
    super::catch_up(store)?;
    store.try_write(work)
}

//! Streams the union's publications or records out.
//!
//! - Every output but JSON Lines is a crosswalk out of `sheaf`; writers know only notations. MARC starts from
//!   a member's original.
//! - Between its pieces, a download holds no thread and no view of the store.

mod citation;
mod document;
mod format;
mod item;
mod marc;
mod originals;

use std::io::{self, Write};

use serde::Serialize;
use utoipa::ToSchema;

pub use citation::{Citation, Span, citations};
pub use document::{Document, Losses};
pub use format::{Format, JSON_LINES, Notation, PAGE, xml_schemas};
pub use item::Item;
pub use originals::export_originals;

use crate::model::{PublicationId, Record, WorkId};
use crate::query::{Facet, Request};
use crate::search::IndexError;
use crate::store::{self, RecordKey, StoreError, StoredRecord, Transaction};
use crate::union::Union;

const BATCH: usize = 200;

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Index(#[from] IndexError),
    #[error("cannot write the export: {0}")]
    Write(#[from] io::Error),
}

/// One catalog's record, with the publication and work that it belongs to.
#[derive(Serialize, ToSchema)]
pub struct CatalogRecord {
    catalog: String,
    id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    publication: Option<PublicationId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    work: Option<WorkId>,
    #[serde(flatten)]
    record: Record,
}

impl CatalogRecord {
    pub fn of(
        tx: &Transaction,
        StoredRecord { key, catalog, id, record }: StoredRecord,
    ) -> store::Result<Self> {
        let (publication, work) =
            tx.placements(&[key])?.pop().flatten().map(|it| (it.publication, it.work)).unzip();
        Ok(Self { catalog, id, publication, work, record })
    }
}

/// Writes the hits of `search`, or else everything, from one unchanging view of the store.
pub fn export(
    union: &Union,
    format: Format,
    search: Option<&Request>,
    each_record: bool,
    out: &mut dyn Write,
) -> Result<Losses, ExportError> {
    let hits = search.map(|request| union.searcher()?.ids(request)).transpose()?;
    let catalogs: Vec<&str> = search.iter().flat_map(|request| request.chosen(&Facet::Library)).collect();
    let mut document = Document::begin(union.workspace(), format, out)?;
    union.store().read(|tx| {
        Ok(match (&hits, each_record) {
            (None, false) => all_publications(tx, &mut document),
            (None, true) => all_records(tx, &mut document),
            (Some(hits), false) => {
                hits.chunks(BATCH).try_for_each(|ids| publications(tx, ids, &mut document))
            }
            (Some(hits), true) => hits.iter().try_for_each(|&id| members(tx, id, &catalogs, &mut document)),
        })
    })??;
    Ok(document.end()?)
}

/// An export that is made as it is fetched. Between pieces it holds no thread and no view of the store, so a
/// slow reader costs only its list of ids.
pub struct Download {
    union: Union,
    ids: std::vec::IntoIter<PublicationId>,
    document: Option<Document<Vec<u8>>>,
}

impl Download {
    pub fn new(union: &Union, format: Format, ids: Vec<PublicationId>) -> io::Result<Self> {
        let document = Document::begin(union.workspace(), format, Vec::new())?;
        Ok(Self { union: union.clone(), ids: ids.into_iter(), document: Some(document) })
    }

    pub fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ExportError> {
        let Some(mut document) = self.document.take() else { return Ok(None) };
        let ids: Vec<_> = self.ids.by_ref().take(BATCH).collect();
        self.union.store().read(|tx| Ok(publications(tx, &ids, &mut document)))??;
        if self.ids.as_slice().is_empty() {
            document.end()?.examples.iter().for_each(|loss| tracing::warn!("in a download, {loss}"));
            return Ok(Some(document.out));
        }
        let piece = std::mem::take(&mut document.out);
        self.document = Some(document);
        Ok(Some(piece))
    }
}

type Written = Result<(), ExportError>;

fn all_publications(tx: &Transaction, document: &mut Document<impl Write>) -> Written {
    let mut after = 0;
    while let changes @ [.., last] = &tx.publication_changes(after, BATCH)?[..] {
        publications(tx, &changes.iter().map(|change| change.id).collect::<Vec<_>>(), document)?;
        after = last.sequence;
    }
    Ok(())
}

fn publications(tx: &Transaction, ids: &[PublicationId], document: &mut Document<impl Write>) -> Written {
    tx.publications(ids)?.iter().try_for_each(|publication| document.add_publication(tx, publication))
}

fn all_records(tx: &Transaction, document: &mut Document<impl Write>) -> Written {
    let mut after = RecordKey(0);
    loop {
        let batch = tx.records_after(after, BATCH)?;
        let Some(last) = batch.last() else { return Ok(()) };
        after = last.key;
        batch.into_iter().try_for_each(|stored| record(tx, stored, document))?;
    }
}

/// A publication's records: those of `catalogs`, if any are named.
fn members(
    tx: &Transaction,
    id: PublicationId,
    catalogs: &[&str],
    document: &mut Document<impl Write>,
) -> Written {
    for key in tx.members(id)? {
        if let Some(stored) =
            tx.record(key)?.filter(|it| catalogs.is_empty() || catalogs.contains(&&*it.catalog))
        {
            record(tx, stored, document)?;
        }
    }
    Ok(())
}

fn record(tx: &Transaction, stored: StoredRecord, document: &mut Document<impl Write>) -> Written {
    let line = CatalogRecord::of(tx, stored)?;
    // A record's copies do not say whose they are, as a publication's do.
    let mut record = line.record.clone();
    record.holdings.iter_mut().for_each(|copy| copy.catalog.clone_from(&line.catalog));
    document.add(tx, Item::record(&line.catalog, &line.id, &record), &line, &[])
}

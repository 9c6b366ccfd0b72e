//! Publications, works, records and originals.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use super::Reply;
use crate::export::CatalogRecord;
use crate::model::{Publication, WorkId};
use crate::query::Request;
use crate::store::publications::Resolution;
use crate::store::{self, StoredRecord, Transaction};
use crate::web::{Answer, Failure, Visit};

/// The editions, translations and formats of one creation.
#[derive(Serialize, ToSchema)]
pub struct Work {
    work: WorkId,
    /// The first thousand, in the order of their ids.
    publications: Vec<Publication>,
}

/// An id that was merged away stands for the publication that it joined.
pub fn resolve(visit: &Visit, id: &str) -> Result<Publication, Failure> {
    let id = id.parse().map_err(|_| Failure::not_found())?;
    let gone = || Failure::new(StatusCode::GONE, "gone");
    visit.union().store().read(|tx| {
        Ok(match tx.resolve_publication(id)? {
            Resolution::Live(id) => tx.publications(&[id])?.pop().ok_or_else(gone),
            Resolution::Deleted => Err(gone()),
            Resolution::Unknown => Err(Failure::not_found()),
        })
    })?
}

pub async fn publication(visit: Visit, Path(id): Path<String>) -> Reply<Publication> {
    visit.work(move |visit| resolve(visit, &id).map(Json)).await
}

pub async fn work(visit: Visit, Path(id): Path<String>) -> Reply<Work> {
    let work = id.parse().map_err(|_| Failure::not_found())?;
    let read = move |tx: &Transaction| tx.publications_of_work(work, Request::MOST_HITS);
    let publications = visit.work(move |visit| Ok(visit.union().store().read(read)?)).await?;
    if publications.is_empty() { Err(Failure::not_found()) } else { Ok(Json(Work { work, publications })) }
}

pub async fn record(visit: Visit, Path((catalog, id)): Path<(String, String)>) -> Reply<CatalogRecord> {
    let read =
        move |tx: &Transaction| live(tx, &catalog, &id)?.map(|it| CatalogRecord::of(tx, it)).transpose();
    visit.work(move |visit| visit.union().store().read(read)?.map(Json).ok_or_else(Failure::not_found)).await
}

pub async fn original(visit: Visit, Path((catalog, id)): Path<(String, String)>) -> Answer {
    visit.staff_of(&catalog)?;
    let read = move |tx: &Transaction| live(tx, &catalog, &id)?.map_or(Ok(None), |it| tx.original(it.key));
    let stored =
        visit.work(move |visit| visit.union().store().read(read)?.ok_or_else(Failure::not_found)).await?;
    // A member's bytes are never a page of this site.
    let disposition = format!("attachment; filename=\"original.{}\"", stored.original.syntax.name());
    let headers = [(CONTENT_TYPE, "application/octet-stream"), (CONTENT_DISPOSITION, disposition.as_str())];
    Ok((headers, stored.original.bytes).into_response())
}

/// A record that is deleted, or that staff have hidden, is in no publication.
fn live(tx: &Transaction, catalog: &str, id: &str) -> store::Result<Option<StoredRecord>> {
    let Some(key) = tx.record_key(catalog, id)? else { return Ok(None) };
    if tx.placements(&[key])?.pop().flatten().is_some() { tx.record(key) } else { Ok(None) }
}

//! Publications, works, records and originals.

use axum::Json;
use axum::extract::Path;
use serde::Serialize;
use utoipa::ToSchema;

use super::Reply;
use crate::export::CatalogRecord;
use crate::model::{Publication, WorkId};
use crate::query::Request;
use crate::store::{self, StoredRecord, Transaction};
use crate::web::publications::resolve;
use crate::web::{Answer, Failure, RequestContext, downloads};

/// The editions, translations and formats of one creation.
#[derive(Serialize, ToSchema)]
pub struct Work {
    work: WorkId,
    /// The first thousand, in the order of their ids.
    publications: Vec<Publication>,
}

pub async fn publication(ctx: RequestContext, Path(id): Path<String>) -> Reply<Publication> {
    ctx.work(move |ctx| resolve(ctx, &id).map(Json)).await
}

pub async fn work(ctx: RequestContext, Path(id): Path<String>) -> Reply<Work> {
    let work = id.parse().map_err(|_| Failure::not_found())?;
    let read = move |tx: &Transaction| tx.publications_of_work(work, Request::MOST_HITS);
    let publications = ctx.work(move |ctx| Ok(ctx.store().read(read)?)).await?;
    if publications.is_empty() { Err(Failure::not_found()) } else { Ok(Json(Work { work, publications })) }
}

pub async fn record(
    ctx: RequestContext,
    Path((catalog, id)): Path<(String, String)>,
) -> Reply<CatalogRecord> {
    let read =
        move |tx: &Transaction| live(tx, &catalog, &id)?.map(|it| CatalogRecord::of(tx, it)).transpose();
    ctx.work(move |ctx| ctx.store().read(read)?.map(Json).ok_or_else(Failure::not_found)).await
}

pub async fn original(ctx: RequestContext, Path((catalog, id)): Path<(String, String)>) -> Answer {
    ctx.staff_of(&catalog)?;
    let read = move |tx: &Transaction| live(tx, &catalog, &id)?.map_or(Ok(None), |it| tx.original(it.key));
    let stored = ctx.work(move |ctx| ctx.store().read(read)?.ok_or_else(Failure::not_found)).await?;
    Ok(downloads::original(stored.original))
}

/// A record that is deleted, or that staff have hidden, is in no publication.
fn live(tx: &Transaction, catalog: &str, id: &str) -> store::Result<Option<StoredRecord>> {
    let Some(key) = tx.record_key(catalog, id)? else { return Ok(None) };
    if tx.placements(&[key])?.pop().flatten().is_some() { tx.record(key) } else { Ok(None) }
}

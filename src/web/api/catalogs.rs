//! Catalogs and their runs. Anyone may know what a catalog holds; only its staff see how its harvests go.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Reply, limit};
use crate::harvest::requests::{self, RequestError};
use crate::query::QueryError;
use crate::store::{self, Run, Transaction};
use crate::web::{Failure, RequestContext};
use crate::workspace;

#[derive(Serialize, ToSchema)]
pub struct Catalog {
    catalog: String,
    name: String,
    /// `oai`, `webpac`, `sru`, `z3950` or `files`.
    kind: String,
    records: u64,
    /// The start of the last complete run or, before any, of the first.
    #[schema(value_type = Option<String>, format = DateTime)]
    fresh_at: Option<DateTime<Utc>>,
}

#[derive(Serialize, ToSchema)]
pub struct Catalogs {
    catalogs: Vec<Catalog>,
}

#[derive(Serialize, ToSchema)]
pub struct Runs {
    /// Whether a run has been asked for and has not yet begun.
    requested: bool,
    /// The newest first.
    runs: Vec<Run>,
}

#[derive(Serialize, ToSchema)]
pub struct Requested {
    /// Where to watch for the run.
    runs: String,
}

pub async fn all(ctx: RequestContext) -> Reply<Catalogs> {
    let catalogs = ctx.work(|ctx| {
        Ok(ctx.store().read(|tx| ctx.workspace.catalogs.iter().map(|it| describe(tx, it)).collect())?)
    });
    Ok(Json(Catalogs { catalogs: catalogs.await? }))
}

pub async fn one(ctx: RequestContext, Path(id): Path<String>) -> Reply<Catalog> {
    let found = ctx.work(move |ctx| {
        let catalog = declared(ctx, &id)?;
        Ok(ctx.store().read(|tx| describe(tx, catalog))?)
    });
    found.await.map(Json)
}

pub async fn runs(ctx: RequestContext, Path(id): Path<String>) -> Reply<Runs> {
    ctx.staff_of(&id)?;
    declared(&ctx, &id)?;
    let limit = limit(&ctx, 20)?;
    let read = move |tx: &Transaction| {
        let runs = tx.catalog(&id)?.map(|stored| tx.runs(stored.key, i64::MAX, limit)).transpose()?;
        Ok(Runs { requested: tx.run_request(&id)?.is_some(), runs: runs.unwrap_or_default() })
    };
    ctx.work(move |ctx| Ok(Json(ctx.store().read(read)?))).await
}

pub async fn start(
    ctx: RequestContext,
    Path(id): Path<String>,
) -> Result<(StatusCode, Json<Requested>), Failure> {
    let asked = ctx.work(move |ctx| {
        let user = ctx.staff_of(&id)?;
        let full = ctx.parameter("full").filter(|text| !text.is_empty()).map_or(Ok(false), |text| {
            text.parse().map_err(|_| QueryError::parameter("full", &text, "choose `true` or `false`"))
        })?;
        match requests::run(ctx.store(), &user.name, declared(ctx, &id)?, full) {
            Ok(()) => Ok(Requested { runs: ctx.absolute_url(&ctx.path) }),
            Err(RequestError::Store(error)) => Err(error.into()),
            Err(refusal) => Err(Failure::new(StatusCode::CONFLICT, "bad_request").detail(refusal)),
        }
    });
    Ok((StatusCode::ACCEPTED, Json(asked.await?)))
}

fn declared<'v>(ctx: &'v RequestContext, id: &str) -> Result<&'v workspace::Catalog, Failure> {
    ctx.workspace.catalog(id).ok_or_else(Failure::not_found)
}

fn describe(tx: &Transaction, catalog: &workspace::Catalog) -> store::Result<Catalog> {
    let stored = tx.catalog(&catalog.id)?;
    Ok(Catalog {
        catalog: catalog.id.clone(),
        name: catalog.name.clone(),
        kind: catalog.source.kind().to_owned(),
        records: stored.as_ref().map_or(Ok(0), |stored| tx.live_records(stored.key))?,
        fresh_at: stored.and_then(|stored| DateTime::from_timestamp(stored.state.fresh_at?, 0)),
    })
}

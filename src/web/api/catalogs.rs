//! Catalogs and their runs. Anyone may know what a catalog holds; only its staff see how its harvests go.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Reply, limit};
use crate::harvest::requests::{self, RequestError};
use crate::query::Refusal;
use crate::store::{self, Run, Transaction};
use crate::web::{Failure, Visit};
use crate::workspace;

#[derive(Serialize, ToSchema)]
pub struct Catalog {
    catalog: String,
    name: String,
    /// `oai`, `webpac`, `sru` or `files`.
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

pub async fn all(visit: Visit) -> Reply<Catalogs> {
    let catalogs = visit.work(|visit| {
        Ok(visit.store().read(|tx| visit.workspace.catalogs.iter().map(|it| describe(tx, it)).collect())?)
    });
    Ok(Json(Catalogs { catalogs: catalogs.await? }))
}

pub async fn one(visit: Visit, Path(id): Path<String>) -> Reply<Catalog> {
    let found = visit.work(move |visit| {
        let catalog = declared(visit, &id)?;
        Ok(visit.store().read(|tx| describe(tx, catalog))?)
    });
    found.await.map(Json)
}

pub async fn runs(visit: Visit, Path(id): Path<String>) -> Reply<Runs> {
    visit.staff_of(&id)?;
    declared(&visit, &id)?;
    let limit = limit(&visit, 20)?;
    let read = move |tx: &Transaction| {
        let runs = tx.catalog(&id)?.map(|stored| tx.runs(stored.key, i64::MAX, limit)).transpose()?;
        Ok(Runs { requested: tx.run_request(&id)?.is_some(), runs: runs.unwrap_or_default() })
    };
    visit.work(move |visit| Ok(Json(visit.store().read(read)?))).await
}

pub async fn start(visit: Visit, Path(id): Path<String>) -> Result<(StatusCode, Json<Requested>), Failure> {
    let asked = visit.work(move |visit| {
        let user = visit.staff_of(&id)?;
        let full = visit.parameter("full").filter(|text| !text.is_empty()).map_or(Ok(false), |text| {
            text.parse().map_err(|_| Refusal::parameter("full", &text, "choose `true` or `false`"))
        })?;
        match requests::run(visit.store(), &user.name, declared(visit, &id)?, full) {
            Ok(()) => Ok(Requested { runs: visit.absolute_url(&visit.path) }),
            Err(RequestError::Store(error)) => Err(error.into()),
            Err(refusal) => Err(Failure::new(StatusCode::CONFLICT, "bad_request").detail(refusal)),
        }
    });
    Ok((StatusCode::ACCEPTED, Json(asked.await?)))
}

fn declared<'v>(visit: &'v Visit, id: &str) -> Result<&'v workspace::Catalog, Failure> {
    visit.workspace.catalog(id).ok_or_else(Failure::not_found)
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

//! Searching, for programs: the JSON routes under `/api/v1`.

use axum::extract::{Path, RawQuery, State};
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use serde::Serialize;
use serde_json::json;

use super::{Answer, App, Failure, Visit};
use crate::index::{IndexError, Searcher};
use crate::model::Publication;
use crate::query::{Browse, Refusal, Request};
use crate::store::publications::Resolution;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/api/v1/search", get(search))
        .route("/api/v1/suggest", get(suggest))
        .route("/api/v1/browse/{list}", get(browse))
        .route("/api/v1/collections", get(collections))
        .route("/api/v1/publications/{id}/collections", get(collections_of))
        .route("/api/v1/publications/{id}/similar", get(similar))
}

async fn search(State(app): State<App>, RawQuery(query): RawQuery) -> Answer {
    answer(app, move |searcher| searcher.search(&Request::from_query_string(&query.unwrap_or_default())?))
        .await
}

async fn suggest(State(app): State<App>, asked: Visit) -> Answer {
    answer(app, move |searcher| {
        Ok(json!({"suggestions": searcher.suggest(&asked.parameter("q").unwrap_or_default(), limit(&asked, 8)?)?}))
    })
    .await
}

async fn browse(State(app): State<App>, Path(list): Path<String>, asked: Visit) -> Answer {
    let list = Browse::named(&list).ok_or_else(Failure::not_found)?;
    answer(app, move |searcher| {
        searcher.browse(list, &asked.parameter("from").unwrap_or_default(), limit(&asked, 50)?)
    })
    .await
}

async fn collections(State(app): State<App>) -> Answer {
    let workspace = app.union.workspace();
    Ok(Json(json!({"collections": workspace.searching.collections.all()})).into_response())
}

async fn collections_of(State(app): State<App>, Path(id): Path<String>) -> Answer {
    let id = publication(&app, &id).await?.id;
    answer(app, move |searcher| Ok(json!({"collections": searcher.collections_of(id)?}))).await
}

async fn similar(State(app): State<App>, Path(id): Path<String>, asked: Visit) -> Answer {
    let publication = publication(&app, &id).await?;
    answer(app, move |searcher| Ok(json!({"hits": searcher.similar(&publication, limit(&asked, 5)?)?}))).await
}

/// An id that was merged away stands for the publication that it joined.
async fn publication(app: &App, id: &str) -> Result<Publication, Failure> {
    let id = id.parse().map_err(|_| Failure::not_found())?;
    let found = app.work(move |union| {
        Ok(union.store().read(|tx| match tx.resolve_publication(id)? {
            Resolution::Live(id) => tx.publications(&[id]),
            Resolution::Deleted | Resolution::Unknown => Ok(Vec::new()),
        })?)
    });
    found.await?.pop().ok_or_else(Failure::not_found)
}

fn limit(asked: &Visit, usual: usize) -> Result<usize, Refusal> {
    asked.parameter("limit").map_or(Ok(usual), |text| {
        text.parse().map_err(|_| Refusal::parameter("limit", &text, "give a whole number"))
    })
}

async fn answer<T: Serialize>(
    app: App,
    work: impl FnOnce(&Searcher) -> Result<T, IndexError> + Send + 'static,
) -> Answer {
    app.work(|union| Ok(Json(work(&union.searcher()?)?).into_response())).await
}

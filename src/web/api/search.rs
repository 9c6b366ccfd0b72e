//! Searching, browsing and collections.

use axum::Json;
use axum::extract::Path;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Reply, limit};
use crate::model::Publication;
use crate::query::{Browse, BrowsePage, Collection, Request, Results, Suggestion};
use crate::web::patron::publication::resolve;
use crate::web::{Failure, Visit};

#[derive(Serialize, ToSchema)]
pub struct Suggestions {
    suggestions: Vec<Suggestion>,
}

#[derive(Serialize, ToSchema)]
pub struct Collections {
    collections: Vec<Collection>,
}

#[derive(Serialize, ToSchema)]
pub struct Publications {
    pub hits: Vec<Publication>,
}

pub async fn search(visit: Visit) -> Reply<Results> {
    let request = Request::from_query_string(&visit.query)?;
    visit.work(move |visit| Ok(Json(visit.union().searcher()?.search(&request)?))).await
}

pub async fn suggest(visit: Visit) -> Reply<Suggestions> {
    let (typed, limit) = (visit.parameter("q").unwrap_or_default(), limit(&visit, 8)?);
    let suggestions = visit.work(move |visit| Ok(visit.union().searcher()?.suggest(&typed, limit)?)).await?;
    Ok(Json(Suggestions { suggestions }))
}

pub async fn browse(visit: Visit, Path(list): Path<String>) -> Reply<BrowsePage> {
    let list = Browse::named(&list).ok_or_else(Failure::not_found)?;
    let (from, limit) = (visit.parameter("from").unwrap_or_default(), limit(&visit, 50)?);
    visit.work(move |visit| Ok(Json(visit.union().searcher()?.browse(list, &from, limit)?))).await
}

pub async fn collections(visit: Visit) -> Reply<Collections> {
    Ok(Json(Collections { collections: visit.workspace.searching.collections.all().to_vec() }))
}

pub async fn collections_of(visit: Visit, Path(id): Path<String>) -> Reply<Collections> {
    let found = visit.work(move |visit| {
        let id = resolve(visit, &id)?.id;
        Ok(visit.union().searcher()?.collections_of(id)?.into_iter().cloned().collect())
    });
    Ok(Json(Collections { collections: found.await? }))
}

pub async fn similar(visit: Visit, Path(id): Path<String>) -> Reply<Publications> {
    let limit = limit(&visit, 5)?;
    let hits =
        visit.work(move |visit| Ok(visit.union().searcher()?.similar(&resolve(visit, &id)?, limit)?));
    Ok(Json(Publications { hits: hits.await? }))
}

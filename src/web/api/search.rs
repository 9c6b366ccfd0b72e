//! Searching, browsing and collections.

use axum::Json;
use axum::extract::Path;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Reply, limit};
use crate::model::Publication;
use crate::query::{Browse, BrowsePage, Collection, Request, Results, Suggestion};
use crate::web::publications::resolve;
use crate::web::{Failure, RequestContext};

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

pub async fn search(ctx: RequestContext) -> Reply<Results> {
    let request = Request::from_query_string(&ctx.query)?;
    ctx.work(move |ctx| Ok(Json(ctx.union().searcher()?.search(&request)?))).await
}

pub async fn suggest(ctx: RequestContext) -> Reply<Suggestions> {
    let (typed, limit) = (ctx.parameter("q").unwrap_or_default(), limit(&ctx, 8)?);
    let suggestions = ctx.work(move |ctx| Ok(ctx.union().searcher()?.suggest(&typed, limit)?)).await?;
    Ok(Json(Suggestions { suggestions }))
}

pub async fn browse(ctx: RequestContext, Path(list): Path<String>) -> Reply<BrowsePage> {
    let list = Browse::named(&list).ok_or_else(Failure::not_found)?;
    let (from, limit) = (ctx.parameter("from").unwrap_or_default(), limit(&ctx, 50)?);
    ctx.work(move |ctx| Ok(Json(ctx.union().searcher()?.browse(list, &from, limit)?))).await
}

pub async fn collections(ctx: RequestContext) -> Reply<Collections> {
    Ok(Json(Collections { collections: ctx.workspace.searching.collections.all().to_vec() }))
}

pub async fn collections_of(ctx: RequestContext, Path(id): Path<String>) -> Reply<Collections> {
    let found = ctx.work(move |ctx| {
        let id = resolve(ctx, &id)?.id;
        Ok(ctx.union().searcher()?.collections_of(id)?.into_iter().cloned().collect())
    });
    Ok(Json(Collections { collections: found.await? }))
}

pub async fn similar(ctx: RequestContext, Path(id): Path<String>) -> Reply<Publications> {
    let limit = limit(&ctx, 5)?;
    let hits = ctx.work(move |ctx| Ok(ctx.union().searcher()?.similar(&resolve(ctx, &id)?, limit)?));
    Ok(Json(Publications { hits: hits.await? }))
}

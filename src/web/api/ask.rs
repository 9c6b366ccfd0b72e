//! Semantic queries, over the catalogs that the asker may touch.

use axum::Json;

use super::Reply;
use crate::registry;
use crate::semantic::Answers;
use crate::web::{Failure, RequestContext};

pub async fn ask(ctx: RequestContext) -> Reply<Answers> {
    let user = ctx.staff()?.clone();
    let answers = ctx.work(move |ctx| {
        let registry = registry::fill(&ctx.workspace, ctx.store(), |id| user.may_touch(id))?;
        registry.ask(&ctx.parameter("q").unwrap_or_default()).map_err(Failure::bad_request)
    });
    Ok(Json(answers.await?))
}

//! Routes that are answered by a blocking function.

use axum::extract::Path;
use axum::routing::{MethodRouter, get};

use super::{Answer, App, RequestContext};

/// A route answered by a blocking function.
pub fn page(answer: fn(&RequestContext) -> Answer) -> MethodRouter<App> {
    get(move |ctx: RequestContext| ctx.work(answer))
}

/// As [`page`], for a path with one variable part.
pub fn page_of(answer: fn(&RequestContext, &str) -> Answer) -> MethodRouter<App> {
    get(move |ctx: RequestContext, Path(part): Path<String>| ctx.work(move |ctx| answer(ctx, &part)))
}

//! Which requests count as a patron's use of the catalog.

use axum::Router;
use axum::body::Bytes;
use axum::http::StatusCode;
use axum::http::header::USER_AGENT;
use axum::routing::post;

use super::{App, RequestContext};
use crate::query::{Request, Results};
use crate::usage::{self, event};

/// A page's script posts a catalog's id here when the patron follows a link to that member.
pub fn routes() -> Router<App> {
    let click = async |ctx: RequestContext, id: Bytes| {
        if let Some(catalog) = str::from_utf8(&id).ok().and_then(|id| ctx.workspace.catalog(id)) {
            count(&ctx, event::CLICK, &catalog.id);
        }
        StatusCode::NO_CONTENT
    };
    Router::new().route("/clicks", post(click))
}

pub fn count_view(ctx: &RequestContext) {
    count(ctx, event::VIEW, "");
}

/// Further pages of the same hits are no new search. Near matches alone are no hit.
pub fn count_search(ctx: &RequestContext, request: &Request, results: &Results) {
    if let Some(month) = counted_month(ctx).filter(|_| request.offset == 0 && !request.q.is_empty()) {
        let only_near =
            results.approximate.as_ref().is_some_and(|it| it.exact_total == 0 && it.read_as.is_empty());
        ctx.app.usage.count_search(&month, &request.q, results.total > 0 && !only_near, &ctx.client());
    }
}

fn count(ctx: &RequestContext, event: &'static str, subject: &str) {
    counted_month(ctx).into_iter().for_each(|month| ctx.app.usage.count(&month, event, subject));
}

/// The present month, if this request is to be counted.
fn counted_month(ctx: &RequestContext) -> Option<String> {
    let settings = &ctx.workspace.settings;
    let is_person = usage::is_browser(ctx.headers.get(USER_AGENT)?.to_str().ok()?);
    // A browser sends this header when it loads a page ahead of time.
    (settings.usage.count && is_person && !ctx.headers.contains_key("sec-purpose"))
        .then(|| usage::month(settings, 0))
}

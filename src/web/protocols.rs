//! `/oai` and `/sru`, by GET and by POST.

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::routing::get;

use super::{Answer, App, RequestContext};
use crate::provider;

pub fn routes() -> Router<App> {
    Router::new().route("/oai", get(oai).post(oai)).route("/sru", get(sru).post(sru))
}

async fn oai(State(app): State<App>, ctx: RequestContext, body: Bytes) -> Answer {
    let answer =
        move || Ok(provider::oai::answer(ctx.union(), &ctx.absolute_url(""), &arguments(&ctx, &body))?);
    xml(app.providers.run(answer).await?)
}

async fn sru(ctx: RequestContext, body: Bytes) -> Answer {
    let answer = ctx.work(move |ctx| {
        Ok(provider::sru::answer(ctx.union(), &ctx.absolute_url(""), &arguments(ctx, &body))?)
    });
    xml(answer.await?)
}

fn arguments(ctx: &RequestContext, body: &[u8]) -> Vec<(String, String)> {
    let pairs =
        [ctx.query.as_bytes(), body.trim_ascii_end()].into_iter().flat_map(url::form_urlencoded::parse);
    pairs.map(|(name, value)| (name.into_owned(), value.into_owned())).collect()
}

fn xml(document: String) -> Answer {
    Ok(([(CONTENT_TYPE, "text/xml; charset=utf-8"), (ACCESS_CONTROL_ALLOW_ORIGIN, "*")], document)
        .into_response())
}

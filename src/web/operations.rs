//! What operators ask of a running server: `/health` and `/metrics`.

use std::time::Duration;

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use serde_json::json;

use super::{Answer, App, Failure};
use crate::followers::supervision;
use crate::monitoring::metrics;

const LONGEST_CHECK: Duration = Duration::from_secs(10);

pub fn routes() -> Router<App> {
    Router::new().route("/health", get(health)).route("/metrics", get(prometheus))
}

/// Skips the queue of work: a server that is only busy must not be taken for dead and restarted.
async fn health(State(app): State<App>) -> Answer {
    let check = move || supervision::statuses(&app.union);
    let checked = tokio::time::timeout(LONGEST_CHECK, tokio::task::spawn_blocking(check)).await;
    let followers = checked.map_err(|_| Failure::unavailable("the database does not answer"))???;
    // Still 200: it serves what it has. The causes may name files, so they are for staff.
    let status = if followers.iter().any(|it| it.problem.is_some()) { "degraded" } else { "ok" };
    let followers = followers
        .iter()
        .map(|it| json!({ "name": it.name, "behind": it.behind, "failing_since": it.failing_since }));
    let followers = Vec::from_iter(followers);
    Ok(Json(json!({ "status": status, "version": env!("CARGO_PKG_VERSION"), "followers": followers }))
        .into_response())
}

async fn prometheus(State(app): State<App>) -> Answer {
    let text = app.work(|union| Ok(metrics::prometheus(union)?)).await?;
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

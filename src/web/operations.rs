//! What operators ask of a running server: `/health` and `/metrics`.

use std::time::Duration;

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};

use super::{Answer, App, Failure};
use crate::harvest::metrics;

const LONGEST_CHECK: Duration = Duration::from_secs(10);

pub fn routes() -> Router<App> {
    Router::new().route("/health", get(health)).route("/metrics", get(prometheus))
}

/// Skips the queue of work: a server that is only busy must not be taken for dead and restarted.
async fn health(State(app): State<App>) -> Answer {
    let check = move || app.union.store().read(|tx| tx.latest_record_change());
    let checked = tokio::time::timeout(LONGEST_CHECK, tokio::task::spawn_blocking(check)).await;
    checked.map_err(|_| Failure::unavailable("the database does not answer"))???;
    Ok(Json(serde_json::json!({ "status": "ok", "version": env!("CARGO_PKG_VERSION") })).into_response())
}

async fn prometheus(State(app): State<App>) -> Answer {
    let text = app.work(|union| Ok(metrics::prometheus(union)?)).await?;
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

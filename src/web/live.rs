//! Members asked at the moment a patron searches.

use axum::Router;
use minijinja::Value;

use super::{App, Visit};
use crate::model::Publication;
use crate::query::Request;

pub fn routes() -> Router<App> {
    Router::new()
}

/// What `live/results_panel.html` sees as `live` on a results page. It must not wait on any member.
pub fn results_panel(_visit: &Visit, _request: &Request) -> Value {
    Value::UNDEFINED
}

/// What `live/availability_panel.html` sees as `holder.live`, on the card of one library that holds a
/// publication. It must not wait on any member.
pub fn availability_panel(_visit: &Visit, _publication: &Publication, _catalog: &str) -> Value {
    Value::UNDEFINED
}

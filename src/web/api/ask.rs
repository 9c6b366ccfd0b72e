//! Semantic queries, over the catalogs that the asker may touch.

use axum::Json;

use super::Reply;
use crate::registry;
use crate::semantic::Answers;
use crate::web::{Failure, Visit};

pub async fn ask(visit: Visit) -> Reply<Answers> {
    let user = visit.staff()?.clone();
    let answers = visit.work(move |visit| {
        let registry = registry::fill(&visit.workspace, visit.store(), |id| user.may_touch(id))?;
        registry.ask(&visit.parameter("q").unwrap_or_default()).map_err(Failure::bad_request)
    });
    Ok(Json(answers.await?))
}

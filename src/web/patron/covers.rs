//! A publication's cover, or a clear picture that lets the lettered one show through.

use axum::extract::{Path, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;

use crate::covers;
use crate::model::PublicationId;
use crate::web::{Answer, App, Failure, RequestContext};

const CLEAR: &str = r#"<svg xmlns="http://www.w3.org/2000/svg"/>"#;

pub async fn cover(State(app): State<App>, ctx: RequestContext, Path(id): Path<String>) -> Answer {
    let id: PublicationId =
        id.parse().ok().filter(|_| ctx.workspace.settings.covers.is_some()).ok_or_else(Failure::not_found)?;
    let found = app.cover_fetchers.run(move || {
        let publication = ctx.store().read(|tx| tx.publications(&[id]))?.pop();
        Ok(publication.and_then(|it| covers::find(&ctx.workspace, &covers::sources(&ctx.workspace, &it))))
    });
    Ok(match found.await {
        Ok(Some(cover)) => {
            ([(CONTENT_TYPE, cover.media_type), (CACHE_CONTROL, "public, max-age=86400")], cover.bytes)
                .into_response()
        }
        Ok(None) | Err(_) => {
            ([(CONTENT_TYPE, "image/svg+xml"), (CACHE_CONTROL, "public, max-age=60")], CLEAR).into_response()
        }
    })
}

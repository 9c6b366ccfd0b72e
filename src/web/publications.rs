//! Finds the publication that an address names.

use std::ops::ControlFlow;

use axum::http::header::CACHE_CONTROL;
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;

use super::{Failure, RequestContext};
use crate::model::Publication;
use crate::store::publications::Resolution;

/// An id that was merged away stands for the publication that it joined.
pub fn resolve(ctx: &RequestContext, id: &str) -> Result<Publication, Failure> {
    let id = id.parse().map_err(|_| Failure::not_found())?;
    let gone = || Failure::new(StatusCode::GONE, "gone");
    ctx.store().read(|tx| {
        Ok(match tx.resolve_publication(id)? {
            Resolution::Live(id) => tx.publications(&[id])?.pop().ok_or_else(gone),
            Resolution::Deleted => Err(gone()),
            Resolution::Unknown => Err(Failure::not_found()),
        })
    })?
}

/// The publication or, for an id that was merged away, a redirect to the page `tail` of its successor.
pub fn find(
    ctx: &RequestContext,
    id: &str,
    tail: &str,
) -> Result<ControlFlow<Response, Publication>, Failure> {
    let publication = resolve(ctx, id)?;
    if id.parse() == Ok(publication.id) {
        return Ok(ControlFlow::Continue(publication));
    }
    let mut moved =
        ctx.redirect(StatusCode::MOVED_PERMANENTLY, &format!("/publications/{}{tail}", publication.id));
    // Staff may undo the merge, and a browser would otherwise remember it for good.
    moved.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    Ok(ControlFlow::Break(moved))
}

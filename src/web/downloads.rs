//! Downloads of a search's hits and of one publication, and how any file is handed over.

use std::io;
use std::ops::ControlFlow;

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures_util::stream;
use minijinja::{Value, context};

use super::concurrency::Permit;
use super::route::page_of;
use super::{Answer, App, Failure, RequestContext, publications};
use crate::export::{Document, Download, Format, JSON_LINES};
use crate::model::Original;
use crate::query::Request;

pub const CSV: &str = "text/csv; charset=utf-8";
/// Without it, Excel reads a CSV file in the machine's code page.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

pub fn routes() -> Router<App> {
    Router::new().route("/export", get(hits)).route("/publications/{id}/export", page_of(one))
}

/// The choices of a download form.
pub fn formats(ctx: &RequestContext) -> Value {
    let labelled =
        Format::all(&ctx.workspace.crosswalks).into_iter().map(|it| (ctx.term("formats", &it.name), it.name));
    let mut labelled: Vec<_> = labelled.collect();
    labelled.sort();
    labelled.into_iter().map(|(label, name)| context! { name, label }).collect()
}

async fn hits(State(app): State<App>, ctx: RequestContext) -> Answer {
    let (format, request) = (chosen_format(&ctx)?, Request::from_query_string(&ctx.query)?);
    let place = app.downloads.admit(ctx.client()).ok_or_else(Failure::busy)?;
    let written = format.clone();
    let download = ctx.work(move |ctx| {
        let ids = ctx.union().searcher()?.ordered_ids(&Request { spelling: false, ..request })?;
        Ok(Download::new(ctx.union(), written, ids)?)
    });
    let mut download = download.await?;
    Ok(exported(
        &format,
        "publications",
        streamed(place, move || download.next_piece().map_err(io::Error::other)),
    ))
}

/// A body that blocking work makes piece by piece. An error breaks the connection, so a part never passes for
/// the whole.
pub fn streamed(
    place: Permit,
    next_piece: impl FnMut() -> io::Result<Option<Vec<u8>>> + Send + 'static,
) -> Body {
    Body::from_stream(stream::try_unfold((next_piece, place), |(mut next_piece, place)| async move {
        let (piece, rest) = tokio::task::spawn_blocking(move || (next_piece(), (next_piece, place))).await?;
        let piece = piece.inspect_err(|error| tracing::error!("a download failed: {error}"))?;
        io::Result::Ok(piece.map(|piece| (piece, rest)))
    }))
}

fn one(ctx: &RequestContext, id: &str) -> Answer {
    let format = chosen_format(ctx)?;
    let publication = match publications::find(ctx, id, &format!("/export?format={}", format.name))? {
        ControlFlow::Continue(publication) => publication,
        ControlFlow::Break(redirect) => return Ok(redirect),
    };
    let mut document = Document::begin(ctx.workspace.clone(), format.clone(), Vec::new())?;
    ctx.store().try_read(|tx| document.add_publication(tx, &publication))?;
    match document.end()?.examples.pop() {
        Some(loss) => Err(Failure::bad_request(loss)),
        None => Ok(exported(&format, &publication.id.to_string(), document.out)),
    }
}

fn chosen_format(ctx: &RequestContext) -> Result<Format, Failure> {
    let name = ctx.parameter("format").unwrap_or_else(|| JSON_LINES.to_owned());
    Format::named(&ctx.workspace.crosswalks, &name).map_err(Failure::bad_request)
}

pub fn exported(format: &Format, stem: &str, body: impl Into<Body>) -> Response {
    attachment(&format!("{stem}.{}", format.extension()), format.media_type(), body)
}

/// A member's exact bytes, which the browser must never render as a page of this site.
pub fn original(Original { syntax, bytes }: Original) -> Response {
    attachment(&format!("original.{}", syntax.name()), "application/octet-stream", bytes)
}

/// `name` is ours, and never a reader's or a member's.
pub fn attachment(name: &str, media_type: &str, body: impl Into<Body>) -> Response {
    let disposition = format!("attachment; filename=\"{name}\"");
    ([(CONTENT_TYPE, media_type), (CONTENT_DISPOSITION, &disposition)], body.into()).into_response()
}

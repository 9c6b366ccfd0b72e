//! Downloads of a search's hits and of one publication.

use std::io;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures_util::stream;
use minijinja::{Value, context};

use super::patron::{page_of, publication};
use super::{Answer, App, Failure, Visit};
use crate::export::{Document, Download, Format, JSON_LINES};
use crate::query::Request;

const MOST_AT_ONCE: usize = 8;
/// So that one slow client cannot take every place.
const MOST_FOR_A_CLIENT: usize = 2;

pub fn routes() -> Router<App> {
    Router::new().route("/export", get(hits)).route("/publications/{id}/export", page_of(one))
}

/// The choices of a download form.
pub fn formats(visit: &Visit) -> Value {
    let labelled = Format::all(&visit.workspace.crosswalks)
        .into_iter()
        .map(|it| (visit.term("formats", &it.name), it.name));
    let mut labelled: Vec<_> = labelled.collect();
    labelled.sort();
    labelled.into_iter().map(|(label, name)| context! { name, label }).collect()
}

async fn hits(State(app): State<App>, visit: Visit) -> Answer {
    let (format, request) = (chosen_format(&visit)?, Request::from_query_string(&visit.query)?);
    let place = app.downloads.admit(visit.client()).ok_or_else(Failure::busy)?;
    let written = format.clone();
    let download = visit.work(move |visit| {
        let ids = visit.union().searcher()?.ids(&Request { spelling: false, ..request })?;
        Ok(Download::new(visit.union(), written, ids)?)
    });
    // An error breaks the connection, so a part never passes for the whole.
    let pieces = stream::try_unfold((download.await?, place), |(mut download, place)| async move {
        let made = tokio::task::spawn_blocking(move || (download.next_piece(), (download, place)));
        let (piece, rest) = made.await?;
        let piece = piece.inspect_err(|error| tracing::error!("a download failed: {error}"));
        io::Result::Ok(piece.map_err(io::Error::other)?.map(|piece| (piece, rest)))
    });
    Ok(attachment(&format, "publications", Body::from_stream(pieces)))
}

fn one(visit: &Visit, id: &str) -> Answer {
    let format = chosen_format(visit)?;
    let publication = match publication::find(visit, id, &format!("/export?format={}", format.name))? {
        ControlFlow::Continue(publication) => publication,
        ControlFlow::Break(redirect) => return Ok(redirect),
    };
    let mut document = Document::begin(visit.workspace.clone(), format.clone(), Vec::new())?;
    document.add_publication(&publication)?;
    match document.end()?.examples.pop() {
        Some(loss) => Err(Failure::bad_request(loss)),
        None => Ok(attachment(&format, &publication.id.to_string(), document.out.into())),
    }
}

fn chosen_format(visit: &Visit) -> Result<Format, Failure> {
    let name = visit.parameter("format").unwrap_or_else(|| JSON_LINES.to_owned());
    Format::named(&visit.workspace.crosswalks, &name).map_err(Failure::bad_request)
}

fn attachment(format: &Format, name: &str, body: Body) -> Response {
    let disposition = format!("attachment; filename=\"{name}.{}\"", format.extension());
    ([(CONTENT_TYPE, format.media_type()), (CONTENT_DISPOSITION, disposition.as_str())], body).into_response()
}

/// The client of each download under way.
#[derive(Clone, Default)]
pub struct Downloads(Arc<Mutex<Vec<String>>>);

/// Given up when it is dropped.
pub struct Place(Downloads, String);

impl Downloads {
    pub fn admit(&self, client: String) -> Option<Place> {
        let mut clients = self.clients();
        if clients.len() >= MOST_AT_ONCE
            || clients.iter().filter(|it| **it == client).count() >= MOST_FOR_A_CLIENT
        {
            return None;
        }
        clients.push(client.clone());
        Some(Place(self.clone(), client))
    }

    fn clients(&self) -> MutexGuard<'_, Vec<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut clients = self.0.clients();
        if let Some(at) = clients.iter().position(|client| *client == self.1) {
            clients.swap_remove(at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_limited_for_each_client_and_for_all_until_one_is_given_up() {
        let downloads = Downloads::default();
        let mut places: Vec<_> = (0..5).filter_map(|_| downloads.admit("greedy".into())).collect();
        assert_eq!(places.len(), MOST_FOR_A_CLIENT);
        places.extend((0..20).filter_map(|client| downloads.admit(client.to_string())));
        assert_eq!(places.len(), MOST_AT_ONCE);
        places.swap_remove(0);
        assert!(downloads.admit("greedy".into()).is_some());
    }
}

//! The lists from A to Z, and the suggestions drawn from them.

use axum::Json;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use minijinja::{Value, context};

use super::hit;
use super::scope::Scope;
use crate::query::{Browse, Request};
use crate::web::{Answer, Failure, Visit};

const HEADINGS: usize = 50;
const HEADING_LENGTH: usize = 160;
const SUGGESTIONS: usize = 8;

pub fn page(visit: &Visit, name: &str) -> Answer {
    let list = Browse::named(name).ok_or_else(Failure::not_found)?;
    if list == Browse::Library {
        return Ok(visit.redirect(StatusCode::MOVED_PERMANENTLY, "/libraries"));
    }
    let from = visit.parameter("from").unwrap_or_default();
    let page = visit.union().searcher()?.browse(list, &from, HEADINGS)?;
    let headings = page.headings.iter().map(|heading| {
        let href = match heading.publication {
            Some(id) => visit.url(&format!("/publications/{id}")),
            None => Scope::Everything.url(visit, &list.request(&heading.value)),
        };
        context! { name => hit::shortened(&hit::dashed(&heading.value), HEADING_LENGTH), count => heading.count, href }
    });
    let starting = |from: &String| visit.url_with(&format!("/browse/{name}"), &[("from", from)]);
    let context = context! {
        list => name,
        start => from.as_str(),
        headings => headings.collect::<Value>(),
        previous => page.previous.as_ref().map(starting),
        next => page.next.as_ref().map(starting),
    };
    visit.page("patron/browse.html", context)
}

/// For site.js. Unlike the API's, these are in the visitor's language and come with their links.
pub fn suggestions(visit: &Visit) -> Answer {
    let found = visit.union().searcher()?.suggest(&visit.parameter("q").unwrap_or_default(), SUGGESTIONS)?;
    let suggestions = found.into_iter().map(|suggestion| {
        serde_json::json!({
            "text": hit::dashed(&suggestion.text),
            "kind": visit.text(&format!("fields.{}", suggestion.kind.name()), &[]),
            "href": Scope::Everything.url(visit, &Request::new(suggestion.query)),
        })
    });
    Ok(Json(suggestions.collect::<Vec<_>>()).into_response())
}

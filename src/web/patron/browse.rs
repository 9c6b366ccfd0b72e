//! The lists from A to Z, and the suggestions drawn from them.

use axum::Json;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use minijinja::{Value, context};

use crate::query::SeeReference;
use crate::query::{Browse, Request};
use crate::text::search::heading_key;
use crate::web::views::hit;
use crate::web::views::scope::Scope;
use crate::web::{Answer, Failure, RequestContext};

const HEADINGS: usize = 50;
const HEADING_LENGTH: usize = 160;
const SUGGESTIONS: usize = 8;

pub fn page(ctx: &RequestContext, name: &str) -> Answer {
    let list = Browse::named(name).ok_or_else(Failure::not_found)?;
    if list == Browse::Library {
        return Ok(ctx.redirect(StatusCode::MOVED_PERMANENTLY, "/libraries"));
    }
    let from = ctx.parameter("from").unwrap_or_default();
    let page = ctx.union().searcher()?.browse(list, &from, HEADINGS)?;
    let shown = |value: &str| hit::shortened(&hit::dashed(value), HEADING_LENGTH);
    let headings = page.headings.iter().map(|heading| {
        let href = match heading.publication {
            Some(id) => ctx.url(&format!("/publications/{id}")),
            None => Scope::Everything.url(ctx, &list.request(&heading.value)),
        };
        (&heading.value, context! { name => shown(&heading.value), title => heading.title.as_deref().map(shown), count => heading.count, href })
    });
    let references = page.see.iter().map(|SeeReference { from, to, count }| {
        let href = Scope::Everything.url(ctx, &list.request(to));
        (from, context! { name => shown(from), see => shown(to), count, href })
    });
    let mut headings = Vec::from_iter(headings.chain(references));
    if !page.see.is_empty() {
        headings.sort_by_cached_key(|(value, _)| heading_key(value));
    }
    let starting = |from: &String| ctx.url_with(&format!("/browse/{name}"), &[("from", from)]);
    let context = context! {
        list => name,
        start => from.as_str(),
        headings => headings.into_iter().map(|(_, view)| view).collect::<Value>(),
        previous => page.previous.as_ref().map(starting),
        next => page.next.as_ref().map(starting),
    };
    ctx.page("patron/browse.html", context)
}

/// For site.js. Unlike the API's, these are in the visitor's language and come with their links.
pub fn suggestions(ctx: &RequestContext) -> Answer {
    let found = ctx.union().searcher()?.suggest(&ctx.parameter("q").unwrap_or_default(), SUGGESTIONS)?;
    let suggestions = found.into_iter().map(|suggestion| {
        serde_json::json!({
            "text": hit::dashed(&suggestion.text),
            "kind": ctx.text(&format!("fields.{}", suggestion.kind.name()), &[]),
            "href": Scope::Everything.url(ctx, &Request::new(suggestion.query)),
        })
    });
    Ok(Json(suggestions.collect::<Vec<_>>()).into_response())
}

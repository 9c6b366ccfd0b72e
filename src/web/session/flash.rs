//! A message for the next page, carried there in a cookie.

use std::sync::atomic::Ordering;

use axum::http::StatusCode;
use axum::response::Response;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use minijinja::{Value, context};

use super::set_cookie;
use crate::model::PublicationId;
use crate::web::RequestContext;
use crate::web::request_context::cookie;

const COOKIE: &str = "sheaf_message";
/// A browser keeps 4 kB of a cookie.
const MOST_BYTES: usize = 2000;
const SECONDS: i64 = 60;

impl RequestContext {
    /// Goes on to `path`, which says that something was done.
    pub fn done(&self, path: &str, text: &str) -> Response {
        self.flash(path, "good", text)
    }

    /// Goes on to `path`, which says why something was not done.
    pub fn not_done(&self, path: &str, text: &str) -> Response {
        self.flash(path, "bad", text)
    }

    /// Goes on to `path`, which shows the address of an invitation once. Reloading that page makes no second one.
    pub fn invited(&self, path: &str, invitation: &str) -> Response {
        self.flash(path, "link", &self.absolute_url(invitation))
    }

    /// A path that ends in a hit's id has its message shown at that hit, to which the browser scrolls.
    fn flash(&self, path: &str, tone: &str, text: &str) -> Response {
        let mut response = self.redirect(StatusCode::SEE_OTHER, path);
        let text = BASE64_URL_SAFE_NO_PAD.encode(&text[..text.floor_char_boundary(MOST_BYTES)]);
        let hit = path.rsplit_once("#hit-").and_then(|(_, id)| id.parse::<PublicationId>().ok());
        let at = hit.map(|id| format!(".hit-{id}")).unwrap_or_default();
        set_cookie(self, &mut response, COOKIE, &format!("{tone}.{text}{at}"), SECONDS);
        response
    }
}

/// The message that waits for the element with the id `at`, which is empty for the top of the page.
pub fn take(ctx: &RequestContext, at: &str) -> Option<Value> {
    let (tone, rest) = cookie(&ctx.headers, COOKIE)?.split_once('.')?;
    let (text, _) = Some(rest.split_once('.').unwrap_or((rest, ""))).filter(|(_, wanted)| *wanted == at)?;
    ctx.has_shown_message.store(true, Ordering::Relaxed);
    let text = String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok()?;
    Some(context! { tone => if matches!(tone, "good" | "link") { tone } else { "bad" }, text })
}

pub(super) fn end_if_shown(ctx: &RequestContext, response: &mut Response) {
    if ctx.has_shown_message.load(Ordering::Relaxed) {
        set_cookie(ctx, response, COOKIE, "", 0);
    }
}

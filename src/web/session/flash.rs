//! A message for the next page, carried there in a cookie.

use std::sync::atomic::Ordering;

use axum::http::StatusCode;
use axum::response::Response;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use minijinja::{Value, context};

use super::set_cookie;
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

    fn flash(&self, path: &str, tone: &str, text: &str) -> Response {
        let mut response = self.redirect(StatusCode::SEE_OTHER, path);
        let text = BASE64_URL_SAFE_NO_PAD.encode(&text[..text.floor_char_boundary(MOST_BYTES)]);
        set_cookie(self, &mut response, COOKIE, &format!("{tone}.{text}"), SECONDS);
        response
    }
}

/// The message that waits, for the layout. A fragment or an asset leaves it waiting.
pub fn take(ctx: &RequestContext) -> Option<Value> {
    let (tone, text) = cookie(&ctx.headers, COOKIE)?.split_once('.')?;
    ctx.has_shown_message.store(true, Ordering::Relaxed);
    let text = String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok()?;
    Some(context! { tone => if tone == "good" { "good" } else { "bad" }, text })
}

pub(super) fn end_if_shown(ctx: &RequestContext, response: &mut Response) {
    if ctx.has_shown_message.load(Ordering::Relaxed) {
        set_cookie(ctx, response, COOKIE, "", 0);
    }
}

//! Who is asking, and whether they meant to.
//!
//! A request that may change something counts as its session's only if it carries the session's CSRF token.
//! Without one it is a signed-out visitor's, so no route can forget to check.

mod csrf;
pub mod flash;
mod kept_form;
mod pages;
mod rights;
mod sign_on;

use axum::Router;
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL, LOCATION, SET_COOKIE, WWW_AUTHENTICATE};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;

pub use pages::{refusal, sign_in, sign_out};

use self::kept_form::KeptForm;
use super::form::FormStart;
use super::identity::Identity;
use super::request_context::cookie;
use super::{App, Failure, RequestContext};
use crate::accounts::{sessions, tokens};

const COOKIE: &str = "sheaf_session";
/// In seconds: how long a patron's choices are remembered.
pub const YEAR: i64 = 365 * 24 * 60 * 60;

pub fn routes() -> Router<App> {
    pages::routes()
        .route("/sign-on", get(|ctx: RequestContext| ctx.call_members(sign_on::begin)))
        .route(sign_on::RETURN_PATH, get(|ctx: RequestContext| ctx.call_members(sign_on::finish)))
}

pub async fn identify(app: &App, head: &Parts, form: &FormStart) -> Result<Identity, Failure> {
    let path = head.uri.path();
    let header = head.headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    // Tokens open the API alone: one that leaks cannot make accounts or more tokens.
    if let Some((_, token)) =
        header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer") && is_api(path))
    {
        let token = token.trim().to_owned();
        let owner = app.work(move |union| Ok(tokens::owner(union.store(), &token)?)).await?;
        return Ok(owner.map_or(Identity::Anonymous, Identity::Program));
    }
    // None depends on who asks, and /health must not wait for a worker.
    let is_impersonal = path.starts_with("/assets/") || path.starts_with("/covers/") || path == "/health";
    let Some(secret) = cookie(&head.headers, COOKIE).filter(|_| !is_impersonal).map(str::to_owned) else {
        return Ok(Identity::Anonymous);
    };
    match app.work(move |union| Ok(sessions::find(union.store(), &secret)?)).await? {
        None => Ok(Identity::Anonymous),
        Some(session) if head.method.is_safe() => Ok(Identity::Browser(session)),
        Some(session) => {
            let is_proved = csrf::token(&head.headers, form).is_some_and(|token| session.is_proved_by(token));
            Ok(if is_proved { Identity::Browser(session) } else { Identity::MissingCsrfToken })
        }
    }
}

/// Refuses what no route is to see.
pub fn admit(ctx: &RequestContext, method: &Method) -> Result<(), Failure> {
    // This covers the forms that come before a session, such as signing in.
    let is_for_programs = is_api(&ctx.path) || ["/oai", "/sru"].iter().any(|area| ctx.is_under(area));
    if !method.is_safe() && !is_for_programs && csrf::is_cross_origin(&ctx.headers, &ctx.absolute_url("/")) {
        return Err(Failure::new(StatusCode::FORBIDDEN, "stale_form"));
    }
    if ctx.is_under("/staff") { ctx.staff().map(drop) } else { Ok(()) }
}

/// Tells a signed-out visitor how to sign in, where that is what the request lacked.
pub fn invite(ctx: &RequestContext, method: &Method, form: &FormStart, mut response: Response) -> Response {
    let is_lapsed = response.status() == StatusCode::UNAUTHORIZED
        || response.status() == StatusCode::FORBIDDEN && matches!(ctx.identity, Identity::MissingCsrfToken);
    if is_lapsed
        && !is_api(&ctx.path)
        && !csrf::is_cross_origin(&ctx.headers, &ctx.absolute_url("/"))
        && let Some(kept) = KeptForm::of(ctx, form)
    {
        return pages::ask_to_sign_in_again(ctx, kept).into_response();
    }
    if response.status() != StatusCode::UNAUTHORIZED {
        return response;
    }
    if is_api(&ctx.path) {
        response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        return response;
    }
    if !method.is_safe() {
        return Failure::new(StatusCode::FORBIDDEN, "stale_form").into_response();
    }
    let query = if ctx.query.is_empty() { String::new() } else { format!("?{}", ctx.query) };
    let form = ctx.url_with("/sign-in", &[("next", format!("{}{query}", ctx.path))]);
    (StatusCode::SEE_OTHER, [(LOCATION, form)]).into_response()
}

/// Keeps what is personal out of caches, and ends a message that has been shown.
pub fn finish(ctx: &RequestContext, response: &mut Response) {
    flash::end_if_shown(ctx, response);
    if ctx.user().is_some() || response.headers().contains_key(SET_COOKIE) {
        response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    }
}

/// No seconds removes the cookie. `Lax` lets a link in a mail arrive signed in.
pub fn set_cookie(ctx: &RequestContext, response: &mut Response, name: &str, value: &str, seconds: i64) {
    let prefix = &ctx.workspace.settings.site.address.prefix;
    let path = if prefix.is_empty() { "/" } else { prefix };
    let secure = if ctx.absolute_url("/").starts_with("https:") { "; Secure" } else { "" };
    let cookie = format!("{name}={value}; Path={path}; Max-Age={seconds}; SameSite=Lax; HttpOnly{secure}");
    if let Ok(cookie) = HeaderValue::try_from(cookie) {
        response.headers_mut().append(SET_COOKIE, cookie);
    }
}

fn is_api(path: &str) -> bool {
    path.starts_with("/api/")
}

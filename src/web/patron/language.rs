//! The switch between languages, remembered in a cookie.

use axum::Form;
use axum::http::StatusCode;
use axum::response::Response;

use crate::web::request_context::{LANGUAGE_COOKIE, is_own_path};
use crate::web::{RequestContext, session};

#[derive(serde::Deserialize)]
pub struct Choice {
    language: String,
    /// The page that the patron was on.
    #[serde(default)]
    back: String,
}

pub async fn choose(ctx: RequestContext, Form(choice): Form<Choice>) -> Response {
    let language = ctx.workspace.locales.choose([choice.language.as_str()]);
    let back = if is_own_path(&choice.back) { &choice.back } else { "/" };
    let mut response = ctx.redirect(StatusCode::SEE_OTHER, back);
    session::set_cookie(&ctx, &mut response, LANGUAGE_COOKIE, language, session::YEAR);
    response
}

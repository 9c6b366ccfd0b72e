//! The switch between languages, remembered in a cookie.

use axum::Form;
use axum::http::StatusCode;
use axum::http::header::SET_COOKIE;
use axum::response::{IntoResponse, Response};

use crate::web::Visit;
use crate::web::visit::{LANGUAGE_COOKIE, is_own_path};

const YEAR_IN_SECONDS: u32 = 365 * 24 * 60 * 60;

#[derive(serde::Deserialize)]
pub struct Choice {
    language: String,
    /// The page that the patron was on.
    #[serde(default)]
    back: String,
}

pub async fn choose(visit: Visit, Form(choice): Form<Choice>) -> Response {
    let language = visit.workspace.locales.choose([choice.language.as_str()]);
    let prefix = &visit.workspace.settings.site.address.prefix;
    let path = if prefix.is_empty() { "/" } else { prefix };
    let cookie = format!(
        "{LANGUAGE_COOKIE}={language}; Path={path}; Max-Age={YEAR_IN_SECONDS}; SameSite=Lax; HttpOnly"
    );
    let back = if is_own_path(&choice.back) { &choice.back } else { "/" };
    ([(SET_COOKIE, cookie)], visit.redirect(StatusCode::SEE_OTHER, back)).into_response()
}

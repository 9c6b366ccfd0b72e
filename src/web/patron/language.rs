//! The switch between languages, remembered in a cookie.

use axum::Form;
use axum::http::header::SET_COOKIE;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};

use crate::web::Visit;
use crate::web::visit::LANGUAGE_COOKIE;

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

/// Browsers read `//host` and `/\host` as another site.
fn is_own_path(path: &str) -> bool {
    path.strip_prefix('/').is_some_and(|rest| !rest.starts_with(['/', '\\'])) && path.parse::<Uri>().is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_path_on_this_site_is_gone_back_to() {
        assert!(is_own_path("/") && is_own_path("/search?q=a%20b"));
        for path in
            ["", "https://example.org", "//example.org", "/\\example.org", "/\t/example.org", "/a\r\nb: c"]
        {
            assert!(!is_own_path(path), "{path}");
        }
    }
}

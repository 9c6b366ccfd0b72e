//! The two signs that a request comes from this site's own pages: its origin, and its token.

use axum::http::HeaderMap;
use axum::http::header::{HOST, ORIGIN};

use crate::web::form::FormStart;

const HEADER: &str = "x-csrf-token";

pub fn token<'a>(headers: &'a HeaderMap, form: &'a FormStart) -> Option<&'a str> {
    headers.get(HEADER).map_or_else(|| form.token("csrf"), |token| token.to_str().ok())
}

/// Browsers send `Sec-Fetch-Site` over HTTPS and `Origin` always. What sends neither is no browser.
pub fn is_cross_origin(headers: &HeaderMap, own_address: &str) -> bool {
    let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    match (header("sec-fetch-site"), header(ORIGIN.as_str())) {
        (Some(site), _) => !matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => {
            let is_asked_host =
                origin.split_once("://").is_some_and(|(_, host)| Some(host) == header(HOST.as_str()));
            !is_asked_host && !own_address.starts_with(&format!("{origin}/"))
        }
        (None, None) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_asked_host_and_the_stated_address_are_this_origin() {
        let is_cross = |name: &'static str, value: &str| {
            let pairs = [(name, value), ("host", "inner:8080")];
            let headers = pairs.map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
            is_cross_origin(&HeaderMap::from_iter(headers), "https://example.org/union/")
        };
        assert!(!is_cross("origin", "https://example.org") && !is_cross("origin", "http://inner:8080"));
        assert!(is_cross("origin", "https://example.or") && is_cross("origin", "null"));
        assert!(is_cross("sec-fetch-site", "same-site") && !is_cross("sec-fetch-site", "same-origin"));
    }
}

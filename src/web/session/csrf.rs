//! The two signs that a request comes from this site's own pages: its origin, and its token.

use std::sync::LazyLock;

use axum::body::Body;
use axum::http::HeaderMap;
use axum::http::header::{HOST, ORIGIN};
use futures_util::{StreamExt, stream};
use regex::bytes::Regex;

use crate::web::{Failure, MOST_BODY_BYTES};

const HEADER: &str = "x-csrf-token";

/// The field `csrf`, URL-encoded or in a multipart body.
static FIELD: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
    Regex::new(r#"(?-u)(?:(?:^|&)csrf=|; name="csrf"\r\n(?:[^\r\n]+\r\n)*\r\n)([0-9a-f]{64})"#)
});

/// The token from the header, or else from the start of the body. The rest of an upload stays unread.
pub async fn token(headers: &HeaderMap, body: Body) -> Result<(Option<String>, Body), Failure> {
    if let Some(token) = headers.get(HEADER) {
        return Ok((token.to_str().ok().map(str::to_owned), body));
    }
    let (mut rest, mut start) = (body.into_data_stream().fuse(), Vec::new());
    while start.len() < MOST_BODY_BYTES
        && let Some(chunk) = rest.next().await
    {
        start.extend(chunk.map_err(Failure::bad_request)?);
    }
    Ok((field(&start), Body::from_stream(stream::iter([Ok(start.into())]).chain(rest))))
}

fn field(body: &[u8]) -> Option<String> {
    let token = FIELD.as_ref().ok()?.captures(body)?.get(1)?;
    String::from_utf8(token.as_bytes().to_vec()).ok()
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
    fn the_token_is_found_in_either_kind_of_form_and_under_no_other_name() {
        let token = "0a".repeat(32);
        let part =
            |name| format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{token}\r\n--b--");
        for body in [format!("csrf={token}"), format!("a=1&csrf={token}&b=2"), part("csrf")] {
            assert_eq!(field(body.as_bytes()).as_ref(), Some(&token), "{body}");
        }
        for body in [format!("xcsrf={token}"), "csrf=0a".to_owned(), part("other")] {
            assert_eq!(field(body.as_bytes()), None, "{body}");
        }
    }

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

//! Identifiers, which the protocol wants to be URIs.

use std::sync::LazyLock;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use regex::Regex;

/// A scheme or else no colon before the first slash, an optional host, a path with its query, and a fragment.
static URI: LazyLock<Regex> = LazyLock::new(|| {
    let plain = r"(?:[A-Za-z0-9._~!$&'()*+,;=-]|%[0-9A-Fa-f]{2})";
    let tail = format!("(?:{plain}|[:@/?])*");
    let rooted =
        format!("//(?:(?:{plain}|:)*@)?{plain}*(?::[0-9]+)?(?:[/?]{tail})?|/(?:(?:{plain}|[:@?]){tail})?");
    let absolute = format!("[A-Za-z][A-Za-z0-9+.-]*:(?:{rooted}|(?:{plain}|[:@?]){tail})");
    let relative = format!("{rooted}|(?:{plain}|@)+(?:[/?]{tail})?");
    Regex::new(&format!("^(?:{absolute}|{relative})(?:#{tail})?$")).expect("a fixed pattern")
});

pub fn is_uri(text: &str) -> bool {
    URI.is_match(text)
}

/// A member's id as a URI, escaped no more than it must be to become one.
pub fn as_uri(id: &str) -> String {
    const FOREIGN: &percent_encoding::AsciiSet = &percent_encoding::CONTROLS.add(b' ');
    let lightly = utf8_percent_encode(id, FOREIGN).to_string();
    if is_uri(&lightly) { lightly } else { utf8_percent_encode(id, NON_ALPHANUMERIC).to_string() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_escaped_only_where_it_is_no_uri() {
        for id in ["oai:a.example:1/2", "http://a.example:81/?id=1#x", "b1042", "show?id=7", "a%20b"] {
            assert_eq!(as_uri(id), id);
        }
        let escaped = ["oai:a:café 1", "100%", "1:2", "a#b#c", "a[1]", "http://a:b"].map(as_uri);
        assert_eq!(
            escaped,
            ["oai:a:caf%C3%A9%201", "100%25", "1%3A2", "a%23b%23c", "a%5B1%5D", "http%3A%2F%2Fa%3Ab"]
        );
    }
}

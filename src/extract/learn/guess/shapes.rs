//! What titles, names and years look like, in any language.

use std::sync::LazyLock;

use regex::Regex;

use crate::extract::cut::ValueShape;
use crate::extract::page::{Page, Span};
use crate::text::identifiers;

fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("the pattern is valid")
}

/// `Austen, Jane`, perhaps with more after it.
pub fn is_inverted_name(text: &str) -> bool {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"^(?:\p{Ll}{2,3} )?\p{Lu}[\p{L}\p{M}'’-]+(?: \p{Lu}[\p{L}\p{M}'’-]+)?, \p{Lu}[\p{L}\p{M}.-]*(?: \p{Lu}[\p{L}\p{M}.-]*){0,3}\s*(?:$|[;,(\[<:])",
        )
    });
    NAME.is_match(text)
}

/// `Jane Austen`, perhaps with more names after it.
pub fn is_direct_name(text: &str) -> bool {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"^\p{Lu}[\p{L}\p{M}.'’-]*(?: (?:\p{Ll}{2,3} )?\p{Lu}[\p{L}\p{M}.'’-]*){1,3}(?:$|\.| ?[;,(\[&]| (?:and|und|et) )",
        )
    });
    NAME.is_match(text)
}

/// The text up to the first of the marks, without the punctuation that it then ends in.
pub fn before(page: &Page, span: &Span, marks: &[&str]) -> Span {
    let text = page.text(span);
    let end =
        marks.iter().filter_map(|mark| text.find(mark)).filter(|&at| at > 0).min().unwrap_or(text.len());
    page.trim(span.start..span.start + end, |letter| letter.is_whitespace() || ",;:/—".contains(letter))
}

/// The last year in a text that is no part of a longer number, of a full date or of a person's dates.
pub fn year(page: &Page, span: &Span) -> Option<Span> {
    static NO_YEAR: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"\d{1,2}[./-]\d{1,2}[./-]\d{4}|\d{4}-\d{2}-\d{2}|[\d-]{10,}|, \d{4}-(?:\d{4})?")
    });
    let text = NO_YEAR.replace_all(page.text(span), |found: &regex::Captures| " ".repeat(found[0].len()));
    let found = ValueShape::LastYear.find(&text)?;
    Some(span.start + found.start..span.start + found.end)
}

pub fn isbn(page: &Page, span: &Span) -> Option<Span> {
    let found = ValueShape::Isbn.find(page.text(span))?;
    let found = span.start + found.start..span.start + found.end;
    identifiers::isbn(page.text(&found)).map(|_| found)
}

/// Its letters, where one of a script without spaces counts as three.
pub fn length(text: &str) -> usize {
    text.chars().filter(|letter| letter.is_alphabetic()).map(|it| if it.len_utf8() > 2 { 3 } else { 1 }).sum()
}

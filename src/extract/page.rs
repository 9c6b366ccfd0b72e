//! A repaired page, flattened: elements in document order over one string of visible text.
//!
//! In that string white space is collapsed and a newline stands for each `br` or edge of a block. Every
//! value that a structure reads is a range of it, so highlighting inside a value splits nothing.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use encoding_rs::Encoding;

pub(super) const MOST_BYTES: usize = 16 << 20;

/// A range of a page's text.
pub type Span = Range<usize>;

/// An element's place in document order.
pub type ElementId = usize;

/// A page past the limits.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PageError {
    #[error("the page is larger than {} MiB; ask for fewer records a page", MOST_BYTES >> 20)]
    Oversized,
    #[error("the page has more than {0} tags; ask for fewer records a page")]
    TooManyTags(usize),
    #[error("the page nests more than {0} elements deep; check that it is a catalog page")]
    TooDeep(usize),
    #[error("the page leaves too many tags such as <font> unclosed; ask for fewer records a page")]
    Unclosed,
}

pub struct Element {
    pub tag: String,
    pub parent: Option<ElementId>,
    /// The first element past this one's descendants.
    pub end: ElementId,
    pub text: Span,
    /// Into the verbatim text.
    pub(super) verbatim: Range<usize>,
    pub(super) attributes: Vec<(String, Span)>,
    pub is_block: bool,
    /// By its own markup or an ancestor's; style sheets are not read.
    pub is_hidden: bool,
}

/// A stretch of a page: what one element holds, a run of siblings, or the value of a label.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scope {
    pub element: Option<ElementId>,
    pub inside: Range<ElementId>,
    pub text: Span,
}

pub struct Page {
    pub(super) source: String,
    pub(super) encoding: &'static Encoding,
    pub(super) elements: Vec<Element>,
    /// The visible text, and after it the attribute values.
    pub(super) text: String,
    /// The visible text with its spaces kept, as MARC's fixed fields need. Tabs part a row's cells.
    pub(super) verbatim: String,
    pub(super) headings: OnceLock<Headings>,
}

impl Page {
    /// The page's markup, decoded.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The encoding that the page turned out to be in, in which its forms are sent.
    pub fn encoding(&self) -> &'static Encoding {
        self.encoding
    }

    /// The address that the page's relative links start from, where it names one.
    pub fn base(&self) -> Option<&str> {
        self.whole().inside.find_map(|id| self.attribute(id, "href").filter(|_| self[id].tag == "base"))
    }

    /// What the browser's tab would show.
    pub(super) fn window_title(&self) -> String {
        let opening = self.source.to_ascii_lowercase().find("<title").map(|at| &self.source[at..]);
        let title = opening.and_then(|rest| rest.split(['<', '>']).nth(2)).unwrap_or_default();
        one_line(&scraper::Html::parse_fragment(title).root_element().text().collect::<String>())
    }

    /// How many bytes of text the page shows.
    pub fn text_length(&self) -> usize {
        self[0].text.len()
    }

    pub(super) fn whole(&self) -> Scope {
        self.scope(0)
    }

    pub(super) fn scope(&self, id: ElementId) -> Scope {
        Scope { element: Some(id), inside: id + 1..self[id].end, text: self[id].text.clone() }
    }

    /// The scope of a stretch of text, with the elements that lie wholly in it.
    pub(super) fn scope_of(&self, text: Span) -> Scope {
        let end = self.elements.partition_point(|element| element.text.start <= text.end);
        let start = self.elements.partition_point(|element| element.text.start < text.start);
        let start = (start..end).find(|&id| self[id].text.end <= text.end).unwrap_or(end);
        Scope { element: None, inside: start..end, text }
    }

    pub(super) fn text(&self, span: &Span) -> &str {
        &self.text[span.clone()]
    }

    /// A span's text on one line.
    pub(super) fn value(&self, span: &Span) -> String {
        one_line(self.text(span))
    }

    pub(super) fn verbatim(&self, id: ElementId) -> &str {
        &self.verbatim[self[id].verbatim.clone()]
    }

    pub(super) fn attribute_span(&self, id: ElementId, name: &str) -> Option<Span> {
        self[id].attributes.iter().find(|(known, _)| known == name).map(|(_, span)| span.clone())
    }

    pub fn attribute(&self, id: ElementId, name: &str) -> Option<&str> {
        self.attribute_span(id, name).map(|span| self.text(&span))
    }

    pub(super) fn classes(&self, id: ElementId) -> impl Iterator<Item = &str> {
        self.attribute(id, "class").unwrap_or_default().split_ascii_whitespace()
    }

    /// The outermost elements of a range.
    pub(super) fn outermost(&self, range: Range<ElementId>) -> impl Iterator<Item = ElementId> {
        let within = move |id| (id < range.end).then_some(id);
        std::iter::successors(within(range.start), move |&id| within(self[id].end))
    }

    pub(super) fn children(&self, id: ElementId) -> impl Iterator<Item = ElementId> {
        self.outermost(id + 1..self[id].end)
    }

    pub(super) fn later_siblings(&self, id: ElementId) -> impl Iterator<Item = ElementId> {
        self.outermost(self[id].end..self[id].parent.map_or(0, |parent| self[parent].end))
    }

    /// The element itself, then its parent, and so on.
    pub(super) fn lineage(&self, id: ElementId) -> impl Iterator<Item = ElementId> + Clone {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The innermost element that holds all of a span, or whose attribute it lies in.
    pub(super) fn holder(&self, span: &Span) -> ElementId {
        if span.start > self[0].text.end {
            let owns = |element: &Element| element.attributes.iter().any(|(_, value)| covers(value, span));
            return self.elements.iter().position(owns).unwrap_or(0);
        }
        let last = self.elements.partition_point(|element| element.text.start <= span.start);
        self.lineage(last.saturating_sub(1)).find(|&id| covers(&self[id].text, span)).unwrap_or(0)
    }

    /// A span's lines, without those that hold only punctuation.
    pub(super) fn lines(&self, span: &Span) -> impl Iterator<Item = Span> {
        let mut start = span.start;
        self.text(span).split('\n').filter_map(move |line| {
            let whole = start..start + line.len();
            start = whole.end + 1;
            has_words(line).then(|| self.trim(whole, char::is_whitespace))
        })
    }

    /// The whole of the lines that a span touches.
    pub(super) fn line_around(&self, span: &Span) -> Span {
        let start = self.text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        start..self.text[span.end..].find('\n').map_or(self.text.len(), |length| span.end + length)
    }

    pub(super) fn trim(&self, span: Span, unwanted: impl Fn(char) -> bool + Copy) -> Span {
        let rest = self.text(&span).trim_start_matches(unwanted);
        let start = span.end - rest.len();
        start..start + rest.trim_end_matches(unwanted).len()
    }
}

impl std::ops::Index<ElementId> for Page {
    type Output = Element;

    fn index(&self, id: ElementId) -> &Element {
        &self.elements[id]
    }
}

pub fn covers(outer: &Span, inner: &Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

pub fn overlap(a: &Span, b: &Span) -> bool {
    a.start < b.end && b.start < a.end
}

pub fn has_words(text: &str) -> bool {
    text.chars().any(char::is_alphanumeric)
}

pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Any short text that could be a label, with what would then be its value.
pub struct Label {
    pub key: String,
    pub text: Span,
    pub value: Scope,
    /// Marked as a label: by a colon, by its tag or class, or by heading a row.
    pub is_marked: bool,
}

pub struct Header {
    pub key: String,
    pub text: Span,
    /// In `th` cells or a `thead`, rather than merely in the first row.
    pub is_marked: bool,
}

pub struct Headings {
    /// In page order.
    pub labels: Vec<Label>,
    pub headers: BTreeMap<ElementId, Header>,
}

//! Repairs HTML as a browser would, and lays it out as a [`Page`].

use std::sync::OnceLock;

use ego_tree::iter::Edge;
use encoding_rs::Encoding;
use scraper::{Html, Node};

use super::page::{Element, ElementId, MOST_BYTES, Page, PageError};
use super::{encoding, links};

const MOST_TAGS: usize = 400_000;
const DEEPEST: usize = 1_000;

const UNSEEN: &str = "head script style template select textarea iframe noscript noframes svg";
const BLOCKS: &str = "address article aside blockquote body br caption center dd details dir div dl dt \
    fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main menu nav ol p pre \
    section summary table tbody td tfoot th thead tr ul";
/// Tags that have no end, or whose end may be left out.
const SELF_ENDING: &str = "area base br col dd dt embed frame hr img input li link meta option p param \
    source tbody td th tr wbr a";

/// Tags that the parser opens again in each later block until they are closed.
const FORMATTING: &str = "b big code em font i nobr s small strike strong tt u";
/// How many bytes of tags it may copy in this way.
const MOST_COPIED: usize = 64 << 20;

/// Whether a list of words parted by spaces holds this one.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

impl Page {
    /// `charset` is what the server declared, which may be wrong.
    pub fn parse(bytes: &[u8], charset: Option<&str>) -> Result<Self, PageError> {
        if bytes.len() > MOST_BYTES {
            return Err(PageError::Oversized);
        }
        let (source, encoding) = encoding::decode(bytes, charset);
        flatten(source.into_owned(), encoding)
    }
}

fn flatten(source: String, encoding: &'static Encoding) -> Result<Page, PageError> {
    check_nesting(&source)?;
    let mut layout = Layout::default();
    for edge in Html::parse_document(&source).tree.root().traverse() {
        match edge {
            Edge::Open(node) => match node.value() {
                Node::Element(element) => layout.open(element)?,
                Node::Text(text) => layout.write(text),
                _ => {}
            },
            Edge::Close(node) if node.value().is_element() => layout.close(),
            Edge::Close(_) => {}
        }
    }
    Ok(layout.finish(source, encoding))
}

/// The parser's time grows with the square of the depth, and its memory with the blocks times the unclosed
/// formatting tags. Neither can be stopped once it runs, so both are estimated before.
fn check_nesting(html: &str) -> Result<(), PageError> {
    let mut open: Vec<String> = Vec::new();
    let mut unclosed = Unclosed::default();
    for (count, tag) in html.split('<').skip(1).enumerate() {
        if count >= MOST_TAGS {
            return Err(PageError::TooManyTags(MOST_TAGS));
        }
        let rest = tag.strip_prefix('/').unwrap_or(tag);
        let name: String =
            rest.chars().take_while(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
        unclosed.meet(&name, tag)?;
        let innermost = |name: &str| open.iter().rposition(|it| it == name);
        if matches!(name.as_str(), "td" | "th" | "tr") {
            open.truncate(innermost("table").map_or(open.len(), |table| table + 1));
        } else if name.is_empty() || is_among(&name, SELF_ENDING) {
            continue;
        } else if tag.starts_with('/') {
            open.truncate(innermost(&name).unwrap_or(open.len()));
        } else {
            open.push(name);
        }
        if open.len() > DEEPEST {
            return Err(PageError::TooDeep(DEEPEST));
        }
    }
    Ok(())
}

#[derive(Default)]
struct Unclosed<'h> {
    /// Each formatting tag as it is written, with the number of tables around it.
    tags: Vec<(&'h str, usize)>,
    tables: usize,
    copied: usize,
    is_in_script: bool,
}

impl<'h> Unclosed<'h> {
    fn meet(&mut self, name: &str, tag: &'h str) -> Result<(), PageError> {
        /// The parser keeps no more than this many that are alike.
        const ALIKE: usize = 3;
        /// What an element takes beside its attributes, at least.
        const ELEMENT: usize = 32;
        let tag = tag.split('>').next().unwrap_or(tag);
        match (name, tag.starts_with('/')) {
            // In a script, `a<b` is a comparison.
            ("script", is_end) => self.is_in_script = !is_end,
            _ if self.is_in_script => {}
            ("table", false) => self.tables += 1,
            ("table" | "tr" | "td" | "th", _) if self.tables > 0 => {
                self.tags.retain(|&(_, tables)| tables < self.tables);
                self.tables -= usize::from(name == "table");
            }
            (_, true) if is_among(name, FORMATTING) => {
                let is_named = |tag: &str| {
                    tag.split(|c: char| !c.is_ascii_alphanumeric())
                        .take(1)
                        .any(|it| it.eq_ignore_ascii_case(name))
                };
                self.tags.iter().rposition(|it| is_named(it.0)).map(|at| self.tags.remove(at));
            }
            (_, false) if is_among(name, FORMATTING) => {
                let is_kept = self.tags.iter().filter(|it| it.0 == tag).count() < ALIKE;
                self.tags.extend(is_kept.then_some((tag, self.tables)));
            }
            _ if !self.tags.is_empty() && name != "br" && is_among(name, BLOCKS) => {
                let inside = self.tags.iter().filter(|it| it.1 == self.tables);
                self.copied += inside.map(|it| ELEMENT + it.0.len()).sum::<usize>();
            }
            _ => {}
        }
        match self.copied > MOST_COPIED || self.tags.len() > DEEPEST {
            true => Err(PageError::Unclosed),
            false => Ok(()),
        }
    }
}

#[derive(Default)]
struct Layout {
    elements: Vec<Element>,
    text: String,
    verbatim: String,
    attributes: String,
    open: Vec<ElementId>,
    /// How many of the innermost open elements have no text yet.
    unstarted: usize,
    /// The white space owed before the next letter.
    gap: Option<char>,
    unseen: usize,
    preformatted: usize,
}

impl Layout {
    fn open(&mut self, source: &scraper::node::Element) -> Result<(), PageError> {
        if self.open.len() > 2 * DEEPEST {
            return Err(PageError::TooDeep(DEEPEST));
        }
        if self.elements.len() > MOST_TAGS {
            return Err(PageError::TooManyTags(MOST_TAGS));
        }
        let tag = source.name();
        let is_block = is_among(tag, BLOCKS);
        if is_block {
            self.gap = Some('\n');
            self.part_verbatim(tag);
        }
        self.unseen += usize::from(is_among(tag, UNSEEN));
        self.preformatted += usize::from(tag == "pre");
        // A script that only opens an address is as good as a link to it.
        let is_link =
            source.attr("href").is_some_and(|href| !href.is_empty() && links::leads_somewhere(href));
        let opened = ["onclick", "href"].iter().find_map(|name| links::opened_by(source.attr(name)?));
        let opened =
            opened.or(source.attr("data-href")).filter(|_| !is_link).map(|address| ("href", address));
        let attributes = opened.into_iter().chain(source.attrs()).map(|(name, value)| {
            self.attributes.push('\n');
            let start = self.attributes.len();
            self.attributes.push_str(value.trim());
            (name.to_owned(), start..self.attributes.len())
        });
        let attributes = attributes.collect();
        let parent = self.open.last().copied();
        let is_hidden = parent.is_some_and(|parent| self.elements[parent].is_hidden)
            || source.attr("hidden").is_some()
            || source.attr("style").is_some_and(|style| style.replace(' ', "").contains("display:none"));
        self.open.push(self.elements.len());
        self.unstarted += 1;
        self.elements.push(Element {
            tag: tag.to_owned(),
            parent,
            end: 0,
            text: self.text.len()..self.text.len(),
            verbatim: self.verbatim.len()..self.verbatim.len(),
            attributes,
            is_block,
            is_hidden,
        });
        Ok(())
    }

    fn close(&mut self) {
        let Some(id) = self.open.pop() else { return };
        self.unstarted = self.unstarted.saturating_sub(1);
        let end = self.elements.len();
        let element = &mut self.elements[id];
        element.end = end;
        element.text.end = self.text.len();
        element.verbatim.end = self.verbatim.len();
        self.unseen -= usize::from(is_among(&element.tag, UNSEEN));
        self.preformatted -= usize::from(element.tag == "pre");
        if element.is_block {
            self.gap = Some('\n');
        }
    }

    fn part_verbatim(&mut self, tag: &str) {
        let parent = self.open.last().map(|&parent| (parent, self.elements[parent].tag.as_str()));
        match (tag, parent) {
            ("td" | "th", Some((row, _))) if row + 1 == self.elements.len() => {}
            ("td" | "th" | "dd", _) => self.verbatim.push('\t'),
            ("div" | "p" | "br", Some((_, "td" | "th"))) if self.unstarted > 0 => {}
            _ => self.verbatim.push('\n'),
        }
    }

    fn write(&mut self, text: &str) {
        if self.unseen > 0 {
            return;
        }
        self.write_verbatim(text);
        if self.gap.is_none() && self.starts_a_styled_line(text) {
            self.gap = Some('\n');
        }
        let mut letters = text.chars().peekable();
        while let Some(letter) = letters.next() {
            // In preformatted text an indented line continues the one before.
            if letter == '\n' && self.preformatted > 0 && letters.peek() != Some(&' ') {
                self.gap = Some('\n');
            } else if letter.is_whitespace() {
                self.gap.get_or_insert(' ');
            } else {
                self.text.extend(self.gap.take().filter(|_| !self.text.is_empty()));
                for &id in self.open.iter().rev().take(std::mem::take(&mut self.unstarted)) {
                    self.elements[id].text.start = self.text.len();
                }
                self.text.push(letter);
            }
        }
    }

    /// A `span` that starts with a capitalised word right after a closing mark, with no space between, would be
    /// unreadable as it stands. A style sheet sets it apart, as a line or a tooltip.
    fn starts_a_styled_line(&self, text: &str) -> bool {
        let mut opened = self.open.iter().rev().take(self.unstarted);
        let mut letters = text.chars();
        opened.any(|&id| self.elements[id].tag == "span")
            && self.text.ends_with([')', ']', '!', '?'])
            && letters.next().is_some_and(char::is_uppercase)
            && letters.next().is_some_and(char::is_lowercase)
    }

    fn write_verbatim(&mut self, text: &str) {
        if self.open.last().is_some_and(|&id| is_among(&self.elements[id].tag, "table tbody tr dl")) {
            return;
        }
        let kept = if self.preformatted > 0 {
            text.to_owned()
        } else if text.contains('\n') {
            let lines = text.lines().map(str::trim_ascii).filter(|line| !line.is_empty());
            lines.map(|line| format!("{line} ")).collect()
        } else {
            text.replace('\t', " ")
        };
        self.verbatim.push_str(&kept.replace('\u{a0}', " "));
    }

    fn finish(mut self, source: String, encoding: &'static Encoding) -> Page {
        self.text.push('\n');
        let offset = self.text.len();
        self.text.push_str(&self.attributes);
        // Elements are searched by where their text starts, so an empty one must not precede its parent.
        let mut latest = 0;
        for element in &mut self.elements {
            latest = element.text.start.max(latest);
            element.text = latest..element.text.end.max(latest);
            for (_, value) in &mut element.attributes {
                *value = value.start + offset..value.end + offset;
            }
        }
        Page {
            source,
            encoding,
            elements: self.elements,
            text: self.text,
            verbatim: self.verbatim,
            headings: OnceLock::new(),
        }
    }
}

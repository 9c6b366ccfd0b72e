//! A page reduced to its visible text and its boxes, so that it can be shown on another site.

use std::collections::HashMap;

use super::levels::{AuxiliaryTable, Levels};
use super::page::{ElementId, Page};

/// No tag, attribute or address of the page is in any of these: only text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece<'p> {
    Open { tag: &'static str, columns: u8, level_id: Option<String> },
    Close { tag: &'static str },
    Text(&'p str),
    Break,
}

impl Page {
    /// Elements with text of their own carry their Level-IDs under `table`.
    pub fn outline(&self, table: &AuxiliaryTable) -> Vec<Piece<'_>> {
        let levels = Levels::new(self, table);
        let worded = levels.list().filter(|level| !level.text.is_empty());
        let mut level_ids: HashMap<_, _> = worded.map(|level| (level.element, level.id)).collect();
        let mut outline = Outline { page: self, pieces: Vec::new(), open: vec![(0, "div")], written: 0 };
        outline.pieces.push(Piece::Open { tag: "div", columns: 1, level_id: None });
        let mut id = 1;
        while let Some(element) = self.elements.get(id) {
            outline.close_before(id);
            outline.write_to(element.text.start);
            let tag = plain_tag(&element.tag, element.is_block);
            if element.is_hidden {
                outline.written = outline.written.max(element.text.end);
                id = element.end.max(id + 1);
                continue;
            } else if element.tag == "br" {
                outline.pieces.push(Piece::Break);
            } else if element.tag == "img" {
                // An icon's wording may be all that tells a copy's status.
                outline.pieces.extend(self.attribute(id, "alt").map(Piece::Text));
            } else if !element.text.is_empty() || matches!(tag, "table" | "tbody" | "tr" | "td") {
                let columns = self.attribute(id, "colspan").and_then(|span| span.parse().ok()).unwrap_or(1);
                outline.pieces.push(Piece::Open { tag, columns, level_id: level_ids.remove(&id) });
                outline.open.push((id, tag));
            }
            id += 1;
        }
        outline.close_before(ElementId::MAX);
        outline.pieces
    }
}

fn plain_tag(tag: &str, is_block: bool) -> &'static str {
    match tag {
        "table" => "table",
        "thead" | "tbody" | "tfoot" => "tbody",
        "caption" => "caption",
        "tr" => "tr",
        "td" | "th" => "td",
        "pre" => "pre",
        "b" | "strong" => "b",
        "i" | "em" | "cite" => "i",
        _ if is_block => "div",
        _ => "span",
    }
}

struct Outline<'p> {
    page: &'p Page,
    pieces: Vec<Piece<'p>>,
    open: Vec<(ElementId, &'static str)>,
    /// How much of the page's text is in the pieces.
    written: usize,
}

impl Outline<'_> {
    fn close_before(&mut self, next: ElementId) {
        let page = self.page;
        while let Some((id, tag)) = self.open.pop_if(|(id, _)| page[*id].end <= next) {
            self.write_to(page[id].text.end);
            self.pieces.push(Piece::Close { tag });
        }
    }

    fn write_to(&mut self, end: usize) {
        if let Some(text) = self.page.text.get(self.written..end).filter(|text| !text.is_empty()) {
            self.pieces.push(Piece::Text(text));
            self.written = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    const MARKUP: &str = "<table>|<tr>|<td>|</table>|<p>|<b>|</b>|<a href=x>|</a>|<br>|<form>|<ul><li>|\
        <script>1</script>|<style>2</style>|<img src=y>|word |é|&lt;";

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]
        #[test]
        fn an_outline_is_balanced_and_holds_just_the_visible_text(
            parts in prop::collection::vec(prop::sample::select(MARKUP.split('|').collect::<Vec<_>>()), 0..40),
        ) {
            let page = Page::parse(format!("<meta charset=utf-8>{}", parts.concat()).as_bytes(), None).unwrap();
            let (mut open, mut text) = (Vec::new(), String::new());
            for piece in page.outline(&AuxiliaryTable::default()) {
                match piece {
                    Piece::Open { tag, .. } => open.push(tag),
                    Piece::Close { tag } => prop_assert_eq!(open.pop(), Some(tag)),
                    Piece::Text(run) => text += run,
                    Piece::Break => {}
                }
            }
            prop_assert!(open.is_empty());
            prop_assert_eq!(text, page.text(&page.whole().text));
        }
    }
}

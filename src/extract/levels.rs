//! The auxiliary table, and the Level-IDs that it gives a page's critical elements.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;

use super::flatten::is_among;
use super::page::{ElementId, Page};

const CONTAINERS: &str = "table ol ul dir p";

/// Which tags are critical under which: the usual rows, and a structure's own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
pub struct AuxiliaryTable(BTreeMap<String, Vec<String>>);

impl AuxiliaryTable {
    /// The row of tags that are critical under any other.
    pub const ANYWHERE: &str = "anywhere";

    pub fn add_anywhere(&mut self, tag: &str) {
        let row = self.0.entry(Self::ANYWHERE.to_owned()).or_default();
        if let Err(place) = row.binary_search_by(|listed| listed.as_str().cmp(tag)) {
            row.insert(place, tag.to_owned());
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = (&String, &Vec<String>)> {
        self.0.iter()
    }

    fn allows(&self, upper: &str, lower: &str) -> bool {
        let usual = match upper {
            "html" => "head body frameset",
            "head" => return false,
            "frameset" => "frame",
            "table" => "tr",
            "tr" => "td",
            "ol" | "ul" | "dir" => "li",
            _ => CONTAINERS,
        };
        let lists = |row| self.0.get(row).is_some_and(|tags| tags.iter().any(|tag| tag == lower));
        is_among(lower, usual) || lists(upper) || lists(Self::ANYWHERE)
    }
}

/// A critical element, as staff see it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Level {
    /// Such as `2.1.3`.
    pub id: String,
    /// The element's place in document order, counting every element from 0 for `html`.
    pub element: ElementId,
    /// Its tag and classes, as a path would name it: `td.title`.
    pub anchor: String,
    /// Its visible text, without that of the critical elements inside it.
    pub text: String,
}

/// A page under an auxiliary table.
pub struct Levels<'p> {
    pub(super) page: &'p Page,
    /// Each element's position under its critical parent; 0 where it is transparent.
    positions: Vec<usize>,
}

impl<'p> Levels<'p> {
    pub fn new(page: &'p Page, table: &AuxiliaryTable) -> Self {
        let count = page.elements.len();
        let (mut positions, mut taken, mut uppers) = (vec![0; count], vec![0; count], vec![0; count]);
        for id in 1..count {
            let parent = page[id].parent.unwrap_or(0);
            let upper = if positions[parent] > 0 { parent } else { uppers[parent] };
            uppers[id] = upper;
            if table.allows(&page[upper].tag, &page[id].tag) {
                taken[upper] += 1;
                positions[id] = taken[upper];
            }
        }
        Self { page, positions }
    }

    /// Every critical element, in page order.
    pub fn list(&self) -> impl Iterator<Item = Level> {
        let page = self.page;
        page.whole().inside.filter(|&id| self.is_critical(id)).map(move |id| {
            let mut start = page[id].text.start;
            let mut own = String::new();
            for child in self.under(page.scope(id).inside).filter(|&child| !page[child].text.is_empty()) {
                own.extend([page.text(&(start..page[child].text.start)), " "]);
                start = page[child].text.end;
            }
            own.push_str(page.text(&(start..page[id].text.end)));
            let lines: Vec<&str> = own.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
            Level {
                id: dotted(&self.route(&page.whole().inside, id)),
                element: id,
                anchor: page.classes(id).fold(page[id].tag.clone(), |tag, class| format!("{tag}.{class}")),
                text: lines.join(" ⏎ "),
            }
        })
    }

    pub(super) fn is_critical(&self, id: ElementId) -> bool {
        self.positions[id] > 0
    }

    /// The outermost critical elements of a range: one level down.
    pub(super) fn under(&self, range: Range<ElementId>) -> impl Iterator<Item = ElementId> {
        let from = move |start| (start..range.end).find(|&id| self.is_critical(id));
        std::iter::successors(from(range.start), move |&id| from(self.page[id].end))
    }

    /// The positions that lead from a range down to an element, or to the critical one that holds it.
    pub(super) fn route(&self, range: &Range<ElementId>, id: ElementId) -> Vec<usize> {
        let inside = self.page.lineage(id).take_while(|id| range.contains(id));
        let critical: Vec<ElementId> = inside.filter(|&id| self.is_critical(id)).collect();
        let first = self.under(range.clone()).next().map_or(1, |first| self.positions[first]);
        let mut route: Vec<usize> = critical.iter().rev().map(|&id| self.positions[id]).collect();
        if let Some(top) = route.first_mut() {
            *top = (*top + 1).saturating_sub(first);
        }
        route
    }
}

pub fn dotted(route: &[usize]) -> String {
    route.iter().map(usize::to_string).collect::<Vec<_>>().join(".")
}

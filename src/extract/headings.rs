//! The words that say what a value is: the label before it, or the header above its column.

use std::collections::BTreeMap;

use super::flatten::is_among;
use super::page::{ElementId, Header, Headings, Label, Page, Scope, Span, covers, has_words, one_line};
use super::vocabulary;

const LONGEST_LABEL: usize = 80;
/// Cells further right than this stand under no header.
const MOST_COLUMNS: usize = 500;
const WIDEST_CELL: usize = 100;
const COLONS: [char; 2] = [':', '：'];

/// A heading as it is written in a structure: one line, without its colon.
pub fn wording(text: &str) -> String {
    one_line(text).trim_end_matches(is_padding).to_owned()
}

/// A test of whether a heading's key is the wanted one, in which a final `*` stands for any ending.
pub fn worded_as(wanted: &str) -> impl Fn(&str) -> bool {
    let mut wanted = key_of(wanted);
    let is_stem = wanted.len() > 1 && wanted.ends_with('*');
    wanted.truncate(wanted.len() - usize::from(is_stem));
    move |key| if is_stem { key.starts_with(&wanted) } else { key == wanted }
}

pub fn key_of(text: &str) -> String {
    wording(text).to_lowercase()
}

fn is_padding(letter: char) -> bool {
    letter == ' ' || COLONS.contains(&letter)
}

impl Page {
    fn headings(&self) -> &Headings {
        self.headings.get_or_init(|| Headings { labels: labels(self), headers: headers(self) })
    }

    pub(super) fn labels_in(&self, span: &Span) -> &[Label] {
        let labels = &self.headings().labels;
        let from = |place: usize| labels.partition_point(|label| label.text.start < place);
        &labels[from(span.start)..from(span.end)]
    }

    /// The cells in a scope that stand under a header.
    pub(super) fn cells_in(&self, scope: &Scope) -> impl Iterator<Item = (ElementId, &Header)> {
        self.headings().headers.range(scope.inside.clone()).map(|(&cell, header)| (cell, header))
    }

    /// The marked label or header that a value stands under, within its record.
    pub(super) fn heading_of(&self, value: &Span, record: &Scope) -> Option<&str> {
        let before = record.text.start..value.start.clamp(record.text.start, record.text.end);
        let mut labels = self.labels_in(&before).iter().rev().take(8);
        let label = labels.find(|label| {
            label.is_marked && label.key.contains(char::is_alphabetic) && covers(&label.value.text, value)
        });
        let mut cells = self.lineage(self.holder(value)).take_while(|id| record.inside.contains(id));
        let header = cells.find_map(|id| self.headings().headers.get(&id).filter(|header| header.is_marked));
        header.map(|header| header.key.as_str()).or(label.map(|label| label.key.as_str()))
    }
}

fn labels(page: &Page) -> Vec<Label> {
    let mut spans: Vec<Span> = Vec::new();
    for id in page.whole().inside.filter(|&id| !page[id].text.is_empty()) {
        let text = &page[id].text;
        let before = &page.text[..text.start];
        if text.len() <= LONGEST_LABEL
            && (before.is_empty() || before.ends_with('\n') || has_colon(page, text))
        {
            spans.push(text.clone());
        }
        spans.extend(opening_label(page, id));
        if page[id].tag == "pre" {
            let first_word = |line: Span| Some(line.start..line.start + page.text(&line).find(' ')?);
            spans.extend(page.lines(text).filter_map(first_word));
        }
    }
    for line in page.lines(&page.whole().text) {
        spans.extend(page.text(&line).find(COLONS).map(|colon| line.start..line.start + colon));
        // Bare words before the line's first element, as in `by <a>Austen</a>`.
        let next = page.elements.partition_point(|element| element.text.start <= line.start);
        let next = page.elements.get(next).map(|element| element.text.start);
        spans.extend(next.filter(|&start| start < line.end).map(|start| line.start..start));
    }
    let mut spans: Vec<Span> = spans.into_iter().map(|span| page.trim(span, is_padding)).collect();
    spans.retain(|span| span.len() <= LONGEST_LABEL && has_words(page.text(span)));
    spans.sort_by_key(|span| (span.start, span.end));
    spans.dedup();
    let tagged: BTreeMap<usize, ElementId> = spans
        .iter()
        .map(|span| (span, page.holder(span)))
        .filter(|&(span, holder)| has_colon(page, span) && fills(page, holder, span))
        .map(|(span, holder)| (span.start, holder))
        .collect();
    let label = |text: Span| {
        let value = value_of(page, &text, &tagged)?;
        Some(Label { key: key_of(page.text(&text)), is_marked: is_marked(page, &text), text, value })
    };
    spans.into_iter().filter_map(label).collect()
}

/// A known label at the start of an element that also holds its value, as in `<span>Year: 1999</span>`.
fn opening_label(page: &Page, id: ElementId) -> Option<Span> {
    let text = Some(&page[id].text).filter(|text| !page[id].is_block && text.len() < 8 * LONGEST_LABEL)?;
    let (label, value) = page.text(text).split_once(COLONS)?;
    let is_known =
        label.len() <= LONGEST_LABEL && has_words(value) && vocabulary::exact_field(label).is_some();
    is_known.then(|| text.start..text.start + label.len())
}

fn has_colon(page: &Page, span: &Span) -> bool {
    page.text(span).ends_with(COLONS) || page.text[span.end..].trim_start().starts_with(COLONS)
}

/// Whether an element holds no words but those of the span.
fn fills(page: &Page, id: ElementId, span: &Span) -> bool {
    let text = &page[id].text;
    covers(text, span)
        && !has_words(page.text(&(text.start..span.start)))
        && !has_words(page.text(&(span.end..text.end)))
}

fn is_marked(page: &Page, label: &Span) -> bool {
    let mut wrappers = page.lineage(page.holder(label)).take_while(|&id| fills(page, id, label));
    // ISBD puts a space before its colon; a label's colon follows at once, or has a cell to itself.
    page.text[label.end..].trim_start_matches('\n').starts_with(COLONS)
        || wrappers.any(|id| {
            let worded = page.later_siblings(id).filter(|&next| has_words(page.text(&page[next].text)));
            let heads_a_pair =
                page[id].tag == "td" && page[id].parent == id.checked_sub(1) && worded.take(2).count() == 1;
            heads_a_pair
                || page.text(&page[id].text).ends_with(COLONS)
                || is_among(&page[id].tag, "th dt")
                || (page[id].tag == "label" && page.attribute(id, "for").is_none())
                || page.classes(id).any(|class| class.to_ascii_lowercase().contains("label"))
        })
}

/// `tagged` holds, by where they start, the labels that have both an element and a colon.
fn value_of(page: &Page, label: &Span, tagged: &BTreeMap<usize, ElementId>) -> Option<Scope> {
    // A value ends at the next label that is dressed as this one is.
    let own = page.holder(label);
    let is_peer = |&other: &ElementId| {
        page[other].tag == page[own].tag && page.attribute(other, "class") == page.attribute(own, "class")
    };
    let rest = page.text[label.end..].trim_start_matches(is_padding);
    let start = page.text.len() - rest.len();
    let line = start..start + rest.find('\n')?;
    if has_words(page.text(&line)) {
        let holder =
            page.lineage(page.holder(&(start..start))).take_while(|&id| page[id].text.start == start);
        let end = holder.map(|id| page[id].text.end).fold(line.end, usize::max);
        let end = tagged.range(start..end).find(|(_, next)| is_peer(next)).map_or(end, |(&next, _)| next);
        let end = opening_label(page, own)
            .filter(|it| it.start == label.start)
            .map_or(end, |_| page[own].text.end.clamp(start, end));
        return Some(page.scope_of(page.trim(start..end, char::is_whitespace)));
    }

    let wrappers: Vec<ElementId> =
        page.lineage(page.holder(label)).take_while(|&id| fills(page, id, label)).collect();
    let both = wrappers.last().map_or(Some(page.holder(label)), |&outermost| page[outermost].parent)?;
    let has_own_empty_cell = |&id: &ElementId| {
        page[id].parent != Some(both)
            && page.later_siblings(id).any(|next| is_among(&page[next].tag, "td dd"))
    };
    let line = page.lines(&(line.end.min(page[both].text.end)..page[both].text.end)).next()?;
    if wrappers.iter().any(has_own_empty_cell) || tagged.get(&line.start).is_some_and(is_peer) {
        return None;
    }
    let cell = page.lineage(page.holder(&line)).find(|&id| page[id].parent == Some(both));
    match cell.filter(|&id| page[id].is_block) {
        Some(cell) if is_among(&page[cell].tag, "dt") => None,
        Some(cell) => Some(with_continuations(page, cell, both)),
        None => Some(page.scope_of(line)),
    }
}

/// A value goes on in further `dd`s, and in further rows whose label cell is empty.
fn with_continuations(page: &Page, cell: ElementId, row: ElementId) -> Scope {
    let last = if page[cell].tag == "dd" {
        page.later_siblings(cell).take_while(|&id| page[id].tag == "dd").last()
    } else if page[row].tag == "tr" {
        let continues = |&next: &ElementId| {
            page.children(next).count() == page.children(row).count()
                && page.children(next).next().is_some_and(|first| page[first].text.is_empty())
                && !page[next].text.is_empty()
        };
        page.later_siblings(row).take_while(continues).last()
    } else {
        None
    };
    let scope = page.scope(cell);
    last.map_or(scope.clone(), |last| Scope {
        element: scope.element,
        inside: scope.inside.start..page[last].end,
        text: scope.text.start..page[last].text.end,
    })
}

fn headers(page: &Page) -> BTreeMap<ElementId, Header> {
    let mut headers = BTreeMap::new();
    for table in page.whole().inside.filter(|&id| page[id].tag == "table") {
        let rows = page.children(table).flat_map(|group| page.children(group));
        let mut heading: Option<(Vec<Option<ElementId>>, bool)> = None;
        let (mut grid, mut is_new) = (Grid::default(), true);
        for row in rows.filter(|&id| page[id].tag == "tr") {
            let columns = grid.place(page, row);
            let worded: Vec<ElementId> = page.children(row).filter(|&id| !page[id].text.is_empty()).collect();
            let is_marked = page[row].parent.is_some_and(|group| page[group].tag == "thead")
                || worded.iter().all(|&id| page[id].tag == "th");
            // A first row with a year, a running number or a long text in it is a record.
            let could_be = worded.iter().map(|&id| page.text(&page[id].text)).all(|text| {
                text.len() <= LONGEST_LABEL / 2
                    && text.matches(char::is_numeric).count() < 2
                    && !text.starts_with(char::is_numeric)
            });
            let is_first = worded.len() >= 2 && std::mem::take(&mut is_new);
            if worded.len() >= 2 && (is_marked || (is_first && could_be)) {
                heading = Some((columns, is_marked));
            } else if let Some((above, is_marked)) = &heading
                && page.children(row).nth(1).is_some()
            {
                for (cell, header) in columns.iter().zip(above).filter_map(|(&cell, &above)| cell.zip(above))
                {
                    let text = page[header].text.clone();
                    if has_words(page.text(&text)) {
                        let key = key_of(page.text(&text));
                        headers.entry(cell).or_insert(Header { key, text, is_marked: *is_marked });
                    }
                }
            }
        }
    }
    headers
}

/// For each column, how many more rows a cell above still takes.
#[derive(Default)]
struct Grid(Vec<usize>);

impl Grid {
    /// The row's own cell in each column.
    fn place(&mut self, page: &Page, row: ElementId) -> Vec<Option<ElementId>> {
        let mut columns = Vec::new();
        for cell in page.children(row).filter(|&id| is_among(&page[id].tag, "td th")) {
            while self.0.get(columns.len()).is_some_and(|&rows| rows > 0) {
                columns.push(None);
            }
            if columns.len() >= MOST_COLUMNS {
                break;
            }
            let span = |name| page.attribute(cell, name).and_then(|n| n.parse().ok()).unwrap_or(1usize);
            let start = columns.len();
            columns.resize(start + span("colspan").clamp(1, WIDEST_CELL), Some(cell));
            self.0.resize(self.0.len().max(columns.len()), 0);
            self.0[start..columns.len()].fill(span("rowspan"));
        }
        self.0.iter_mut().for_each(|rows| *rows = rows.saturating_sub(1));
        columns
    }
}

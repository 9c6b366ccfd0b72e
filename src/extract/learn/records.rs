//! Finds the repeating record: the path whose matches each hold one example, and look alike.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::anchors::{Costed, anchors, costed, parsed, repeating_levels};
use super::examples::{Occurrence, likeliest};
use crate::extract::levels::Levels;
use crate::extract::page::{ElementId, Page, Scope, covers};
use crate::extract::path::Path;
use crate::extract::tuple::Repetition;

/// The share of the examples' common markup that makes a match a record too.
const ALIKE: f64 = 0.45;
/// The same, for a match that is no sibling of an example's.
const ALIKE_APART: f64 = 0.8;
/// The same, for a row that could be the header of the examples' columns.
const ALIKE_AS_HEADER: f64 = 0.99;
/// How many siblings before a value a run may start.
const LONGEST_RUN: usize = 8;

/// A sample page, with the occurrences of each value of each example.
pub struct Marked<'m> {
    pub levels: &'m Levels<'m>,
    pub examples: &'m [Vec<Vec<Occurrence>>],
}

/// A repetition's matches on one page.
#[derive(Default)]
pub struct Matches {
    /// For each example, the match that holds it.
    pub taught: Vec<Option<Scope>>,
    pub alike: Vec<Scope>,
    pub unlike: Vec<Scope>,
    /// How many of the examples' values lie in their own match.
    pub covered: usize,
    /// How many matches lie inside an example's.
    pub nested: usize,
    /// How deep in the page the first example's match stands.
    pub depth: usize,
}

/// The repetition that explains the examples best, with its matches on each page.
/// Where the pages may not be lists at all, only elements that hold every value will do.
pub fn find(pages: &[Marked], is_surely_list: bool) -> Option<(Repetition, Vec<Matches>)> {
    let values = pages.iter().flat_map(|page| page.examples).flatten();
    let on_page = values.filter(|it| it.iter().any(|it| it.attribute.is_none())).count();
    let covered = |found: &Option<(Repetition, Vec<Matches>)>| -> usize {
        found.iter().flat_map(|(_, matches)| matches).map(|it| it.covered).sum()
    };
    let elements = best(pages, false);
    if covered(&elements) >= on_page {
        return elements;
    }
    let runs = is_surely_list.then(|| best(pages, true))?;
    if covered(&runs) > covered(&elements) { runs } else { elements }
}

fn best(pages: &[Marked], run: bool) -> Option<(Repetition, Vec<Matches>)> {
    let mut paths: BTreeMap<String, Costed<Path>> = BTreeMap::new();
    for page in pages {
        for id in starts(page, run) {
            paths.extend(
                repeating_paths(page.levels, &page.levels.page.whole(), id, "i")
                    .into_iter()
                    .map(|it| (it.item.to_string(), it)),
            );
        }
    }
    let scored = paths.into_values().filter_map(|path| {
        let repetition = Repetition { at: Some(path.item), having: None, run };
        let matches: Vec<Matches> = pages.iter().map(|page| matches(page, &repetition)).collect();
        let sum = |count: fn(&Matches) -> usize| matches.iter().map(count).sum::<usize>() as f64;
        let taught = sum(|it| it.taught.iter().flatten().count());
        let records = taught + sum(|it| it.alike.len());
        // Of an element and those that only wrap it, the outermost is the one that the page repeats.
        let score = 100.0 * sum(|it| it.covered) + 12.0 * records.ln()
            - 8.0 * (sum(|it| it.unlike.len().saturating_sub(2)) / records).ln_1p()
            - 0.3 * sum(|it| it.unlike.len().min(2))
            - 5.0 * sum(|it| it.nested).min(taught) / taught
            - 0.6 * sum(|it| it.depth) / pages.len() as f64
            - path.cost;
        (records > pages.len() as f64 && taught > 0.0).then_some((score, repetition, matches))
    });
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, repetition, matches)| (repetition, matches))
}

/// The elements that may be, or may start, the record of one of the first examples.
fn starts(marked: &Marked, run: bool) -> BTreeSet<ElementId> {
    let page = marked.levels.page;
    let mut found = BTreeSet::new();
    for values in marked.examples.iter().take(2) {
        let places = values.iter().map(|it| likeliest(it, &page.whole())).filter(|it| !it.is_empty());
        let rarest =
            places.min_by_key(|it| (it[0].attribute.is_some(), it.len(), usize::MAX - it[0].span.len()));
        for occurrence in rarest.into_iter().flatten().take(4) {
            let holder = page.holder(&occurrence.span);
            found.extend(page.lineage(holder).take(14));
            if run {
                let before = |parent| {
                    let earlier =
                        page.children(parent).filter(|&it| page[it].text.start <= occurrence.span.start);
                    earlier.collect::<Vec<_>>().into_iter().rev().take(LONGEST_RUN)
                };
                found.extend(page.lineage(holder).take(6).flat_map(before));
            }
        }
    }
    found.retain(|&id| page.lineage(id).nth(2).is_some());
    found
}

/// Paths that match an element and others like it.
pub fn repeating_paths(levels: &Levels, scope: &Scope, id: ElementId, variable: &str) -> Vec<Costed<Path>> {
    let page = levels.page;
    let own = anchors(page, id, "");
    // A name that matches every record is proved, even if it has a number in it.
    let proved = |it: &Costed<String>| {
        costed(it.item.clone(), if it.item == page[id].tag { it.cost + 0.6 } else { 1.0 + 0.2 * it.cost })
    };
    let mut found: Vec<_> = own.iter().map(proved).collect();
    // Rows that alternate between `hit` and `hitAlt` share a stem.
    let next_classes = || page.later_siblings(id).take(2).flat_map(|next| page.classes(next));
    for (class, other) in page.classes(id).flat_map(|class| next_classes().map(move |other| (class, other))) {
        let stem: String =
            class.chars().zip(other.chars()).take_while(|(a, b)| a == b).map(|it| it.0).collect();
        found.extend(
            (stem.len() > 3 && class != other).then(|| costed(format!("{}.{stem}*", page[id].tag), 1.6)),
        );
    }
    let ancestors = page.lineage(id).skip(1).take_while(|it| scope.inside.contains(it));
    let mut between = String::new();
    for (height, ancestor) in ancestors.filter(|&it| page[it].tag != "tbody").enumerate().take(5) {
        for start in anchors(page, ancestor, "").into_iter().take(2) {
            let cost = start.cost + 0.4 + 0.3 * height as f64;
            found.extend(own.iter().map(|it| costed(format!("{} {between}> {}", start.item, it.item), cost)));
        }
        between = format!("> {} {between}", page[ancestor].tag);
    }
    found.extend(repeating_levels(levels, scope, id, variable));
    parsed(found)
}

fn matches(marked: &Marked, repetition: &Repetition) -> Matches {
    let page = marked.levels.page;
    let mut free = repetition.scopes(marked.levels, &page.whole());
    let mut found = Matches::default();
    let is_nested = |a: &Scope, b: &Scope| a.inside.start < b.inside.end && b.inside.start < a.inside.end;
    for values in marked.examples {
        let held = |scope: &Scope| values.iter().filter(|it| it.iter().any(|it| it.is_in(scope))).count();
        // The first of the best, unless a match inside it is as good.
        let mut chosen: Option<(usize, &Scope)> = None;
        for scope in &free {
            let count = held(scope);
            if chosen
                .map_or(count > 0, |(most, best)| count > most || (count == most && is_nested(best, scope)))
            {
                chosen = Some((count, scope));
            }
        }
        let chosen = chosen.map(|(count, scope)| (count, scope.clone()));
        if let Some((count, scope)) = &chosen {
            found.covered += count;
            found.nested +=
                free.iter().filter(|it| *it != scope && covers(&scope.inside, &it.inside)).count();
            found.unlike.extend(
                free.extract_if(.., |it| is_nested(it, scope) || it == scope).filter(|it| it != scope),
            );
        }
        found.taught.push(chosen.map(|(_, scope)| scope));
    }
    let mut taught = found.taught.iter().flatten().map(|scope| markup(page, scope));
    let mut common = taught.next().unwrap_or_default();
    taught.for_each(|other| common.retain(|mark| other.contains(mark)));
    let start = |scope: &Scope| scope.element.unwrap_or(scope.inside.start);
    let tags = |scope: &Scope| page.lineage(start(scope)).map(|id| &page[id].tag);
    let usual_tags: Vec<_> = found.taught.iter().flatten().take(1).flat_map(tags).collect();
    found.depth = usual_tags.len();
    let mut copies: HashMap<&str, usize> = HashMap::new();
    free.iter().for_each(|scope| *copies.entry(page.text(&scope.text)).or_default() += 1);
    for scope in free.into_iter().filter(|scope| !scope.text.is_empty()) {
        let weight = |mark: &Mark| 1.0 / (1 + mark.0) as f64;
        let shared = || markup(page, &scope).intersection(&common).map(weight).sum::<f64>();
        let is_sibling =
            found.taught.iter().flatten().any(|it| page[start(it)].parent == page[start(&scope)].parent);
        let mut headers = found.taught.iter().flatten().take(1).flat_map(|it| page.cells_in(it));
        let needed = match headers.any(|(_, header)| covers(&scope.text, &header.text)) {
            true => ALIKE_AS_HEADER,
            false if is_sibling => ALIKE,
            false => ALIKE_APART,
        };
        // A row of another table, with fewer cells, is a menu.
        let lacks_cells = || common.difference(&markup(page, &scope)).any(|&(.., column)| column > 0);
        // What many matches say alike is a button or a heading.
        let is_alike = copies[page.text(&scope.text)] < 3
            && (is_sibling || !lacks_cells())
            && tags(&scope).eq(usual_tags.iter().copied())
            && shared() >= needed * common.iter().map(weight).sum::<f64>();
        if is_alike { &mut found.alike } else { &mut found.unlike }.push(scope);
    }
    found
}

/// An element's depth in a record, its tag, its first class, and its column if it is one of the record's cells.
type Mark<'p> = (usize, &'p str, &'p str, usize);

fn markup<'p>(page: &'p Page, scope: &Scope) -> BTreeSet<Mark<'p>> {
    const MOST_ELEMENTS: usize = 300;
    let mut open: Vec<ElementId> = Vec::new();
    let mut column = 0;
    let mark = |id: ElementId| {
        open.retain(|&outer| page[outer].end > id);
        let is_cell = open.is_empty() && page[id].tag == "td";
        column += usize::from(is_cell);
        open.push(id);
        let class =
            page.classes(id).next().unwrap_or_default().trim_end_matches(|c: char| c.is_ascii_digit());
        (
            open.len() - 1,
            page[id].tag.as_str(),
            if is_cell { "" } else { class },
            if is_cell { column } else { 0 },
        )
    };
    scope.inside.clone().take(MOST_ELEMENTS).map(mark).collect()
}

/// A path that every record has inside it, and none of the other matches.
pub fn distinctive_path(records: &[(&Levels, &Scope)], others: &[(&Levels, &Scope)]) -> Option<Path> {
    let &(levels, first) = records.first()?;
    let named = first.inside.clone().take(60).flat_map(|id| anchors(levels.page, id, ""));
    let counted =
        (1..=levels.under(first.inside.clone()).count()).map(|place| costed(place.to_string(), 2.0));
    let paths = super::anchors::cheapest_first(parsed(named.chain(counted).collect()));
    paths.into_iter().map(|path| path.item).find(|path| {
        let has = |&(levels, scope): &(&Levels, &Scope)| !path.find(levels, scope).is_empty();
        records.iter().all(has) && !others.iter().any(has)
    })
}

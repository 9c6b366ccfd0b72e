//! The paths that lead to an element, each with a cost: how likely it is to fail on another page.

use crate::extract::flatten::is_among;
use crate::extract::levels::{Levels, dotted};
use crate::extract::page::{ElementId, Page, Scope};
use crate::extract::path::{Path, is_name};

/// Attributes that say what an element means.
const MEANINGFUL: [&str; 8] =
    ["itemprop", "property", "data-label", "data-title", "data-th", "data-field", "headers", "name"];
const NAMED: f64 = 1.3;
const BARE_TAG: f64 = 2.4;
const COUNTED: f64 = 1.0;

/// Something that may be chosen, and what speaks against it.
#[derive(Clone, Debug)]
pub struct Costed<T> {
    pub item: T,
    pub cost: f64,
}

pub fn costed<T>(item: T, cost: f64) -> Costed<T> {
    Costed { item, cost }
}

pub fn cheapest_first<T>(mut items: Vec<Costed<T>>) -> Vec<Costed<T>> {
    items.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    items
}

/// Whether an element marks a search word, which the next search will not have.
pub fn is_highlight(page: &Page, id: ElementId) -> bool {
    const SIGNS: [&str; 7] =
        ["highlight", "hilite", "hilight", "searchword", "searchterm", "search-term", "markier"];
    let is_named = |class: &str| {
        is_among(class, "hl match term") || SIGNS.iter().any(|sign| class.to_lowercase().contains(sign))
    };
    page[id].tag == "mark" || (!page[id].is_block && page[id].tag != "a" && page.classes(id).any(is_named))
}

/// The one-step anchors that fit an element, cheapest first. A name like the field's own is trusted more.
pub fn anchors(page: &Page, id: ElementId, field: &str) -> Vec<Costed<String>> {
    let tag = if is_name(&page[id].tag) { page[id].tag.as_str() } else { "*" };
    let stem: String = field.chars().take(3).collect();
    let name_cost = |name: &str| {
        let is_apt = !stem.is_empty() && name.to_lowercase().contains(&stem);
        NAMED - if is_apt { 0.4 } else { 0.0 } + if page[id].is_block { 0.0 } else { 0.1 }
    };
    let mut found = Vec::new();
    let ids = page.attribute(id, "id").map(|name| ('#', name));
    for (mark, name) in page.classes(id).map(|class| ('.', class)).chain(ids).filter(|it| is_name(it.1)) {
        let is_digit = |c: char| c.is_ascii_digit();
        let (Some(first), Some(last)) = (name.find(is_digit), name.rfind(is_digit)) else {
            found.push(costed(format!("{tag}{mark}{name}"), name_cost(name)));
            continue;
        };
        // A number in a name often counts the records.
        found.push(costed(format!("{tag}{mark}{name}"), name_cost(name) + 0.9));
        let (start, end) = (&name[..first], &name[last + 1..]);
        found.extend(
            (start.len() > 2).then(|| costed(format!("{tag}{mark}{start}*"), name_cost(start) + 0.5)),
        );
        found.extend((end.len() > 3).then(|| costed(format!("{tag}{mark}*{end}"), name_cost(end) + 0.3)));
    }
    for name in MEANINGFUL {
        let is_plain =
            |value: &&str| value.len() < 40 && !value.is_empty() && !value.contains([']', '"', '\'']);
        let value = page.attribute(id, name).filter(is_plain);
        found.extend(value.map(|value| costed(format!("{tag}[{name}={value}]"), name_cost(value) - 0.1)));
    }
    let mut found = cheapest_first(found);
    found.truncate(4);
    // A lone `i` would be an index variable.
    let bare = if tag == "i" { "i[1]" } else { tag };
    found.push(costed(bare.to_owned(), if is_among(tag, "h1 h2 h3 h4") { 1.6 } else { BARE_TAG }));
    cheapest_first(found)
}

/// Paths from a scope to an element in it.
pub fn paths_to(levels: &Levels, scope: &Scope, id: ElementId, field: &str) -> Vec<Costed<Path>> {
    let page = levels.page;
    let own = anchors(page, id, field);
    let mut found = steps_to(levels, scope, id, &own);
    let ancestors = page.lineage(id).skip(1).take_while(|it| scope.inside.contains(it));
    let is_named = |&(height, it): &(usize, ElementId)| height == 0 || anchors(page, it, field).len() > 1;
    for (height, ancestor) in ancestors.enumerate().filter(is_named).take(4) {
        let steps = steps_to(levels, &page.scope(ancestor), id, &own);
        let mut starts = anchors(page, ancestor, field);
        starts.truncate(2);
        if height == 0 {
            starts.extend(steps_to(levels, scope, ancestor, &starts[..1]).into_iter().skip(1));
        }
        for start in starts {
            // The nearer the anchor, the less can come between it and the element.
            let cost = |step: &Costed<String>| {
                start.cost + 0.1 * height as f64 + (step.cost - NAMED).max(0.4) * 0.55
            };
            found
                .extend(steps.iter().map(|step| costed(format!("{} {}", start.item, step.item), cost(step))));
        }
    }
    parsed(found)
}

pub fn parsed(paths: Vec<Costed<String>>) -> Vec<Costed<Path>> {
    paths.into_iter().filter_map(|path| Some(costed(path.item.parse().ok()?, path.cost))).collect()
}

/// Paths that need no anchor but the element's own.
fn steps_to(levels: &Levels, scope: &Scope, id: ElementId, own: &[Costed<String>]) -> Vec<Costed<String>> {
    let page = levels.page;
    let mut found = own.to_vec();
    let is_child = page[id].parent.is_none_or(|parent| !scope.inside.contains(&parent));
    let as_child = own.iter().filter(|_| is_child).map(|it| costed(format!("> {}", it.item), it.cost + 0.05));
    let as_child: Vec<_> = as_child.collect();
    for anchor in own.iter().chain(&as_child) {
        let matches = anchor.item.parse().map(|path: Path| path.find(levels, scope)).unwrap_or_default();
        if let Some(index) = matches.iter().position(|&it| it == id).filter(|_| matches.len() > 1) {
            let from_end = matches.len() - index;
            let counted =
                |place: String, cost| costed(format!("{}[{place}]", anchor.item), anchor.cost + cost);
            found
                .extend((index < 12).then(|| counted((index + 1).to_string(), COUNTED + 0.1 * index as f64)));
            found.extend(
                (from_end < 3).then(|| counted(format!("-{from_end}"), COUNTED + 0.2 * from_end as f64)),
            );
        }
    }
    found.extend(as_child);
    let route = levels.route(&scope.inside, id);
    let cost = 1.7 + 0.35 * route.len() as f64;
    if levels.is_critical(id) {
        found.push(costed(dotted(&route), cost));
    } else if !route.is_empty() {
        found.extend(own.iter().map(|it| costed(format!("{} {}", dotted(&route), it.item), cost + 0.2)));
    }
    found
}

/// Level-IDs of an element with one position made an index variable, alone or below an anchor.
pub fn repeating_levels(
    levels: &Levels,
    scope: &Scope,
    id: ElementId,
    variable: &str,
) -> Vec<Costed<String>> {
    let page = levels.page;
    let named = page.lineage(id).skip(1).take_while(|it| scope.inside.contains(it)).filter_map(|it| {
        let anchor = anchors(page, it, "").into_iter().next().filter(|anchor| anchor.cost < BARE_TAG)?;
        Some((page.scope(it).inside, costed(anchor.item + " ", anchor.cost)))
    });
    let mut found = Vec::new();
    for (range, start) in named.take(2).chain([(scope.inside.clone(), costed(String::new(), 1.5))]) {
        let route = levels.route(&range, id);
        for (varied, &first) in route.iter().enumerate().rev().take(3) {
            let mut parts: Vec<String> = route.iter().map(usize::to_string).collect();
            parts[varied] = variable.to_owned();
            let path = format!("{}{}", start.item, parts.join("."));
            let cost = start.cost + 0.35 * route.len() as f64;
            found
                .extend((2..=3).contains(&first).then(|| costed(format!("{path} from {first}"), cost + 0.2)));
            found.push(costed(path, cost));
        }
    }
    found.retain(|_| levels.is_critical(id));
    found
}

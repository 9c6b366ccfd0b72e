//! Proposes rules that lead to where an example's value stands, short of cutting it out.

use super::anchors::{Costed, anchors, costed, is_highlight, parsed, paths_to, repeating_levels};
use super::cases::{Case, FieldExamples};
use super::cuts::{AREA_MARKS, leading_word, trailing_marks};
use super::examples::Occurrence;
use crate::extract::cut::YEAR;
use crate::extract::headings::wording;
use crate::extract::page::{ElementId, Label, Page, Scope, Span, covers, overlap};
use crate::extract::rule::{Line, Rule};
use crate::extract::vocabulary;

/// Rules whose places hold the occurrence.
pub fn places(lesson: &FieldExamples, case: &Case, seed: &Occurrence) -> Vec<Costed<Rule>> {
    let page = case.levels.page;
    let holder = seed.attribute.as_ref().map_or_else(|| page.holder(&seed.span), |(id, _)| *id);
    let lineage: Vec<ElementId> = page
        .lineage(holder)
        .take_while(|id| case.scope.inside.contains(id))
        .filter(|&id| !is_highlight(page, id))
        .collect();
    let holders = &lineage[..lineage.len().min(if seed.attribute.is_some() { 1 } else { 5 })];
    // An attribute's place in the text is that of its element.
    let spot = if seed.attribute.is_some() { page[holder].text.clone() } else { seed.span.clone() };

    let mut found = Vec::new();
    for &id in holders {
        let mut paths = paths_to(case.levels, &case.scope, id, lesson.field);
        if lesson.repeats {
            paths.extend(parsed(repeating_levels(case.levels, &case.scope, id, "j")));
        }
        found.extend(
            paths.into_iter().map(|it| costed(Rule { at: Some(it.item), ..Rule::default() }, it.cost)),
        );
    }
    if lesson.is_list && seed.attribute.is_none() {
        found.push(costed(Rule::default(), 2.0));
    }
    for (heading, value) in headings(case, &spot, &lineage, lesson.is_list) {
        for &id in holders.iter().filter(|id| value.inside.contains(id)) {
            let inside = |it: Costed<_>| {
                costed(
                    Rule { inside: Some(it.item), ..heading.item.clone() },
                    heading.cost + 0.2 + 0.1 * it.cost,
                )
            };
            found.extend(parsed(anchors(page, id, lesson.field)).into_iter().map(inside));
        }
        let around = lineage.iter().filter(|&&id| page[id].text.start < value.text.start);
        for anchor in around.flat_map(|&id| parsed(anchors(page, id, "")).into_iter().take(1)).take(6) {
            let cost = heading.cost + 0.3 * anchor.cost;
            found.push(costed(Rule { at: Some(anchor.item), ..heading.item.clone() }, cost));
        }
        found.push(heading);
    }
    let remoteness = if lesson.is_list { 0.0 } else { remoteness(case, lesson.field, &spot) };
    for rule in &mut found {
        rule.item.attribute = seed.attribute.as_ref().map(|(_, name)| name.clone());
        rule.cost += remoteness + if page[holder].is_hidden { 1.0 } else { 0.0 };
    }
    found
}

/// The labels and column headers that a spot stands under.
fn headings(case: &Case, spot: &Span, lineage: &[ElementId], is_list: bool) -> Vec<(Costed<Rule>, Scope)> {
    let page = case.levels.page;
    let labels: Vec<&Label> =
        page.labels_in(&case.scope.text).iter().filter(|it| covers(&it.value.text, spot)).collect();
    let mut found = Vec::new();
    for label in &labels {
        // `Berlin` in `Imprint: Berlin : Bard` only looks like a label.
        let opens = |outer: &&Label| {
            outer.is_marked && outer.value.text.start == label.text.start && !is_section(page, outer)
        };
        // In a list, a label comes again in other records. A word that does not is this record's own.
        let others = || page.labels_in(&page.whole().text).iter().filter(|other| other.key == label.key);
        let is_data = labels.iter().any(opens) || (is_list && !label.is_marked && others().nth(1).is_none());
        let cost = 0.8
            + doubt(case, &label.text, label.is_marked)
            + if is_data || is_section(page, label) { 4.0 } else { 0.0 };
        let rule = Rule { label: vec![wording(page.text(&label.text))], ..Rule::default() };
        found.push((costed(rule, cost), label.value.clone()));
    }
    for (cell, header) in page.cells_in(&case.scope).filter(|(cell, _)| lineage.contains(cell)) {
        let rule = Rule { column: vec![wording(page.text(&header.text))], ..Rule::default() };
        // The first row of a table of labels and values is no header.
        let is_first_pair = !header.is_marked
            && found.iter().any(|(it, value)| it.cost < 2.0 && value.element == Some(cell))
            && page[cell].end == page[cell].parent.map_or(0, |row| page[row].end);
        let cost = 0.6 + doubt(case, &header.text, header.is_marked) + if is_first_pair { 1.0 } else { 0.0 };
        found.push((costed(rule, cost), page.scope(cell)));
    }
    found
}

/// Whether a label heads other labels rather than a value.
fn is_section(page: &Page, label: &Label) -> bool {
    let first = page.labels_in(&label.value.text).first();
    label.value.element.is_some_and(|id| page[id].tag == "tr")
        || first.is_some_and(|it| it.is_marked && page.lines(&label.value.text).nth(2).is_some())
}

/// What speaks against a text being a heading that every record has.
fn doubt(case: &Case, heading: &Span, is_marked: bool) -> f64 {
    let page = case.levels.page;
    let words = page.text(heading);
    let is_marc_tag = words.len() == 3 && words.bytes().all(|byte| byte.is_ascii_digit());
    let is_value = |value: &str| {
        words == value
            || (value.len() > 8 && words.contains(value))
            || (words.len() > 12 && value.contains(words))
    };
    let doubts = [
        (case.known_values().any(is_value), 5.0),
        (!is_marked && vocabulary::is_about_the_page(words), 3.0),
        (!is_marc_tag && !words.contains(char::is_alphabetic), 3.0),
        (!is_marc_tag && !is_marked, 0.9),
        (!is_marc_tag && words.contains(char::is_numeric), if is_marked { 0.2 } else { 1.5 }),
        (words.split(' ').count() > 4, if is_marked { 0.3 } else { 1.5 }),
    ];
    doubts.iter().filter(|(is_there, _)| *is_there).map(|(_, weight)| weight).sum()
}

/// Record pages repeat values in titles, menus and footers. The record's own stand close together.
fn remoteness(case: &Case, field: &str, spot: &Span) -> f64 {
    let others = case.example.iter().flat_map(|it| &it.0).filter(|(name, _)| name != field);
    let distance =
        |value: &String| case.finder.in_text(value).map(|it| it.span.start.abs_diff(spot.start)).min();
    let distances: Vec<usize> = others.filter_map(|(_, values)| distance(values.first()?)).collect();
    distances.iter().map(|&it| 0.15 * (it as f64 / 200.0).ln_1p()).sum::<f64>()
        / distances.len().max(1) as f64
}

/// Ways to go on from a place to the piece of it that holds the value.
pub fn pieces(
    lesson: &FieldExamples,
    case: &Case,
    rule: &Rule,
    place: &Scope,
    value: &Span,
) -> Vec<Costed<Rule>> {
    let page = case.levels.page;
    let mut found = Vec::new();
    for Costed { item: rule, cost } in narrowings(lesson, case, rule, place, value) {
        let Some(span) = rule.pieces(case.context(), place).into_iter().find(|it| covers(it, value)) else {
            continue;
        };
        let lines: Vec<Span> = page.lines(&span).collect();
        // The more lines a place has, the more can come and go in it.
        let size = 0.25 * (page.lines(&place.text).count().max(1) as f64).ln();
        // Counting lines across cells reads the neighbour where a cell is empty.
        let cells = page.outermost(place.inside.clone()).filter(|&id| page[id].tag == "td");
        let crossing = if cells.count() > 1 { 3.0 } else { 0.0 };
        let with = |line, extra: f64| {
            costed(
                Rule { line: Some(line), ..rule.clone() },
                cost + size + extra + if line == Line::Each { 0.0 } else { crossing },
            )
        };
        let unpicked = if size > 0.0 { 0.5 } else { 0.0 } + 0.15 * (lines.len().clamp(1, 12) - 1) as f64;
        found.push(costed(rule.clone(), cost + size + unpicked));
        let Some(index) = lines.iter().position(|line| covers(line, value)) else { continue };
        // A cell that has one line here may have a note or a second value below it elsewhere.
        let is_cell = !rule.label.is_empty() || !rule.column.is_empty();
        let first = if is_cell && !lesson.is_list { -0.05 } else { 0.1 };
        found.push(with(
            Line::At(index as isize + 1),
            if index == 0 { first } else { 0.6 + 0.2 * index as f64 },
        ));
        let from_end = lines.len() - index;
        found.push(with(Line::At(-(from_end as isize)), 0.5 + 0.2 * from_end as f64));
        if lines.len() > 1 {
            found.push(with(Line::Each, 1.1));
            let each = with(Line::Each, if lines[index] == *value { 0.25 } else { 0.5 });
            found.extend(
                filters(page, &each.item, &lines[index], value)
                    .into_iter()
                    .map(|it| costed(it.item, it.cost + each.cost)),
            );
        }
    }
    found
}

/// The rule, kept to pieces that are marked as the example's is.
pub fn filters(page: &Page, rule: &Rule, piece: &Span, value: &Span) -> Vec<Costed<Rule>> {
    let (left, right) = (page.text(&(piece.start..value.start)), page.text(&(value.end..piece.end)));
    let mut found = Vec::new();
    for start in leading_word(left).into_iter().chain([YEAR]) {
        found.push(costed(Rule { starting: vec![start.to_owned()], ..rule.clone() }, 0.2));
    }
    if let Some(end) = trailing_marks(right) {
        found.push(costed(Rule { ending: vec![end.to_owned()], ..rule.clone() }, 0.3));
    }
    let used = [&rule.before_last, &rule.after, &rule.before, &rule.after_last].into_iter().flatten();
    for mark in used.map(String::as_str).chain([YEAR, ",", " : ", " / "]) {
        found.push(costed(Rule { containing: vec![mark.to_owned()], ..rule.clone() }, 0.45));
    }
    found
}

/// The rule, ready for what the examples do not show. `following` is what an example's piece has after its value.
pub fn loosenings(rule: &Rule, following: &str) -> Vec<Costed<Rule>> {
    let mut found = Vec::new();
    if let [label] = rule.label.as_slice() {
        let stem = label.split([' ', '(']).next().unwrap_or(label);
        found.push(costed(Rule { label: vec![format!("{stem}*")], ..rule.clone() }, 0.3));
    }
    // Catalogs end a value with the mark that would lead to the next part.
    for marks in [",/:;", ",./:;"] {
        let trim = rule.trim.chars().filter(|mark| !marks.contains(*mark)).chain(marks.chars()).collect();
        found.push(costed(Rule { trim, ..rule.clone() }, 0.1));
    }
    // Where the part that is cut off is missing, what follows it is left: another area, or the date.
    for mark in AREA_MARKS.into_iter().filter(|mark| !rule.before.is_empty() && following.contains(mark)) {
        found.push(costed(
            Rule { before: [&rule.before[..], &[mark.to_owned()]].concat(), ..rule.clone() },
            0.2,
        ));
    }
    if !rule.before.is_empty() && rule.before_last.is_empty() {
        let trim = format!("{}-", rule.trim);
        found.push(costed(Rule { before_last: vec![YEAR.to_owned()], trim, ..rule.clone() }, 0.6));
    }
    found
}

/// The rule as it is, and bounded by the elements or the fields next to the value.
fn narrowings(
    lesson: &FieldExamples,
    case: &Case,
    rule: &Rule,
    place: &Scope,
    value: &Span,
) -> Vec<Costed<Rule>> {
    let page = case.levels.page;
    let mut found = vec![costed(rule.clone(), 0.0)];
    if rule.attribute.is_some() {
        return found;
    }
    let line = page.line_around(value);
    let beside = || {
        place.inside.clone().filter(|&id| {
            !page[id].text.is_empty() && overlap(&page[id].text, &line) && !is_highlight(page, id)
        })
    };
    let names = |id: Option<ElementId>| {
        id.into_iter().flat_map(|id| parsed(anchors(page, id, "")).into_iter().take(2))
    };
    let before = beside()
        .filter(|&id| page[id].text.end <= value.start)
        .min_by_key(|&id| value.start - page[id].text.end);
    for tag in names(before) {
        found.push(costed(Rule { after_tag: Some(tag.item), ..rule.clone() }, 0.3 + 0.2 * tag.cost));
    }
    for tag in names(beside().find(|&id| page[id].text.start >= value.end)) {
        let bounded = |it: &Costed<Rule>| {
            costed(
                Rule { before_tag: Some(tag.item.clone()), ..it.item.clone() },
                it.cost + 0.3 + 0.2 * tag.cost,
            )
        };
        found.extend(found.iter().filter(|it| it.item.before_tag.is_none()).map(bounded).collect::<Vec<_>>());
    }

    // The nearest field on a side, or all of them, in case the nearest is missing.
    let neighbours = |distance: &dyn Fn(&Span) -> Option<usize>| {
        let surer = case.earlier.iter().filter(|(name, _)| lesson.surer.contains(name));
        let mut near: Vec<(usize, String)> = surer
            .filter_map(|(name, values)| {
                let value = values.first().filter(|it| covers(&place.text, it))?;
                Some((distance(value)?, name.clone()))
            })
            .collect();
        near.sort();
        let names: Vec<String> = near.into_iter().map(|(_, name)| name).collect();
        (0..=names.len().min(3)).map(|count| names[..count].to_vec()).collect::<Vec<_>>()
    };
    for follows in neighbours(&|it| line.start.checked_sub(it.end)) {
        for precedes in neighbours(&|it| it.start.checked_sub(line.end)) {
            let cost = [&follows, &precedes]
                .map(|it| 0.2 * it.len().min(1) as f64 + 0.1 * it.len() as f64)
                .iter()
                .sum();
            if cost > 0.0 {
                found.push(costed(Rule { follows: follows.clone(), precedes, ..rule.clone() }, cost));
            }
        }
    }
    found
}

//! Proposes the cuts that take an example's value out of the text around it.

use super::anchors::{Costed, cheapest_first, costed};
use crate::extract::cut::{NUMBER, ValueShape, YEAR};
use crate::extract::page::{Page, Span};
use crate::extract::rule::Rule;

const MOST_KEPT: usize = 10;
/// What ISBD puts between the areas of a description.
pub const AREA_MARKS: [&str; 3] = [". - ", ". -- ", ". — "];

fn is_mark(letter: char) -> bool {
    !letter.is_alphanumeric()
}

/// Rules with nothing but cuts, each of which leaves exactly the value of the piece.
pub fn cuts(page: &Page, piece: &Span, value: &Span) -> Vec<Costed<Rule>> {
    let left = page.text(&(piece.start..value.start)).replace('\n', " ");
    let right = page.text(&(value.end..piece.end)).replace('\n', " ");
    let mut starts = vec![costed(Rule::default(), 0.0)];
    for Costed { item, cost } in delimiters(&left, Side::Left) {
        // A list of places may come before a publisher, but the first colon ends it.
        let prefers_last = item.contains([',', '-']);
        let (first, last) = if prefers_last { (0.05, 0.0) } else { (0.0, 0.05) };
        starts.push(costed(Rule { after: vec![item.clone()], ..Rule::default() }, cost + first));
        starts.push(costed(Rule { after_last: vec![item], ..Rule::default() }, cost + last));
    }
    let mut found = starts.clone();
    for Costed { item, cost } in delimiters(&right, Side::Right) {
        let (first, last) = if item.trim() == "," || item == YEAR { (0.05, 0.0) } else { (0.0, 0.05) };
        for start in &starts {
            let cost = cost + start.cost;
            found.push(costed(Rule { before: vec![item.clone()], ..start.item.clone() }, cost + first));
            found.push(costed(Rule { before_last: vec![item.clone()], ..start.item.clone() }, cost + last));
        }
    }
    let text = page.text(value);
    let fits = |shape: &ValueShape| shape.find(text) == Some(0..text.len());
    let shapes: Vec<ValueShape> = ValueShape::ALL.into_iter().filter(fits).collect();
    for start in &starts {
        for &shape in &shapes {
            let cost = match shape {
                // A long text before the year is likely to be a title, which may have a year in it.
                ValueShape::LastYear if left.contains(" / ") || (left.len() > 50 && right.len() < 5) => -0.55,
                ValueShape::LastYear => -0.4,
                ValueShape::Number => 0.2,
                _ => -0.5,
            } + if piece == value { -0.1 } else { 0.0 };
            found.push(costed(Rule { shape: Some(shape), ..start.item.clone() }, start.cost + cost));
        }
    }

    let mut working = Vec::new();
    for mut cut in cheapest_first(found) {
        let Some(left_over) = cut.item.cut(page, piece.clone()) else { continue };
        if left_over != *value && left_over.start <= value.start && value.end <= left_over.end {
            let spare = [left_over.start..value.start, value.end..left_over.end];
            let mut marks: Vec<char> = spare.iter().flat_map(|it| page.text(it).chars()).collect();
            marks.retain(|mark| !mark.is_whitespace());
            marks.sort_unstable();
            marks.dedup();
            if marks.iter().all(|&mark| is_mark(mark)) {
                cut.item.trim = marks.into_iter().collect();
                cut.cost += 0.3;
            }
        }
        if cut.item.cut(page, piece.clone()).as_ref() == Some(value) {
            working.push(cut);
        }
    }
    let mut working = cheapest_first(working);
    working.truncate(MOST_KEPT);
    working
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

/// What may part a value from the text on one side of it.
fn delimiters(context: &str, side: Side) -> Vec<Costed<String>> {
    // Both sides are walked away from the value.
    let outwards: Vec<char> = match side {
        Side::Left => context.chars().rev().collect(),
        Side::Right => context.chars().collect(),
    };
    let written = |letters: &[char]| -> String {
        if side == Side::Left { letters.iter().rev().collect() } else { letters.iter().collect() }
    };
    let marks = outwards.iter().take_while(|&&letter| is_mark(letter)).count();
    let word = outwards[marks..].iter().take_while(|&&letter| !is_mark(letter)).count();
    let run = written(&outwards[..marks]);
    let mut found = Vec::new();
    for mark in run.chars().filter(|mark| *mark != ' ') {
        // These also stand inside words and abbreviations.
        let is_ambiguous = "-./'".contains(mark) || (side == Side::Left && ")]".contains(mark));
        found.push(costed(mark.to_string(), if is_ambiguous { 0.9 } else { 0.5 }));
        let spaced = [
            (format!(" {mark} "), 0.45),
            (format!("{mark} "), if is_ambiguous { 0.7 } else { 0.6 }),
            (format!(" {mark}"), 0.6),
        ];
        let spaced = spaced.into_iter().filter(|(it, _)| run.contains(it));
        found.extend(
            spaced.map(|(it, cost)| {
                costed(it, cost + if mark == ':' && side == Side::Left { 0.1 } else { 0.0 })
            }),
        );
    }
    found.extend(AREA_MARKS.into_iter().filter(|it| run.contains(it)).map(|it| costed(it.to_owned(), 0.42)));
    if marks > 0 && !found.iter().any(|it| it.item == run) {
        found.push(costed(run.clone(), if run == " " { 1.6 } else { 0.85 }));
    }
    let neighbour = &outwards[marks..marks + word];
    if neighbour.iter().any(char::is_ascii_digit) {
        found.extend([costed(YEAR.to_owned(), 0.4), costed(NUMBER.to_owned(), 0.7)]);
    } else if (1..=20).contains(&word) {
        found.push(costed(written(&outwards[..marks + word]), 1.2));
        // A code such as `$b`, whose mark comes before its letter.
        let is_code = word == 1 && side == Side::Left && outwards.get(marks + 1).is_some_and(|&it| it != ' ');
        found.extend(is_code.then(|| costed(written(&outwards[marks..marks + 2]), 0.4)));
    }
    found
}

/// The first word of a text, where it is not a number.
pub fn leading_word(text: &str) -> Option<&str> {
    text.split_whitespace().next().filter(|word| word.len() <= 30 && !word.contains(char::is_numeric))
}

/// The punctuation that a text ends in.
pub fn trailing_marks(text: &str) -> Option<&str> {
    Some(text[text.trim_end_matches(is_mark).len()..].trim()).filter(|marks| !marks.is_empty())
}

/// The rule with the cuts of another.
pub fn with_cuts(rule: &Rule, cuts: &Rule) -> Rule {
    let Rule { before_last, after, before, after_last, shape, trim, .. } = cuts.clone();
    Rule { before_last, after, before, after_last, shape, trim, ..rule.clone() }
}

/// One rule for two that differ only in their labels and delimiters.
pub fn merged(a: &Rule, b: &Rule) -> Option<Rule> {
    let mut merged = a.clone();
    let mut rest = Rule { trim: a.trim.clone(), ..b.clone() };
    let lists: [fn(&mut Rule) -> &mut Vec<String>; 6] = [
        |it| &mut it.label,
        |it| &mut it.column,
        |it| &mut it.before_last,
        |it| &mut it.after,
        |it| &mut it.before,
        |it| &mut it.after_last,
    ];
    for list in lists {
        let own = list(&mut merged).clone();
        let theirs = std::mem::replace(list(&mut rest), own.clone());
        list(&mut merged).extend(theirs.into_iter().filter(|it| !own.contains(it)));
    }
    merged.trim.extend(b.trim.chars().filter(|&mark| !a.trim.contains(mark)));
    (rest == *a).then_some(merged)
}

/// How many labels and delimiters a rule lists.
pub fn list_lengths(rule: &Rule) -> usize {
    [&rule.label, &rule.column, &rule.before_last, &rule.after, &rule.before, &rule.after_last]
        .map(Vec::len)
        .iter()
        .sum()
}

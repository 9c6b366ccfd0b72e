//! Judges a value read from a record for which no example was given, by how it resembles the examples.

use std::collections::HashSet;

use super::cases::Case;
use crate::extract::drift::Kind;
use crate::extract::page::{Span, overlap};

/// What a value is worth when nothing speaks against it.
const PLAUSIBLE: f64 = 0.4;
/// What no value is worth, where every example has one; elsewhere it is worth 0.
const MISSING: f64 = -0.25;
const WRONG: f64 = -0.8;
/// ISBD's marks between the parts of a description. In a value, they suggest a missed cut.
const JOINTS: [&str; 5] = [" / ", " - ", " : ", " ; ", "|"];

pub struct Plausibility<'c> {
    values: Vec<&'c str>,
    /// The examples' other lines: buttons, labels, other fields.
    others: HashSet<&'c str>,
    headings: Vec<Option<&'c str>>,
    settings: Vec<Setting<'c>>,
    /// The fields that share text with this one in the examples too.
    sharers: Vec<&'c str>,
    is_always_filled: bool,
}

impl<'c> Plausibility<'c> {
    /// `taught` holds each example with the likeliest place of its value, if it has one.
    pub fn new(taught: &[(&'c Case<'c>, Option<Span>)]) -> Self {
        let lines = |case: &'c Case| {
            let page = case.levels.page;
            page.lines(&case.scope.text).map(|line| page.text(&line))
        };
        let seeds = || taught.iter().filter_map(|(case, span)| Some((*case, span.as_ref()?)));
        Self {
            values: seeds().map(|(case, span)| case.levels.page.text(span)).collect(),
            others: taught.iter().flat_map(|(case, _)| lines(case)).collect(),
            headings: seeds().map(|(case, span)| heading_word(case, span)).collect(),
            settings: seeds().map(|(case, span)| Setting::of(case, span)).collect(),
            is_always_filled: taught.iter().all(|(_, span)| span.is_some()),
            sharers: seeds().flat_map(|(case, span)| sharers(case, span)).collect(),
        }
    }

    pub fn of_none(&self, is_vital: bool) -> f64 {
        match (self.is_always_filled, is_vital) {
            (true, true) => WRONG - 0.1,
            (true, false) => MISSING,
            (false, _) => 0.0,
        }
    }

    pub fn of(&self, case: &Case, span: &Span) -> f64 {
        let text = case.levels.page.text(span);
        if self.values.contains(&text) {
            return PLAUSIBLE;
        }
        let all = |holds: &dyn Fn(&str) -> bool| self.values.iter().all(|value| holds(value));
        let differs = |holds: &dyn Fn(&str) -> bool| all(&|value| holds(value) != holds(text));
        let heading = heading_word(case, span);
        let stands_elsewhere = heading.is_some()
            && self.headings.iter().all(|it| it.is_some() && *it != heading && *it == self.headings[0]);
        if self.others.contains(text)
            || stands_elsewhere
            || differs(&|it| Kind::of(it) == Kind::Numbers)
            || sharers(case, span).any(|name| !self.sharers.contains(&name))
        {
            return WRONG;
        }
        let setting = Setting::of(case, span);
        let is_new = |is_same: &dyn Fn(&Setting) -> bool| !self.settings.iter().any(is_same);
        let has_digits = |it: &str| it.contains(char::is_numeric);
        let faults = [
            (JOINTS.iter().any(|joint| text.contains(joint) && all(&|it| !it.contains(joint))), 0.25),
            (text.matches(['(', '[']).count() != text.matches([')', ']']).count(), 0.3),
            (differs(&|it| it.ends_with([':', ',', ';', '/', '-'])), 0.3),
            (all(&|it| Kind::of(it) == Kind::Names) && Kind::of(text) != Kind::Names, 0.15),
            (text.ends_with('.') && all(&|it| !it.ends_with('.')), 0.1),
            (differs(&has_digits), 0.15),
            (differs(&|it| it.starts_with(char::is_numeric)), 0.1),
            (all(&|it| it.len() * 3 < text.len()) || all(&|it| it.len() > text.len() * 4), 0.2),
            (differs(&|it| it.contains('\n')), 0.4),
            (is_new(&|it| it.class == setting.class), 0.2),
            (is_new(&|it| it.whole_tag == setting.whole_tag), 0.15),
            (is_new(&|it| it.edges[0] == setting.edges[0]), 0.15),
            (is_new(&|it| it.edges[1] == setting.edges[1]), 0.3),
        ];
        PLAUSIBLE - faults.iter().filter(|(is_there, _)| *is_there).map(|(_, weight)| weight).sum::<f64>()
    }
}

fn heading_word<'c>(case: &'c Case, span: &Span) -> Option<&'c str> {
    case.levels.page.heading_of(span, &case.scope)?.split(' ').next()
}

fn sharers<'c>(case: &'c Case, span: &Span) -> impl Iterator<Item = &'c str> {
    let sharing = case.earlier.iter().filter(|(_, values)| values.iter().any(|it| overlap(it, span)));
    sharing.map(|(name, _)| name.as_str())
}

/// What surrounds a value.
struct Setting<'c> {
    /// The nearest class within its record.
    class: &'c str,
    /// The tag of the element that holds the value and nothing else.
    whole_tag: Option<&'c str>,
    /// The punctuation before it and after it, up to the end of the line.
    edges: [&'c str; 2],
}

impl<'c> Setting<'c> {
    fn of(case: &'c Case, span: &Span) -> Self {
        let page = case.levels.page;
        let holder = page.holder(span);
        let mut around = page.lineage(holder).take_while(|id| case.scope.inside.contains(id));
        let line = page.line_around(span);
        let (before, after) = (page.text(&(line.start..span.start)), page.text(&(span.end..line.end)));
        let is_mark = |letter: char| !letter.is_alphanumeric() && !"[]()©".contains(letter);
        Self {
            class: around.find_map(|id| page.attribute(id, "class")).unwrap_or_default(),
            whole_tag: (page[holder].text == *span).then_some(&page[holder].tag),
            edges: [
                before[before.trim_end_matches(is_mark).len()..].trim_start_matches('.'),
                &after[..after.len() - after.trim_start_matches(is_mark).len()],
            ],
        }
    }
}

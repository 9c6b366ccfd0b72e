//! Paths to elements: Level-IDs (`2.1.i from 2`), anchors (`table.items > tr`), or both mixed.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;

use super::levels::Levels;
use super::page::{ElementId, Page, Scope};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct Path {
    source: String,
    steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Step {
    /// One critical element a level down.
    Position(usize),
    /// An index variable: every critical element a level down, from this position on.
    Each(usize),
    Anchor(Anchor),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Anchor {
    is_child: bool,
    tag: String,
    classes: Vec<String>,
    attributes: Vec<(String, Option<String>)>,
    /// Which of the matches: from 1, or from -1 for the last.
    place: Option<isize>,
}

/// Its second line is the hint.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}\nwrite a Level-ID such as `2.1.i from 2`, or anchors such as `table.items > tr td[2]`")]
pub struct PathError(String);

impl Path {
    /// The elements that the path leads to from a scope, in page order.
    pub(super) fn find(&self, levels: &Levels, scope: &Scope) -> Vec<ElementId> {
        let page = levels.page;
        let mut ranges = vec![scope.inside.clone()];
        let mut found = Vec::new();
        for step in &self.steps {
            found.clear();
            let mut searched_to = 0;
            for range in ranges {
                match step {
                    Step::Position(position) => found.extend(levels.under(range).nth(position - 1)),
                    Step::Each(first) => found.extend(levels.under(range).skip(first - 1)),
                    // An outer element's search has already covered the ones inside it.
                    Step::Anchor(anchor) if anchor.takes_every_descendant() && range.end <= searched_to => {}
                    Step::Anchor(anchor) => {
                        searched_to = range.end;
                        found.extend(anchor.find(page, range));
                    }
                }
            }
            found.sort_unstable();
            found.dedup();
            ranges = found.iter().map(|&id| page.scope(id).inside).collect();
        }
        found
    }

    pub fn counts_places(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Step::Position(_) | Step::Anchor(Anchor { place: Some(_), .. })))
    }

    pub fn as_str(&self) -> &str {
        &self.source
    }
}

impl Anchor {
    fn takes_every_descendant(&self) -> bool {
        !self.is_child && self.place.is_none()
    }

    fn find(&self, page: &Page, range: std::ops::Range<ElementId>) -> Vec<ElementId> {
        let fits = |id: &ElementId| self.fits(page, *id);
        let found: Vec<ElementId> = if self.is_child {
            // Few pages write the `tbody` that the parser implies.
            let is_implied = |id: ElementId| page[id].tag == "tbody" && self.tag == "tr";
            let opened = |id| page.outermost(id + usize::from(is_implied(id))..page[id].end);
            page.outermost(range).flat_map(opened).filter(fits).collect()
        } else {
            range.filter(fits).collect()
        };
        match self.place {
            Some(place) => pick(found, place).into_iter().collect(),
            None => found,
        }
    }

    fn fits(&self, page: &Page, id: ElementId) -> bool {
        let has = |(name, wanted): &(String, Option<String>)| {
            page.attribute(id, name).is_some_and(|value| wanted.as_ref().is_none_or(|it| is_like(value, it)))
        };
        (self.tag.is_empty() || self.tag == page[id].tag)
            && self.classes.iter().all(|wanted| page.classes(id).any(|class| is_like(class, wanted)))
            && self.attributes.iter().all(has)
    }

    fn parse(word: &str, is_child: bool) -> Result<Self, PathError> {
        const MARKS: [char; 3] = ['.', '#', '['];
        let wrong = |why: &str| PathError(format!("`{word}` {why}"));
        let name = |text: &str| {
            if is_name(text) { Ok(text.to_owned()) } else { Err(wrong("is no Level-ID or anchor")) }
        };
        let (tag, mut rest) = word.split_at(word.find(MARKS).unwrap_or(word.len()));
        let mut anchor = Self { is_child, ..Self::default() };
        if !tag.is_empty() && tag != "*" {
            anchor.tag = name(tag)?.to_ascii_lowercase();
            if !tag.starts_with(|c: char| c.is_ascii_alphabetic()) {
                return Err(wrong("is no Level-ID or anchor"));
            }
        }
        while !rest.is_empty() {
            if let Some(open) = rest.strip_prefix('[') {
                let (test, after) = open.split_once(']').ok_or_else(|| wrong("lacks a `]`"))?;
                match (test.parse(), test.split_once('=')) {
                    (Ok(0), _) => return Err(wrong("counts from 0, but places count from 1")),
                    (Ok(place), _) => anchor.place = Some(place),
                    (_, Some((key, value))) => {
                        anchor
                            .attributes
                            .push((name(key)?, Some(value.trim_matches(['"', '\'']).to_owned())));
                    }
                    (_, None) => anchor.attributes.push((name(test)?, None)),
                }
                rest = after;
            } else {
                let body = rest.strip_prefix(['.', '#']).ok_or_else(|| wrong("has text after its `]`"))?;
                let (text, after) = body.split_at(body.find(MARKS).unwrap_or(body.len()));
                if rest.starts_with('.') {
                    anchor.classes.push(name(text)?);
                } else {
                    anchor.attributes.push(("id".to_owned(), Some(name(text)?)));
                }
                rest = after;
            }
        }
        Ok(anchor)
    }
}

/// The item at a place counted from 1, or from -1 for the last.
pub fn pick<T>(items: Vec<T>, place: isize) -> Option<T> {
    let skipped = place.unsigned_abs().checked_sub(1)?;
    if place > 0 { items.into_iter().nth(skipped) } else { items.into_iter().nth_back(skipped) }
}

pub fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_' | '*'))
}

/// A `*` at either end of `wanted` stands for any text.
fn is_like(text: &str, wanted: &str) -> bool {
    match (wanted.strip_prefix('*'), wanted.strip_suffix('*')) {
        (None, None) => text == wanted,
        (None, Some(start)) => text.starts_with(start),
        (Some(end), None) => text.ends_with(end),
        (Some(_), Some(_)) => text.contains(wanted.trim_matches('*')),
    }
}

/// The steps of a word such as `2.1.i`. The variables are `i` to `n`; a lone `i` is one too, not italics.
fn level_steps(word: &str) -> Option<Vec<Step>> {
    let step = |part: &str| match part {
        "i" | "j" | "k" | "l" | "m" | "n" => Some(Step::Each(1)),
        _ => part.parse().ok().map(Step::Position),
    };
    word.split('.').map(step).collect()
}

impl FromStr for Path {
    type Err = PathError;

    fn from_str(source: &str) -> Result<Self, PathError> {
        let mut in_brackets = false;
        let parts = source.split(|c: char| {
            in_brackets = (in_brackets || c == '[') && c != ']';
            c.is_whitespace() && !in_brackets
        });
        let mut words = parts.filter(|word| !word.is_empty());
        let mut steps = Vec::new();
        while let Some(word) = words.next() {
            if word == ">" {
                let child = words.next().ok_or_else(|| PathError("nothing follows `>`".into()))?;
                steps.push(Step::Anchor(Anchor::parse(child, true)?));
            } else if word == "from" {
                let first = words.next().and_then(|number| number.parse().ok());
                let variable = steps.iter_mut().rfind(|step| matches!(step, Step::Each(_)));
                let (variable, first) = variable.zip(first).ok_or_else(|| {
                    PathError("`from` needs an index variable before it and a number after it".into())
                })?;
                *variable = Step::Each(first);
            } else if let Some(levels) = level_steps(word) {
                steps.extend(levels);
            } else {
                steps.push(Step::Anchor(Anchor::parse(word, false)?));
            }
        }
        if steps.is_empty() {
            return Err(PathError("the path is empty".into()));
        }
        if steps.iter().any(|step| matches!(step, Step::Position(0) | Step::Each(0))) {
            return Err(PathError("Level-IDs count from 1".into()));
        }
        Ok(Self { source: source.to_owned(), steps })
    }
}

impl TryFrom<String> for Path {
    type Error = PathError;

    fn try_from(source: String) -> Result<Self, PathError> {
        source.parse()
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)
    }
}

//! A rule reads one field: it finds places, takes lines from them, and cuts the value out.

use std::fmt;

use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, Visitor};

use super::cut::{Pattern, ValueShape, occurrences};
use super::headings::{key_of, worded_as};
use super::levels::Levels;
use super::page::{ElementId, Page, Scope, Span, covers, has_words};
use super::path::{Path, pick};

/// What a cut leaves hanging at a value's ends, as in `Bard,`.
const SEPARATORS: &str = ",;:/=|，；：、";

/// As a `text`, the link in a row of page numbers that follows the current page's.
pub const NEXT_NUMBER: &str = "{next number}";

/// The keys apply in the order in which they stand here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rule {
    pub at: Option<Path>,
    #[serde(deserialize_with = "texts")]
    pub label: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub column: Vec<String>,
    pub inside: Option<Path>,
    #[serde(deserialize_with = "texts")]
    pub text: Vec<String>,
    pub attribute: Option<String>,

    pub after_tag: Option<Path>,
    pub before_tag: Option<Path>,
    #[serde(deserialize_with = "texts")]
    pub follows: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub precedes: Vec<String>,
    pub line: Option<Line>,
    #[serde(deserialize_with = "texts")]
    pub starting: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub containing: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub ending: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub split: Vec<String>,

    #[serde(deserialize_with = "texts")]
    pub before_last: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub after: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub before: Vec<String>,
    #[serde(deserialize_with = "texts")]
    pub after_last: Vec<String>,
    pub shape: Option<ValueShape>,
    pub pattern: Option<Pattern>,
    pub trim: String,
    #[serde(deserialize_with = "texts")]
    pub except: Vec<String>,

    pub repeat: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "toml::Value")]
pub enum Line {
    /// From 1, or from -1 for the last.
    At(isize),
    Each,
}

impl TryFrom<toml::Value> for Line {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        match value.as_integer().and_then(|number| isize::try_from(number).ok()) {
            Some(number) if number != 0 => Ok(Self::At(number)),
            _ if value.as_str() == Some("each") => Ok(Self::Each),
            _ => Err("there is no such line\nwrite 1 for the first line, -1 for the last, or \"each\""),
        }
    }
}

/// Where a rule is applied: one record, or one member of a set.
#[derive(Clone, Copy)]
pub struct Context<'c> {
    pub levels: &'c Levels<'c>,
    pub scope: &'c Scope,
    /// The values of the fields read so far.
    pub earlier: &'c [(String, Vec<Span>)],
    /// A member of a set has only its own cells, not those of tables inside them.
    pub is_member: bool,
}

impl Rule {
    /// Whether it goes by a label or a column header, and so follows a value that moves.
    pub fn is_headed(&self) -> bool {
        !self.label.is_empty() || !self.column.is_empty()
    }

    pub fn read(&self, context: Context) -> Vec<Span> {
        self.read_places(context, &self.places(context))
    }

    pub fn read_places(&self, context: Context, places: &[Scope]) -> Vec<Span> {
        let page = context.levels.page;
        let pieces = places.iter().flat_map(|place| self.pieces(context, place));
        let values = pieces.filter_map(|piece| self.cut(page, piece));
        if !self.repeat {
            return values.take(1).collect();
        }
        let mut values: Vec<Span> = values.collect();
        values.dedup_by(|inner, outer| covers(outer, inner));
        values
    }

    pub fn places(&self, context: Context) -> Vec<Scope> {
        let (levels, page) = (context.levels, context.levels.page);
        let follow = |path: &Path, places: &[Scope]| -> Vec<Scope> {
            places.iter().flat_map(|place| path.find(levels, place)).map(|id| page.scope(id)).collect()
        };
        let mut places = vec![context.scope.clone()];
        if let Some(path) = &self.at {
            places = follow(path, &places);
        }
        if !self.label.is_empty() {
            places = self.label.iter().flat_map(|label| labelled(page, &places, label)).collect();
        }
        if !self.column.is_empty() {
            let own_only = context.is_member && self.at.is_none();
            places = self.column.iter().flat_map(|header| under(page, &places, header, own_only)).collect();
        }
        if let Some(path) = &self.inside {
            places = follow(path, &places);
        }
        if !self.text.is_empty() {
            places.retain(|place| place.element.is_some_and(|id| self.is_wording_of(page, id)));
        }
        if let Some(name) = &self.attribute {
            let value = |place: &Scope| page.attribute_span(place.element?, name);
            places = places
                .iter()
                .filter_map(value)
                .map(|text| Scope { element: None, inside: 0..0, text })
                .collect();
        }
        places
    }

    fn is_wording_of(&self, page: &Page, id: ElementId) -> bool {
        (self.text.iter().any(|wanted| wanted == NEXT_NUMBER) && is_next_number(page, id))
            || wordings(page, id).any(|text| self.text.iter().any(|wanted| worded_as(wanted)(&key_of(text))))
    }

    /// The lines, or parts of lines, that a place offers to be cut.
    pub fn pieces(&self, context: Context, place: &Scope) -> Vec<Span> {
        let page = context.levels.page;
        let span = self.narrowed(context, place);
        let mut pieces: Vec<Span> = match self.line {
            None => vec![page.trim(span, char::is_whitespace)],
            Some(Line::Each) => page.lines(&span).collect(),
            Some(Line::At(1)) => page.lines(&span).take(1).collect(),
            Some(Line::At(place)) => pick(page.lines(&span).collect(), place).into_iter().collect(),
        };
        pieces.retain(|piece| {
            let has = |marks: &[String], placed: &dyn Fn(&Span) -> bool| {
                marks.is_empty() || occurrences(page.text(piece), marks).iter().any(placed)
            };
            has(&self.starting, &|mark| mark.start == 0)
                && has(&self.containing, &|_| true)
                && has(&self.ending, &|mark| mark.end == piece.len())
        });
        if self.split.is_empty() {
            pieces
        } else {
            pieces.iter().flat_map(|it| self.parts(page, it)).collect()
        }
    }

    fn narrowed(&self, context: Context, place: &Scope) -> Span {
        let page = context.levels.page;
        let Span { mut start, mut end } = place.text.clone();
        let tags =
            |path: &Option<Path>| path.as_ref().map(|it| it.find(context.levels, place)).unwrap_or_default();
        if let Some(&tag) = tags(&self.after_tag).first() {
            start = page[tag].text.end.clamp(start, end);
        }
        if let Some(tag) = tags(&self.before_tag).into_iter().find(|&tag| page[tag].text.start > start) {
            end = page[tag].text.start.min(end);
        }
        let lines_of = |field: &String| {
            let (_, values) = context.earlier.iter().find(|(name, _)| name == field)?;
            let all = values.first()?.start..values.last()?.end;
            (all.start < all.end && covers(&context.scope.text, &all)).then(|| page.line_around(&all))
        };
        for lines in self.follows.iter().filter_map(lines_of) {
            start = lines.end.clamp(start, end);
        }
        for lines in self.precedes.iter().filter_map(lines_of) {
            end = lines.start.clamp(start, end);
        }
        start..end
    }

    fn parts(&self, page: &Page, piece: &Span) -> Vec<Span> {
        let mut parts = Vec::new();
        let mut start = piece.start;
        for mark in occurrences(page.text(piece), &self.split) {
            if piece.start + mark.start >= start {
                parts.push(start..piece.start + mark.start);
                start = piece.start + mark.end;
            }
        }
        parts.push(start..piece.end);
        parts
    }

    /// A delimiter that is not there cuts nothing; a shape or pattern that is not there leaves no value.
    pub fn cut(&self, page: &Page, piece: Span) -> Option<Span> {
        let mut span = piece.clone();
        let marks = |span: &Span, delimiters: &[String]| {
            if delimiters.is_empty() { Vec::new() } else { occurrences(page.text(span), delimiters) }
        };
        let tidy = |span: Span| page.trim(span, |c| c.is_whitespace() || SEPARATORS.contains(c));
        if let Some(mark) = marks(&span, &self.before_last).last() {
            span = tidy(span.start..span.start + mark.start);
        }
        if let Some(mark) = marks(&span, &self.after).first() {
            span.start += mark.end;
        }
        if let Some(mark) = marks(&span, &self.before).first() {
            span = tidy(span.start..span.start + mark.start);
        }
        if let Some(mark) = marks(&span, &self.after_last).last() {
            span.start += mark.end;
        }
        let within = |span: &Span, part: Span| span.start + part.start..span.start + part.end;
        if let Some(shape) = self.shape {
            span = within(&span, shape.find(page.text(&span))?);
        }
        if let Some(pattern) = &self.pattern {
            span = within(&span, pattern.find(page.text(&span))?);
        }
        let was_cut = span != piece && self.pattern.is_none();
        let is_spare =
            |c: char| c.is_whitespace() || self.trim.contains(c) || (was_cut && SEPARATORS.contains(c));
        span = page.trim(span, is_spare);
        let text = page.text(&span);
        let is_excepted = self.except.iter().any(|unwanted| worded_as(unwanted)(&key_of(text)));
        let is_address = self.attribute.is_some() && !text.is_empty();
        ((has_words(text) || is_address) && !is_excepted).then_some(span)
    }
}

/// The ways in which a link or button may be worded: by its text, its title or its picture.
pub fn wordings(page: &Page, id: ElementId) -> impl Iterator<Item = &str> {
    let described = (id..page[id].end)
        .flat_map(move |id| ["title", "alt", "aria-label"].map(|name| page.attribute(id, name)))
        .flatten();
    let on_button = page.attribute(id, "value").filter(|_| page[id].tag == "input");
    std::iter::once(on_button.unwrap_or(page.text(&page[id].text))).chain(described)
}

fn is_next_number(page: &Page, id: ElementId) -> bool {
    let is_padding = |letter: char| !letter.is_alphanumeric();
    let number = |span: &Span| page.text(span).trim_matches(is_padding).parse::<usize>().ok();
    let Some(own) = number(&page[id].text) else { return false };
    let before = page.text[..page[id].text.start].trim_end_matches(is_padding);
    let previous = before.trim_end_matches(|c: char| c.is_ascii_digit()).len()..before.len();
    let is_link = |id| {
        page.attribute(id, "href").is_some_and(|href| !href.starts_with('#'))
            || page.attribute(id, "onclick").is_some()
    };
    // Some pagers make the current page's number a link too, and mark it.
    let is_current = |id| {
        page.attribute(id, "aria-current").is_some()
            || page.classes(id).any(|class| matches!(class, "active" | "current" | "selected"))
    };
    let around = || page.lineage(page.holder(&previous));
    number(&previous).is_some_and(|previous| own.checked_sub(1) == Some(previous))
        && (!around().any(is_link)
            || around().take_while(|it| page[*it].text.len() <= previous.len() + 12).any(is_current))
}

fn labelled(page: &Page, places: &[Scope], wanted: &str) -> Vec<Scope> {
    let is_wanted = worded_as(wanted);
    let mut values = Vec::new();
    for place in places {
        let labels = page.labels_in(&place.text).iter();
        let found: Vec<_> =
            labels.filter(|it| is_wanted(&it.key) && covers(&place.text, &it.value.text)).collect();
        // The same word in a menu or a column header is no label where a marked one exists.
        let any_marked = found.iter().any(|label| label.is_marked);
        values.extend(found.iter().filter(|it| it.is_marked == any_marked).map(|it| it.value.clone()));
    }
    values
}

fn under(page: &Page, places: &[Scope], wanted: &str, own_only: bool) -> Vec<Scope> {
    let is_wanted = worded_as(wanted);
    let mut cells = Vec::new();
    for place in places {
        let is_row = place.element.is_some_and(|id| page[id].tag == "tr");
        let is_own = |cell: ElementId| !(own_only && is_row) || page[cell].parent == place.element;
        let found = page.cells_in(place).filter(|(cell, header)| is_wanted(&header.key) && is_own(*cell));
        cells.extend(found.map(|(cell, _)| page.scope(cell)));
    }
    cells
}

/// A field's rules. The first that finds a value is used.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules(pub Vec<Rule>);

impl Rules {
    pub fn read(&self, context: Context) -> Vec<Span> {
        self.0.iter().map(|rule| rule.read(context)).find(|values| !values.is_empty()).unwrap_or_default()
    }

    /// The fields that these rules are placed by.
    pub fn references(&self) -> impl Iterator<Item = &String> {
        self.0.iter().flat_map(|rule| rule.follows.iter().chain(&rule.precedes))
    }

    /// The same rules, reading where links lead.
    pub fn into_link(mut self) -> Self {
        for rule in &mut self.0 {
            if rule.attribute.is_none() && rule.inside.is_none() && rule.at.is_none() {
                rule.inside = "a".parse().ok();
            }
            rule.attribute.get_or_insert_with(|| "href".to_owned());
        }
        self
    }
}

/// Written as a path, as one rule, or as a list of these.
impl<'de> Deserialize<'de> for Rules {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Written;

        impl<'de> Visitor<'de> for Written {
            type Value = Rules;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a path\nwrite a path in quotes, such as \"2.1\", or a rule such as { label = \"Author\" }")
            }

            fn visit_str<E: de::Error>(self, path: &str) -> Result<Rules, E> {
                Ok(Rules(vec![Rule { at: Some(path.parse().map_err(E::custom)?), ..Rule::default() }]))
            }

            fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<Rules, A::Error> {
                Ok(Rules(vec![Rule::deserialize(MapAccessDeserializer::new(keys))?]))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Rules, A::Error> {
                let listed = Vec::<Rules>::deserialize(SeqAccessDeserializer::new(items))?;
                Ok(Rules(listed.into_iter().flat_map(|rules| rules.0).collect()))
            }
        }

        deserializer.deserialize_any(Written)
    }
}

/// One text, or a list of them.
pub fn texts<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    struct Written;

    impl<'de> Visitor<'de> for Written {
        type Value = Vec<String>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("a string or a list of strings")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<String>, E> {
            Ok(vec![text.to_owned()])
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Vec<String>, A::Error> {
            Vec::deserialize(SeqAccessDeserializer::new(items))
        }
    }

    let texts = deserializer.deserialize_any(Written)?;
    if texts.iter().any(String::is_empty) {
        return Err(de::Error::custom("the text is empty\nwrite the text to look for, or remove the key"));
    }
    Ok(texts)
}

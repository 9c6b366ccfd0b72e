//! The one query model behind the search box, the advanced form and the API.

use std::fmt;

use super::Facet;
use crate::model::schema::SearchedAs;

/// Where a term is looked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Field {
    Any,
    Title,
    Author,
    Subject,
    Publisher,
    Series,
    /// The journal, proceedings or book that holds the item.
    Container,
    CallNumber,
    /// A standard number in any spelling, or a member's own record id.
    Identifier,
    /// A field that the schema makes searchable under its own name.
    Declared(String),
}

impl Field {
    /// In the order that a form offers them.
    pub const BUILT_IN: [Self; 9] = [
        Self::Any,
        Self::Title,
        Self::Author,
        Self::Subject,
        Self::Publisher,
        Self::Series,
        Self::Container,
        Self::CallNumber,
        Self::Identifier,
    ];

    /// Where the values of the schema's field `name` are found.
    pub fn searched_as(searched: SearchedAs, name: &str) -> Self {
        match searched {
            SearchedAs::Itself => Self::Declared(name.to_owned()),
            SearchedAs::Any => Self::Any,
            SearchedAs::Title => Self::Title,
            SearchedAs::Author => Self::Author,
            SearchedAs::Subject => Self::Subject,
            SearchedAs::Publisher => Self::Publisher,
            SearchedAs::Series => Self::Series,
            SearchedAs::Journal => Self::Container,
            SearchedAs::CallNumber => Self::CallNumber,
            SearchedAs::Identifier | SearchedAs::OtherIdentifier => Self::Identifier,
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Any => "any",
            Self::Title => "title",
            Self::Author => "author",
            Self::Subject => "subject",
            Self::Publisher => "publisher",
            Self::Series => "series",
            Self::Container => "journal",
            Self::CallNumber => "call_number",
            Self::Identifier => "identifier",
            Self::Declared(name) => name,
        }
    }

    /// The built-in field with this lower-case name or alias.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "ti" => Some(Self::Title),
            "au" | "contributor" | "creator" => Some(Self::Author),
            "su" => Some(Self::Subject),
            "container" => Some(Self::Container),
            "id" | "isbn" | "issn" | "doi" | "oclc" | "lccn" => Some(Self::Identifier),
            _ => Self::BUILT_IN.into_iter().find(|field| field.name() == name),
        }
    }
}

/// Years of publication, both ends included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Years {
    pub from: Option<i32>,
    pub to: Option<i32>,
}

impl Years {
    pub fn is_open(self) -> bool {
        self == Self::default()
    }

    /// A range typed backwards means the same range.
    pub fn bounds(self) -> (i32, i32) {
        let (from, to) = (self.from.unwrap_or(i32::MIN), self.to.unwrap_or(i32::MAX));
        (from.min(to), from.max(to))
    }

    /// Reads `1990`, `1990-2000`, `1990..`, `..2000`, `>1990`, `<=2000`, `1990s` and `[1990 TO 2000]`.
    pub fn parse(text: &str) -> Option<Self> {
        let year = |text: &str| text.parse::<u16>().ok().map(i32::from);
        let end = |text: &str| match text.trim() {
            "" | "*" => Some(None),
            text => year(text).map(Some),
        };
        let text = text.trim_matches(['[', ']']);
        let (from, to) = if let Some(rest) = text.strip_prefix('>') {
            (Some(rest.strip_prefix('=').map_or_else(|| Some(year(rest)? + 1), year)?), None)
        } else if let Some(rest) = text.strip_prefix('<') {
            (None, Some(rest.strip_prefix('=').map_or_else(|| Some(year(rest)? - 1), year)?))
        } else if let Some(decade) = text.strip_suffix('s').and_then(year) {
            (Some(decade), Some(decade + 9))
        } else {
            let ends = ["..", "-", "–", " TO ", " to "].into_iter().find_map(|mark| text.split_once(mark));
            let (from, to) = ends.unwrap_or((text, text));
            (end(from)?, end(to)?)
        };
        Some(Self { from, to }).filter(|years| !years.is_open())
    }
}

/// Displays as text that [`Query::parse`] reads back with the same meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    All,
    /// Each of the words, in any order and inflection.
    Words(Field, String),
    /// The words as they stand, in order.
    Phrase(Field, String),
    /// Each of the words, of which the last may go on.
    Prefix(Field, String),
    Years(Years),
    /// One whole value of a facet.
    Is(Facet, String),
    And(Vec<Query>),
    Or(Vec<Query>),
    Not(Box<Query>),
}

impl Query {
    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = parts.into_iter().flat_map(|part| match part {
            Self::All => Vec::new(),
            Self::And(parts) => parts,
            part => vec![part],
        });
        match <[Self; 1]>::try_from(parts.collect::<Vec<_>>()) {
            Ok([only]) => only,
            Err(parts) if parts.is_empty() => Self::All,
            Err(parts) => Self::And(parts),
        }
    }

    /// With no parts, it matches nothing.
    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        <[Self; 1]>::try_from(parts.into_iter().collect::<Vec<_>>()).map_or_else(Self::Or, |[only]| only)
    }

    pub fn without(part: Self) -> Self {
        Self::Not(Box::new(part))
    }

    /// The terms that a hit may hold, in the order typed: all but those under a NOT.
    pub fn wanted(&self) -> Vec<&Self> {
        match self {
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::wanted).collect(),
            Self::Not(_) | Self::All => Vec::new(),
            term => vec![term],
        }
    }

    /// The same query with each of its [`wanted`](Self::wanted) terms replaced.
    pub fn map_wanted(&self, replace: &mut impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::And(parts) => Self::and(parts.iter().map(|part| part.map_wanted(replace))),
            Self::Or(parts) => Self::or(parts.iter().map(|part| part.map_wanted(replace))),
            Self::Not(_) | Self::All => self.clone(),
            term => replace(term),
        }
    }

    /// The field and text of a term that has them.
    pub fn text(&self) -> Option<(&Field, &str)> {
        match self {
            Self::Words(field, text) | Self::Phrase(field, text) | Self::Prefix(field, text) => {
                Some((field, text))
            }
            _ => None,
        }
    }

    fn write_part(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::And(_) | Self::Or(_) | Self::Not(_) => write!(f, "({self})"),
            Self::Words(Field::Any, text) | Self::Prefix(Field::Any, text) if bare(text).contains(' ') => {
                write!(f, "({self})")
            }
            _ => write!(f, "{self}"),
        }
    }
}

/// Words without the marks and capitals that would be read as syntax.
fn bare(text: &str) -> String {
    let is_syntax = |c: char| c.is_whitespace() || super::model::is_quote(c) || "():*".contains(c);
    let words = text.split(is_syntax).map(|word| word.trim_start_matches('-').replace("..", "."));
    let words = words.filter(|word| !word.is_empty());
    let plain =
        |word: String| if ["AND", "OR", "NOT"].contains(&&*word) { word.to_lowercase() } else { word };
    words.map(plain).collect::<Vec<_>>().join(" ")
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace(super::model::is_quote, " "))
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut term = |field: &Field, text: String| match field {
            Field::Any => f.write_str(&text),
            _ if text.contains(' ') && !text.starts_with('"') => write!(f, "{}:({text})", field.name()),
            _ => write!(f, "{}:{text}", field.name()),
        };
        match self {
            Self::Words(field @ Field::Identifier, text) | Self::Phrase(field, text) => {
                term(field, quoted(text))
            }
            Self::Words(field, text) => term(field, bare(text)),
            Self::Prefix(field, text) => term(field, bare(text) + "*"),
            Self::All => f.write_str("*"),
            Self::Years(Years { from, to }) => {
                let year = |year: &Option<i32>| year.map(|year| year.max(0).to_string()).unwrap_or_default();
                write!(f, "year:{}..{}", year(from), year(to))
            }
            Self::Is(facet, value) => write!(f, "{}={}", facet.name(), quoted(value)),
            Self::Not(part) => f.write_str("NOT ").and_then(|()| part.write_part(f)),
            Self::Or(parts) if parts.is_empty() => f.write_str("NOT *"),
            Self::And(parts) | Self::Or(parts) => {
                let operator = if matches!(self, Self::And(_)) { " AND " } else { " OR " };
                parts.iter().enumerate().try_for_each(|(at, part)| {
                    f.write_str(if at == 0 { "" } else { operator })?;
                    match part {
                        Self::Not(_) => write!(f, "{part}"),
                        _ => part.write_part(f),
                    }
                })
            }
        }
    }
}

pub(super) fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„' | '«' | '»' | '＂')
}

//! Takes a value out of a longer text, by delimiters or by its shape.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;
use serde::Deserialize;

/// A delimiter that stands for a year, with any `c`, `©` or bracket before it.
pub const YEAR: &str = "{year}";
/// A delimiter that stands for a run of digits.
pub const NUMBER: &str = "{number}";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ValueShape {
    Year,
    LastYear,
    Isbn,
    Issn,
    Number,
}

impl ValueShape {
    pub const ALL: [Self; 5] = [Self::Year, Self::LastYear, Self::Isbn, Self::Issn, Self::Number];

    pub fn name(self) -> &'static str {
        match self {
            Self::Year => "year",
            Self::LastYear => "last_year",
            Self::Isbn => "isbn",
            Self::Issn => "issn",
            Self::Number => "number",
        }
    }

    pub fn find(self, text: &str) -> Option<Range<usize>> {
        static ISBN: LazyLock<Regex> =
            LazyLock::new(|| standalone("97[89](?:[- ]?[0-9]){10}|[0-9](?:[- ]?[0-9]){8}[- ]?[0-9Xx]"));
        static ISSN: LazyLock<Regex> = LazyLock::new(|| standalone("[0-9]{4}-?[0-9]{3}[0-9Xx]"));
        match self {
            Self::Year => years(text).next(),
            Self::LastYear => years(text).last(),
            Self::Isbn => Some(ISBN.captures(text)?.get(1)?.range()),
            Self::Issn => Some(ISSN.captures(text)?.get(1)?.range()),
            Self::Number => numbers(text).next(),
        }
    }
}

fn standalone(pattern: &str) -> Regex {
    Regex::new(&format!("(?:^|[^0-9])({pattern})(?:$|[^0-9])")).expect("the pattern is valid")
}

fn numbers(text: &str) -> impl Iterator<Item = Range<usize>> {
    let bytes = text.as_bytes();
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + bytes[end..].iter().position(u8::is_ascii_digit)?;
        end = start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        Some(start..end)
    })
}

fn years(text: &str) -> impl Iterator<Item = Range<usize>> {
    numbers(text).filter(|number| number.len() == 4 && ("1400".."2100").contains(&&text[number.clone()]))
}

/// Where dates stand: `[c2013]`, `196-?`, and `2018, ©2017` as one.
fn dates(text: &str) -> Vec<Range<usize>> {
    static DATE: LazyLock<Regex> = LazyLock::new(|| {
        let one = r"[\[(]?(?:(?:(?-u:\b)(?:[cC]a?\.?|cop\.|[pP])|©|℗) ?\[?|(?-u:\b))(?:1[4-9]|20)(?:[0-9]{2}(?-u:\b)|[0-9]-|--)";
        Regex::new(&format!(r"{one}(?:[-\])?,/ ]*{one})*")).expect("the pattern is valid")
    });
    DATE.find_iter(text).map(|date| date.range()).collect()
}

/// Every place where one of the delimiters stands, in order.
pub fn occurrences(text: &str, delimiters: &[String]) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for delimiter in delimiters {
        match delimiter.as_str() {
            YEAR => found.extend(dates(text)),
            NUMBER => found.extend(numbers(text)),
            plain => {
                let text = if text.contains('\n') { &text.replace('\n', " ") } else { text };
                found.extend(text.match_indices(plain).map(|(start, it)| start..start + it.len()));
            }
        }
    }
    found.sort_by_key(|place| (place.start, std::cmp::Reverse(place.end)));
    found
}

/// A regular expression; its first group, or else all that it matches, is the value.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(Regex);

impl Pattern {
    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }

    pub fn find(&self, text: &str) -> Option<Range<usize>> {
        let groups =
            self.0.captures(&text.replace('\n', " ")).map(|it| it.get(1).or(it.get(0)).map(|m| m.range()));
        groups.flatten()
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_str() == other.0.as_str()
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        Regex::new(&source).map(Self).map_err(|error| {
            let error = error.to_string();
            let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("the pattern is no regular expression: {cause}\nput `\\` before a bracket that is meant as text")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_are_found_among_other_numbers() {
        let found = |shape: ValueShape, text: &'static str| shape.find(text).map(|range| &text[range]);
        assert_eq!(found(ValueShape::Year, "no. 12345, c1908-1912"), Some("1908"));
        assert_eq!(found(ValueShape::LastYear, "no. 12345, c1908-1912"), Some("1912"));
        assert_eq!(found(ValueShape::Year, "9999 p."), None);
        assert_eq!(found(ValueShape::Isbn, "ISBN 978-0-14-143958-7 12.00"), Some("978-0-14-143958-7"));
        assert_eq!(found(ValueShape::Isbn, "080442957X (pbk.)"), Some("080442957X"));
        assert_eq!(found(ValueShape::Isbn, "123456789012"), None);
    }

    #[test]
    fn a_year_as_a_delimiter_takes_its_marks_with_it() {
        for (text, date) in
            [("Bard, c1908", "c1908"), ("Bard [2018], ©2017", "[2018], ©2017"), ("Inc 196-?", "196-")]
        {
            assert_eq!(dates(text).into_iter().map(|range| &text[range]).collect::<Vec<_>>(), [date]);
        }
    }
}

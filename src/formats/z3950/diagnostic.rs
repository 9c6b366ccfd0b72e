//! The Bib-1 diagnostics, by which a server says why it cannot do something.

use std::fmt;

use super::ber::{Element, GENERAL_STRING, INTEGER, SEQUENCE};

const BIB1: [u8; 2] = [4, 1];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub number: u64,
    /// What is at fault.
    pub details: String,
}

impl Diagnostic {
    pub fn new(number: u64, details: impl ToString) -> Self {
        Self { number, details: details.to_string().chars().take(200).collect() }
    }

    /// One in a format other than the default counts as unspecified.
    pub(super) fn decode(element: &Element) -> Self {
        let details = element.children().get(2).map(Element::to_text).unwrap_or_default();
        Self::new(element.get_universal(INTEGER).map_or(100, Element::to_number), details)
    }

    pub(super) fn encode(&self) -> Element {
        let number = Element::integer(INTEGER, self.number.cast_signed()).universal();
        Element::of(
            SEQUENCE,
            [Element::oid(&BIB1), number, Element::bytes(GENERAL_STRING, &*self.details).universal()],
        )
        .universal()
    }

    /// The server cannot do this query, though it may do others.
    pub fn is_about_the_query(&self) -> bool {
        matches!(self.number, 3..=12 | 107 | 108 | 110 | 113..=132)
    }

    pub fn is_about_the_record_syntax(&self) -> bool {
        matches!(self.number, 227 | 238 | 239)
    }

    fn meaning(&self) -> &'static str {
        match self.number {
            1 => "the server has a lasting fault",
            2 => "the server has a passing fault",
            3 => "it cannot do such a search",
            4 => "the query has only stop words",
            5..=8 | 11 => "the query is too long",
            9 => "a truncated word is too short",
            12 | 31..=33 => "the result is too large for it",
            13 => "it has no record at that position",
            14 => "it failed while fetching records",
            15 => "it may not give out this record",
            16 | 17 => "the record is too large to send",
            18 => "it cannot search within a result",
            25 | 26 => "it does not know that element set",
            27 | 30 => "it no longer has the result",
            29 | 109 => "the database is not available",
            101 | 236 | 1010..=1023 => "it refuses access",
            107 | 108 => "it cannot read the query",
            110 => "it does not know an operator of the query",
            114 => "it has no such index (use attribute)",
            113 | 115..=124 => "it does not support an attribute of the query",
            125 | 126 => "a term does not suit its index",
            227 | 238 | 239 => "it does not have records in that syntax",
            235 => "there is no such database",
            _ => "it reports an error",
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.details.is_empty() { "" } else { ": " };
        write!(f, "{}{separator}{} (Bib-1 diagnostic {})", self.meaning(), self.details, self.number)
    }
}

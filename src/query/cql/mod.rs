//! The Contextual Query Language of SRU, read into the one query model.

mod clause;
mod parse;
#[cfg(test)]
mod tests;

pub use clause::{CONTEXT_SETS, indexes};
pub use parse::parse;

/// One of SRU's standard diagnostics.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub number: u16,
    /// What is at fault.
    pub details: String,
}

impl Diagnostic {
    pub fn new(number: u16, details: impl ToString) -> Self {
        Self { number, details: details.to_string().chars().take(200).collect() }
    }

    pub fn message(&self) -> &'static str {
        match self.number {
            4 => "Unsupported operation",
            5 => "Unsupported version",
            6 => "Unsupported parameter value",
            7 => "Mandatory parameter not supplied",
            8 => "Unsupported parameter",
            10 => "Query syntax error",
            12 => "Too many characters in query",
            13 => "Invalid or unsupported use of parentheses",
            14 => "Invalid or unsupported use of quotes",
            15 => "Unsupported context set",
            16 => "Unsupported index",
            19 => "Unsupported relation",
            20 => "Unsupported relation modifier",
            22 => "Unsupported combination of relation and index",
            27 => "Empty term unsupported",
            28 => "Masking character not supported",
            31 => "Anchoring character not supported",
            33 => "Combination of proximity/adjacency and masking characters not supported",
            36 => "Term in invalid format for index or relation",
            38 => "Too many boolean operators in query",
            39 => "Proximity not supported",
            46 => "Unsupported boolean modifier",
            48 => "Query feature unsupported",
            49 => "Masking character in unsupported position",
            61 => "First record position out of range",
            66 => "Unknown schema for retrieval",
            67 => "Record not available in this schema",
            71 => "Unsupported record packing",
            72 => "XPath retrieval unsupported",
            80 => "Sort not supported",
            84 => "Too many sort keys to sort",
            88 => "Unsupported path for sort",
            90 => "Unsupported direction",
            110 => "Stylesheets not supported",
            _ => "General system error",
        }
    }
}

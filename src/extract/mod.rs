//! Reads records from web pages by their common structure, and learns structures from examples or from pages alone.
//!
//! - A `Page` is one string of visible text, and every value is a range of it.
//! - The learner proposes only rules that a structure file can express, parses its own text back, and reports
//!   each example that it cannot explain.
//! - A page without records has no hits only if it says so. Otherwise it has changed, and a field is named.
//! - Knowledge of a catalog system lives only in `structures/` and `crosswalks/webpac-*`.

mod cut;
mod drift;
mod encoding;
mod file;
mod flatten;
mod headings;
mod learn;
mod levels;
mod library;
mod links;
mod no_hits;
mod outline;
mod page;
mod pager;
mod path;
mod rule;
mod stated_total;
mod structure;
#[cfg(test)]
mod tests;
mod tuple;
mod vocabulary;

pub use drift::{Change, Tally};
pub use learn::{
    Example, HeldBooks, LearnError, Learned, PageKind, Sample, learn, learn_unaided, repair, with_next,
};
pub use levels::{AuxiliaryTable, Levels};
pub use library::Structures;
pub use links::{acts, leads_somewhere};
pub use outline::Piece;
pub use page::{Page, PageError};
pub use structure::{Extraction, Scraped, Structure, Verdict};

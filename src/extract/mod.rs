//! Reads records from web pages by their common structure, and learns structures from examples.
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
mod no_hits;
mod outline;
mod page;
mod path;
mod rule;
mod structure;
#[cfg(test)]
mod tests;
mod tuple;

pub use drift::{Change, Tally};
pub use learn::{Example, LearnError, Learned, Sample, learn, repair};
pub use levels::{AuxiliaryTable, Levels};
pub use library::Structures;
pub use outline::Piece;
pub use page::{Page, PageError};
pub use structure::{Extraction, Structure, Verdict};

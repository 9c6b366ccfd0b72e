//! Reads records from web pages by their common structure, and learns structures from examples.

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

pub use drift::{Change, Tally};
pub use learn::{Example, LearnError, Learned, Sample, learn, repair};
pub use levels::{AuxiliaryTable, Levels};
pub use library::Structures;
pub use outline::Piece;
pub use page::{Page, PageError};
pub use structure::{Extraction, Structure, Verdict};

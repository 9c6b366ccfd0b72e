//! What a search asks of the entries, in either engine: which terms to find, how to weigh them and what to count.

pub mod browse;
mod facets;
pub mod paging;
mod plan;
mod ranking;
mod topic;

use std::collections::HashMap;

pub use facets::{Counting, Filters};
pub use plan::Plan;
pub use ranking::{HAS_IDENTIFIER, Ranking, SearchTerm};
pub use topic::{B, K1, Topic};

use super::entries::TermField;
use crate::search::Result;
use crate::text::search::Stemming;

/// What is known of the whole index. Frequencies may count publications that were lately deleted.
pub trait Statistics {
    fn publications(&self) -> u64;

    /// How many publications have each term.
    fn frequencies(&self, field: TermField, terms: &[&str]) -> Result<Vec<u64>>;

    /// The terms that begin with a prefix, or at least the commonest hundred, with their frequencies.
    fn completions(&self, field: TermField, prefix: &str) -> Result<HashMap<String, u64>>;

    /// In stems.
    fn average_length(&self) -> Result<f32>;

    /// At least English, and the languages that have stems here.
    fn stemmings(&self) -> Result<Vec<Stemming>>;
}

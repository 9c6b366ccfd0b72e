//! What the search service needs of an index.

use std::collections::HashMap;

use super::Result;
use crate::model::{Publication, PublicationId};
use crate::query::{Browse, Counts, Expansion, Facet, Query, Request};

/// One unchanging state of an index. Facet counts are exact, and ties break by publication id.
pub trait Engine: Send + Sync {
    /// The last change that it has taken in, and its recipe. Engines that agree on these find the same.
    fn version(&self) -> Result<(i64, String)>;

    /// The publications that match both queries. `scope` is always matched strictly.
    fn select(&self, query: &Query, scope: &Query, matching: Matching) -> Result<Box<dyn Selection + '_>>;

    fn matches(&self, id: PublicationId, query: &Query) -> Result<bool>;

    /// About how many publications have a folded word.
    fn frequency(&self, word: &str) -> Result<u64>;

    /// The words within some typos of a folded word, each with its frequency.
    fn words_near(&self, word: &str, typos: u8) -> Result<HashMap<String, u64>>;

    /// A page of a list, from some typed text or from a place that another page gave.
    fn browse(&self, list: Browse, from: &str, limit: usize) -> Result<HeadingPage>;

    /// The first headings whose keys start with a prefix, each after its key.
    fn headings_starting(&self, list: Browse, prefix: &str, limit: usize) -> Result<Vec<(String, Heading)>>;

    /// Publications of other works, the most alike first.
    fn similar(&self, publication: &Publication, limit: usize) -> Result<Vec<PublicationId>>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Matching {
    Strict,
    /// Stop words may be missing.
    Lenient,
}

/// The matches of a query, before a request's filters.
pub trait Selection {
    fn size(&self) -> usize;

    /// The highest score among a sample of the matches.
    fn best_score(&self, typed: &Query) -> Result<f32>;

    /// How many pass the request's filters.
    fn count(&self, request: &Request) -> Result<usize>;

    /// All that pass the request's filters, in ascending order.
    fn ids(&self, request: &Request) -> Result<Vec<PublicationId>>;

    fn page(&self, request: &Request, ranked: Ranked, facets: &[Facet]) -> Result<Page>;
}

/// What relevance is judged by.
#[derive(Clone, Copy, Debug)]
pub struct Ranked<'a> {
    pub typed: &'a Query,
    pub expansions: &'a [Expansion],
}

pub struct Page {
    pub total: usize,
    pub ids: Vec<PublicationId>,
    pub counts: Counts,
}

pub struct HeadingPage {
    pub headings: Vec<Heading>,
    /// A place is a filing key, then `|` and whatever else the engine needs.
    pub previous: Option<String>,
    pub next: Option<String>,
}

pub struct Heading {
    pub label: Label,
    pub count: u64,
}

pub enum Label {
    Text(String),
    /// An engine has only a title's key.
    TitleOf(PublicationId),
}

//! What the search service needs of an index.

use std::collections::HashMap;

use super::Result;
use crate::model::PublicationId;
use crate::query::{Browse, Counts, Editions, Expansion, Facet, Query, Relevance, Request};

/// An index as one search sees it. Facet counts are exact, and ties break by publication id.
pub trait Engine: Send + Sync {
    /// The last change that it has taken in, and its recipe. Engines that agree on these find the same.
    fn version(&self) -> Result<(i64, String)>;

    fn select(&self, criteria: Criteria) -> Result<Box<dyn Selection + '_>>;

    /// The publications within `scope` that have the most of a text's stems, by BM25.
    fn near_matches(&self, text: &str, scope: &Query, limit: usize) -> Result<NearMatches>;

    /// About the nearest publications to a vector within `scope`, or `None` if it keeps no such vectors.
    fn nearest(&self, vector: &[u8], scope: &Query, limit: usize) -> Result<Option<Vec<PublicationId>>>;

    /// How many publications it holds.
    fn size(&self) -> u64;

    fn matches(&self, id: PublicationId, query: &Query) -> Result<bool>;

    /// About how many publications have each of some folded words.
    fn word_frequencies(&self, words: &[&str]) -> Result<Vec<u64>>;

    /// The words within some typos of a folded word, each with its frequency.
    fn words_near(&self, word: &str, typos: u8) -> Result<HashMap<String, u64>>;

    /// A page of a list, from some typed text or from a place that another page gave.
    fn browse(&self, list: Browse, from: &str, limit: usize) -> Result<HeadingPage>;

    /// The first headings whose keys start with a prefix, each after its key.
    fn headings_starting(&self, list: Browse, prefix: &str, limit: usize) -> Result<Vec<(String, Heading)>>;
}

/// Selects the publications within `scope` that match `query`, or are named in `also`.
#[derive(Clone, Copy, Debug)]
pub struct Criteria<'a> {
    pub query: &'a Query,
    /// How `query` is matched. `scope` is always matched strictly.
    pub matching: Matching,
    pub also: &'a [PublicationId],
    pub scope: &'a Query,
}

impl<'a> Criteria<'a> {
    pub fn of(query: &'a Query) -> Self {
        Self { query, matching: Matching::Strict, also: &[], scope: &Query::All }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    /// The most relevant, whatever the filters.
    fn best(&self, ranked: Ranked, limit: usize) -> Result<Vec<Scored>>;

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
    /// These come first, in this order.
    pub leading: &'a [PublicationId],
}

impl<'a> Ranked<'a> {
    pub fn by(typed: &'a Query) -> Self {
        Self { typed, expansions: &[], leading: &[] }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Scored {
    pub id: PublicationId,
    pub relevance: Relevance,
}

#[derive(Default)]
pub struct NearMatches {
    /// The best first.
    pub hits: Vec<NearMatch>,
    /// The share of the text, by weight, that any publication has at all. It is low for a foreign language.
    pub known_share: f32,
}

pub struct NearMatch {
    pub id: PublicationId,
    /// As a share of the best hit's.
    pub score: f32,
    /// As they were typed.
    pub missing_words: Vec<String>,
}

pub struct Page {
    pub total: usize,
    pub ids: Vec<PublicationId>,
    pub counts: Counts,
    /// Set where the request groups by work.
    pub works: Option<Works>,
}

#[derive(Clone)]
pub struct Works {
    pub total: u64,
    /// For each id of the page.
    pub editions: Vec<Editions>,
}

pub struct HeadingPage {
    pub headings: Vec<Heading>,
    /// A place is a filing key, then `|` and whatever else the engine needs.
    pub previous: Option<String>,
    pub next: Option<String>,
}

pub struct Heading {
    /// `None` for a title, of which an engine has only the key.
    pub label: Option<String>,
    pub count: u64,
    /// For a title or a call number, the oldest publication that has it.
    pub first: Option<PublicationId>,
}

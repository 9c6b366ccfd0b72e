//! A source's first records and the choices that it offers, shown before a catalog is added.

use serde::Serialize;

use super::listing::{BatchStats, ListingError, Sink};
use crate::model::{Content, Entry, Tree};

/// What staff can choose from. Each list is empty where the protocol has no such choice.
#[derive(Default, Serialize)]
pub struct Offer {
    /// Each format's name, and whether a crosswalk reads it.
    pub formats: Vec<(String, bool)>,
    /// Each set's spec and name.
    pub sets: Vec<(String, String)>,
    /// Whether everything can be harvested, beside being searched.
    pub can_harvest_everything: bool,
    /// What the catalog's file says so far.
    pub chosen: Choices,
}

#[derive(Default, Serialize)]
pub struct Choices {
    /// Empty to leave it as it is.
    pub format: String,
    pub sets: Vec<String>,
    pub harvests_everything: bool,
}

/// As a sink, it ends a listing after its first batch.
#[derive(Default)]
pub struct Preview {
    pub offer: Offer,
    /// Each record, or why it cannot be read.
    pub records: Vec<Result<Tree, String>>,
}

impl Preview {
    /// A listing that fails before its first record shows the cause in the place of records.
    pub fn of<T>(list: impl FnOnce(&mut Self) -> Result<T, ListingError>) -> Self {
        let mut preview = Self::default();
        if let Err(error) = list(&mut preview)
            && preview.records.is_empty()
        {
            preview.records.push(Err(error.to_string()));
        }
        preview
    }
}

impl Sink for Preview {
    fn commit(&mut self, entries: Vec<Entry>, _: &str) -> Result<BatchStats, ListingError> {
        self.records.extend(entries.into_iter().filter_map(|entry| match entry.content {
            Content::Live { tree, .. } => Some(Ok(tree)),
            Content::Unreadable { cause, .. } => Some(Err(cause)),
            Content::Deleted => None,
        }));
        Err(ListingError::Source("the first page holds no records".to_owned()))
    }

    fn begin_pass(&mut self) {}

    fn unnamed(&self, ids: Vec<String>) -> Result<Vec<String>, ListingError> {
        Ok(ids)
    }

    fn missing(&self, _: usize) -> Result<Vec<String>, ListingError> {
        Ok(Vec::new())
    }

    fn unfetched(&self, _: usize) -> Result<Vec<String>, ListingError> {
        Ok(Vec::new())
    }

    fn stored(&self, _: &str) -> Result<Option<Tree>, ListingError> {
        Ok(None)
    }

    fn note(&mut self, _: String) {}

    fn expect(&mut self, _: u64) {}
}

//! Publications that are like a given one.

use std::collections::HashSet;

use super::{Result, Searcher};
use crate::model::Publication;
use crate::query::QueryError;

pub const MOST_SIMILAR: usize = 50;

impl Searcher<'_> {
    /// One publication of each work, the most alike first.
    pub fn similar(&self, publication: &Publication, limit: usize) -> Result<Vec<Publication>> {
        QueryError::past(MOST_SIMILAR, limit, "similar items")?;
        let alike = self.publications(&self.engine.similar(publication, 3 * limit)?)?;
        let mut works = HashSet::new();
        Ok(alike.into_iter().filter(|other| works.insert(other.work)).take(limit).collect())
    }
}

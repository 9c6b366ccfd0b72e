//! The lists that run from A to Z.

use std::collections::HashMap;

use super::engine::{self, HeadingPage};
use super::{Result, Searcher};
use crate::query::{Browse, BrowsePage, Heading, QueryError, Request};
use crate::text::search::heading_key;

impl Searcher<'_> {
    /// A page of a list, from some typed text or from a place that another page gave.
    pub fn browse(&self, list: Browse, from: &str, limit: usize) -> Result<BrowsePage> {
        QueryError::past(Request::MOST_HITS, limit, "headings a page")?;
        let HeadingPage { headings, previous, next } = self.engine.browse(list, from, limit)?;
        let key = |place: &str| heading_key(place.split('|').next().unwrap_or_default());
        let see = self.see_references(
            list,
            &(key(from)..next.as_deref().map_or(char::MAX.to_string(), key)),
            limit,
        )?;
        Ok(BrowsePage { headings: self.labelled(headings)?, see, previous, next })
    }

    /// Fills in the titles from the store.
    pub(super) fn labelled(&self, headings: Vec<engine::Heading>) -> Result<Vec<Heading>> {
        let mut ids = Vec::from_iter(headings.iter().filter_map(|heading| heading.first));
        ids.sort_unstable();
        ids.dedup();
        let titles: HashMap<_, _> =
            self.publications(&ids)?.into_iter().map(|it| (it.id, it.merged.title)).collect();
        let labelled = |engine::Heading { label, count, first }| {
            let mut title = first.and_then(|id| titles.get(&id)).cloned();
            let value = label.or_else(|| title.take())?;
            Some(Heading { value, count, publication: first.filter(|_| count == 1), title })
        };
        Ok(headings.into_iter().filter_map(labelled).collect())
    }
}

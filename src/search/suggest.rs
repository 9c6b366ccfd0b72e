//! Completes a half-typed query with titles, contributors and subjects that the catalog has.

use std::cmp::Reverse;

use super::{Criteria, Ranked, Result, Searcher};
use crate::query::{Browse, Field, Query, QueryError, Request, Suggestion};
use crate::text::search::{filing_key, heading_key};

pub const MOST_SUGGESTIONS: usize = 50;
const MOST_CHARACTERS: usize = 200;
/// Suggestions must keep up with typing. With more matches, titles are offered from A to Z instead.
const MOST_TITLES_RANKED: usize = 10_000;
const MOST_HEADINGS_COMPARED: usize = 500;

impl Searcher<'_> {
    /// Titles first, with up to a quarter of the room each for contributors and subjects.
    pub fn suggest(&self, typed: &str, limit: usize) -> Result<Vec<Suggestion>> {
        QueryError::past(MOST_SUGGESTIONS, limit, "suggestions")?;
        let key = if typed.chars().count() > MOST_CHARACTERS { String::new() } else { heading_key(typed) };
        // One Latin letter says too little, where one Chinese character may be a word.
        if key.len() < 2 {
            return Ok(Vec::new());
        }
        let mut headings = Vec::new();
        for list in [Browse::Author, Browse::Subject] {
            let commonest = self.commonest_headings(list, &key)?.into_iter().take(limit.div_ceil(4));
            headings.extend(commonest.map(|text| Suggestion {
                query: Query::Is(list.facet(), text.clone()).to_string(),
                kind: list,
                text,
            }));
        }
        let titles = self
            .likeliest_titles(typed, limit)?
            .into_iter()
            .take(limit.saturating_sub(headings.len()).max(1));
        let titles = titles.map(|text| Suggestion {
            query: Query::Phrase(Field::Title, text.clone()).to_string(),
            kind: Browse::Title,
            text,
        });
        Ok(titles.chain(headings).take(limit).collect())
    }

    fn likeliest_titles(&self, typed: &str, limit: usize) -> Result<Vec<String>> {
        let query = Query::Prefix(Field::Title, typed.to_owned());
        let selection = self.engine.select(Criteria::of(&query))?;
        if selection.size() > MOST_TITLES_RANKED {
            let listed =
                self.engine.headings_starting(Browse::Title, &filing_key(typed, Some("eng")).0, limit)?;
            let titles = self.labelled(listed.into_iter().map(|(_, heading)| heading).collect())?;
            return Ok(titles.into_iter().map(|title| title.value).collect());
        }
        // Editions share a title, so more are fetched than are wanted.
        let request = Request { limit: 3 * limit, facet_limit: 0, ..Request::default() };
        let ids = selection.page(&request, Ranked::by(&query), &[])?.ids;
        let mut seen = std::collections::HashSet::new();
        let titles = self.publications(&ids)?.into_iter().map(|publication| publication.merged.title);
        Ok(titles.filter(|title| !title.is_empty() && seen.insert(heading_key(title))).collect())
    }

    fn commonest_headings(&self, list: Browse, key: &str) -> Result<Vec<String>> {
        let beginning = |key: &str| self.engine.headings_starting(list, key, MOST_HEADINGS_COMPARED);
        let mut listed = beginning(key)?;
        // `jane aus` is on its way to `Austen, Jane`.
        if let Some((forenames, surname)) = key.rsplit_once(' ').filter(|_| list == Browse::Author) {
            let forenames = format!(" {forenames}");
            listed.extend(beginning(surname)?.into_iter().filter(|(key, _)| key.contains(&forenames)));
        }
        listed.sort_by(|a, b| (Reverse(a.1.count), &a.0).cmp(&(Reverse(b.1.count), &b.0)));
        listed.dedup_by(|a, b| a.0 == b.0);
        let headings = self.labelled(listed.into_iter().map(|(_, heading)| heading).collect())?;
        Ok(headings.into_iter().map(|heading| heading.value).collect())
    }
}

//! Completes a half-typed query with titles, contributors and subjects that the catalog has.

use std::cmp::Reverse;

use super::headings::starting_with;
use super::plan::Planner;
use super::ranking::Ranking;
use super::{Result, Searcher};
use crate::query::{Browse, Facet, Field, Query, Refusal, Suggestion};
use crate::text::search::filing_key;
use crate::text::search::heading_key;

pub const MOST_SUGGESTIONS: usize = 50;
const MOST_CHARACTERS: usize = 200;
/// Suggestions must keep up with typing. With more matches, titles are offered from A to Z instead.
const MOST_TITLES_RANKED: usize = 10_000;
const MOST_HEADINGS_COMPARED: usize = 500;

impl Searcher<'_> {
    /// Titles first, with up to a quarter of the room each for contributors and subjects.
    pub fn suggest(&self, typed: &str, limit: usize) -> Result<Vec<Suggestion>> {
        Refusal::past(MOST_SUGGESTIONS, limit, "suggestions")?;
        let key = if typed.chars().count() > MOST_CHARACTERS { String::new() } else { heading_key(typed) };
        // One Latin letter says too little, where one Chinese character may be a word.
        if key.len() < 2 {
            return Ok(Vec::new());
        }
        let mut headings = Vec::new();
        for list in [Browse::Author, Browse::Subject] {
            let commonest = self.commonest_headings(&list.facet(), &key)?.into_iter().take(limit.div_ceil(4));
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
        let docs = Planner::new(&self.snapshot).plan(&query)?.run(&self.snapshot)?;
        let matches = self.matches(&docs);
        if matches.count() > MOST_TITLES_RANKED {
            let stretch = starting_with(&filing_key(typed, Some("eng")).0);
            let titles = self.titles(self.listed(&Facet::Title, &stretch, limit, false)?)?;
            return Ok(titles.into_iter().map(|title| title.value).collect());
        }
        // Editions share a title, so more are fetched than are wanted.
        let ids = matches.most_relevant(&Ranking::new(&self.snapshot, &query, &[])?, 3 * limit)?;
        let mut seen = std::collections::HashSet::new();
        let titles = self.publications(&ids)?.into_iter().map(|publication| publication.merged.title);
        Ok(titles.filter(|title| !title.is_empty() && seen.insert(heading_key(title))).collect())
    }

    fn commonest_headings(&self, facet: &Facet, key: &str) -> Result<Vec<String>> {
        let beginning = |key: &str| self.listed(facet, &starting_with(key), MOST_HEADINGS_COMPARED, false);
        let mut listed = beginning(key)?;
        // `jane aus` is on its way to `Austen, Jane`.
        if let Some((forenames, surname)) = key.rsplit_once(' ').filter(|_| *facet == Facet::Contributor) {
            let forenames = format!(" {forenames}");
            listed.extend(beginning(surname)?.into_iter().filter(|(key, _)| key.contains(&forenames)));
        }
        let mut headings: Vec<_> = listed.into_values().collect();
        headings.sort_by_key(|heading| Reverse(heading.count));
        Ok(headings.into_iter().map(|heading| heading.into_label()).collect())
    }
}

//! Answers the search service from a collection.

use std::collections::HashMap;

use serde::Deserialize;

use super::client::{Hit, read};
use super::request::{SolrRequest, escaped};
use super::scoring;
use super::selection::Selected;
use super::snapshot::Snapshot;
use crate::index::entries::{TermField, headings};
use crate::index::planning::browse::{self, Lists};
use crate::index::planning::{Plan, Statistics, Topic};
use crate::model::PublicationId;
use crate::query::{Browse, Query};
use crate::search::{Criteria, Engine, Heading, HeadingPage, NearMatches, Result, Selection};

/// Solr gives the closest, and of those the commonest.
const MOST_WORDS_NEAR: usize = 200;

impl Engine for Snapshot {
    fn version(&self) -> Result<(i64, String)> {
        Ok((self.cursor.sequence, self.cursor.recipe.clone()))
    }

    fn select(&self, criteria: Criteria) -> Result<Box<dyn Selection + '_>> {
        Ok(Box::new(Selected::new(self, Plan::selecting(criteria))?))
    }

    fn near_matches(&self, text: &str, scope: &Query, limit: usize) -> Result<NearMatches> {
        let (topic, mut request) = (Topic::new(self, text)?, SolrRequest::among(&Plan::of(scope)));
        let (mut enough, mut others) = (Vec::new(), String::new());
        for term in &topic.terms {
            for stem in &term.stems {
                match topic.is_enough(term) {
                    true => enough.push(stem.clone()),
                    false => {
                        others += &format!(
                            " should={}",
                            request.bind_query(&Plan::Terms(TermField::Stems, vec![stem.clone()]))
                        )
                    }
                }
            }
        }
        let nothing = request.bind_query(&Plan::Or(Vec::new()));
        let two = request.bind(format!("{{!bool mm=2 should={nothing} should={nothing}{others}}}"));
        let is_near = format!(
            "{{!bool should={} should={two}}}",
            request.bind_query(&Plan::Terms(TermField::Stems, enough))
        );
        let score = format!("{{!func}}{}", scoring::bm25(&topic, &mut request, usize::MAX));
        let request = request.with("fq", is_near).with("q", score);
        let scored = |hit: Hit| Ok((hit.id(), read(&hit.others["score"])?, scoring::times(&topic, &hit)));
        let best = self.client.first_hits(request, "score desc,number asc", "score,stems", limit)?;
        Ok(topic.near_matches(best.into_iter().map(scored).collect::<Result<_>>()?))
    }

    fn nearest(&self, vector: &[u8], scope: &Query, limit: usize) -> Result<Option<Vec<PublicationId>>> {
        if vector.len() != self.cursor.dimensions {
            return Ok(None);
        }
        let numbers = Vec::from_iter(vector.iter().map(|byte| byte.cast_signed()));
        let query = format!("{{!knn f=vector topK={limit}}}{numbers:?}");
        let request = SolrRequest::among(&Plan::of(scope)).with("q", query);
        Ok(Some(self.client.first_hits(request, "score desc", "", limit)?.iter().map(Hit::id).collect()))
    }

    fn size(&self) -> u64 {
        self.cursor.publications
    }

    fn matches(&self, id: PublicationId, query: &Query) -> Result<bool> {
        Ok(self.client.count(&SolrRequest::among(&Plan::and([Plan::Ids(vec![id]), Plan::of(query)])))? > 0)
    }

    fn word_frequencies(&self, words: &[&str]) -> Result<Vec<u64>> {
        self.frequencies(TermField::Words, words)
    }

    fn words_near(&self, word: &str, typos: u8) -> Result<HashMap<String, u64>> {
        #[derive(Deserialize)]
        struct Suggestion {
            word: String,
            freq: u64,
        }
        let word = escaped(word);
        let request = SolrRequest::default()
            .with("q", "kind:none")
            .with("spellcheck", true)
            .with("spellcheck.q", &word);
        let request =
            request.with("spellcheck.extendedResults", true).with("spellcheck.count", MOST_WORDS_NEAR);
        let answer = self.client.search(&request.with("spellcheck.alternativeTermCount", MOST_WORDS_NEAR))?;
        let near: Option<Vec<Suggestion>> = read(&answer["spellcheck"]["suggestions"][&*word]["suggestion"])?;
        let near =
            near.into_iter().flatten().filter(|it| strsim::osa_distance(&word, &it.word) <= typos.into());
        Ok(near.map(|it| (it.word, it.freq)).filter(|(_, frequency)| *frequency > 0).collect())
    }

    fn browse(&self, list: Browse, from: &str, limit: usize) -> Result<HeadingPage> {
        browse::page(self, list, from, limit)
    }

    fn headings_starting(&self, list: Browse, prefix: &str, limit: usize) -> Result<Vec<(String, Heading)>> {
        self.first(list, &headings::starting_with(prefix), limit)
    }
}

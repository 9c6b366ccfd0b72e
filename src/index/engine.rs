//! Answers the search service from one commit of the index.

use std::collections::HashMap;

use tantivy::query::FuzzyTermQuery;
use tantivy::{DocId, Term};

use super::counting::Filters;
use super::layout::LAYOUT;
use super::ordering::Matches;
use super::plan::{Plan, Planner};
use super::ranking::Ranking;
use super::snapshot::{Segment, Snapshot};
use super::{browse, follow, similar};
use crate::model::{Publication, PublicationId};
use crate::query::{Browse, Counts, Facet, Query, Request, Sort};
use crate::search::{Engine, Heading, HeadingPage, Matching, Page, Ranked, Result, Selection};

impl Engine for Snapshot {
    fn version(&self) -> Result<(i64, String)> {
        follow::version(&self.manifest)
    }

    fn select(&self, query: &Query, scope: &Query, matching: Matching) -> Result<Box<dyn Selection + '_>> {
        let strict = Planner::new(self);
        let planner = Planner { is_lenient: matching == Matching::Lenient, ..strict };
        let docs = Plan::and([planner.plan(query)?, strict.plan(scope)?]).run(self)?;
        Ok(Box::new(Selected {
            snapshot: self,
            docs,
            asked: (query.clone(), scope.clone(), planner.is_lenient),
        }))
    }

    fn matches(&self, id: PublicationId, query: &Query) -> Result<bool> {
        let Some((segment, doc)) = self.find(id)? else { return Ok(false) };
        Ok(!Planner::new(self).plan(query)?.narrow(segment, Some(&[doc]))?.is_empty())
    }

    fn frequency(&self, word: &str) -> Result<u64> {
        self.frequency(LAYOUT.words, word)
    }

    fn words_near(&self, word: &str, typos: u8) -> Result<HashMap<String, u64>> {
        let automaton =
            FuzzyTermQuery::new(Term::from_field_text(LAYOUT.words, word), typos, true).automaton()?;
        let mut near: HashMap<String, u64> = HashMap::new();
        for segment in &self.segments {
            let reader = segment.terms(LAYOUT.words)?;
            let mut stream = reader.terms().search(&automaton).into_stream()?;
            while let Some((term, info)) = stream.next() {
                *near.entry(String::from_utf8_lossy(term).into_owned()).or_default() +=
                    u64::from(info.doc_freq);
            }
        }
        Ok(near)
    }

    fn browse(&self, list: Browse, from: &str, limit: usize) -> Result<HeadingPage> {
        browse::page(self, list, from, limit)
    }

    fn headings_starting(&self, list: Browse, prefix: &str, limit: usize) -> Result<Vec<(String, Heading)>> {
        browse::starting(self, list, prefix, limit)
    }

    fn similar(&self, publication: &Publication, limit: usize) -> Result<Vec<PublicationId>> {
        similar::find(self, publication, limit)
    }
}

struct Selected<'a> {
    snapshot: &'a Snapshot,
    /// For each segment.
    docs: Vec<Vec<DocId>>,
    /// Part of the key under which pages and counts are cached.
    asked: (Query, Query, bool),
}

impl Selection for Selected<'_> {
    fn size(&self) -> usize {
        self.matches().count()
    }

    fn best_score(&self, typed: &Query) -> Result<f32> {
        const MOST_SCORED_A_SEGMENT: usize = 1000;
        let ranking = Ranking::new(self.snapshot, typed, &[])?;
        let mut best: f32 = 0.0;
        for (segment, docs) in self.matches().by_segment() {
            ranking.score(segment, &docs[..docs.len().min(MOST_SCORED_A_SEGMENT)], best, |_, score| {
                best = best.max(score);
                best
            })?;
        }
        Ok(best)
    }

    fn count(&self, request: &Request) -> Result<usize> {
        Ok(Filters::new(self.snapshot, request)?.apply(self.matches())?.iter().map(Vec::len).sum())
    }

    fn ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        let docs = &Filters::new(self.snapshot, request)?.apply(self.matches())?;
        Ok(Matches { docs, ..self.matches() }.first_by(|_, _| Some(0), usize::MAX))
    }

    fn page(&self, request: &Request, ranked: Ranked, facets: &[Facet]) -> Result<Page> {
        let (matches, filters) = (self.matches(), Filters::new(self.snapshot, request)?);
        let hits = Matches { docs: &filters.apply(matches)?, ..matches };

        let Request { filters: choices, years, facet_limit, sort, offset, limit, after, .. } = request;
        let asked = (&self.asked, choices, years);
        let page_key = || format!("{:?}", (asked, ranked, sort, offset, limit, after));
        let ids = self.snapshot.pages.get(hits.count(), page_key, || in_order(request, ranked, hits))?;
        let counts_key = || format!("{:?}", (asked, facets, facet_limit));
        let count = || filters.count(facets, request, matches, hits);
        let counts = match facet_limit {
            0 => Counts::default(),
            _ => self.snapshot.counts.get(matches.count(), counts_key, count)?,
        };
        Ok(Page { total: hits.count(), ids, counts })
    }
}

impl Selected<'_> {
    fn matches(&self) -> Matches<'_> {
        Matches { snapshot: self.snapshot, docs: &self.docs }
    }
}

fn in_order(request: &Request, ranked: Ranked, hits: Matches) -> Result<Vec<PublicationId>> {
    if request.limit == 0 || request.offset >= hits.count() {
        return Ok(Vec::new());
    }
    let wanted = request.offset + request.limit;
    let by_year = |direction: i64| {
        move |segment: &Segment, doc| Some(segment.years.first(doc).map_or(i64::MAX, |year| direction * year))
    };
    let first = match (request.after, request.sort) {
        (Some(after), _) => hits.first_by(|segment, doc| (segment.id(doc) > after).then_some(0), wanted),
        (_, Sort::Added) => hits.first_by(|segment, doc| Some(-segment.id(doc).0), wanted),
        (_, Sort::Newest) => hits.first_by(by_year(-1), wanted),
        (_, Sort::Oldest) => hits.first_by(by_year(1), wanted),
        (_, Sort::Title) => hits.first_by_heading(&Facet::Title, wanted)?,
        (_, Sort::Author) => hits.first_by_heading(&Facet::Contributor, wanted)?,
        (_, Sort::Relevance) => {
            hits.most_relevant(&Ranking::new(hits.snapshot, ranked.typed, ranked.expansions)?, wanted)?
        }
    };
    Ok(first.into_iter().skip(request.offset).collect())
}

//! Answers the search service from one commit of the index.

use std::collections::HashMap;

use tantivy::query::FuzzyTermQuery;
use tantivy::{DocId, Term};

use super::counting::Filters;
use super::layout::LAYOUT;
use super::ordering::Matches;
use super::plan::{Plan, Planner};
use super::ranking::Ranking;
use super::snapshot::{Place, Segment, Snapshot};
use super::topic::Topic;
use super::{browse, follow, grouping};
use crate::model::PublicationId;
use crate::query::{Browse, Counts, Facet, Query, Request, Sort};
use crate::search::{
    Criteria, Engine, Heading, HeadingPage, Matching, NearMatches, Page, Ranked, Result, Scored, Selection,
    Works,
};

impl Engine for Snapshot {
    fn version(&self) -> Result<(i64, String)> {
        follow::version(&self.manifest)
    }

    fn select(&self, criteria: Criteria) -> Result<Box<dyn Selection + '_>> {
        let strict = Planner::new(self);
        let planner = Planner { is_lenient: criteria.matching == Matching::Lenient, ..strict };
        let mut docs = Plan::and([planner.plan(criteria.query)?, strict.plan(criteria.scope)?]).run(self)?;
        if !criteria.also.is_empty() {
            let (mut named, scope) = (vec![Vec::new(); docs.len()], strict.plan(criteria.scope)?);
            for &id in criteria.also {
                self.find(id)?.into_iter().for_each(|place| named[place.segment].push(place.doc));
            }
            for ((segment, docs), mut named) in self.segments.iter().zip(&mut docs).zip(named) {
                named.sort_unstable();
                docs.extend(scope.narrow(segment, Some(&named))?);
                // The stable sort merges two sorted runs in one pass.
                docs.sort();
                docs.dedup();
            }
        }
        Ok(Box::new(Selected { snapshot: self, docs, asked: format!("{criteria:?}") }))
    }

    fn near_matches(&self, text: &str, scope: &Query, limit: usize) -> Result<NearMatches> {
        Topic::new(self, text)?.near_matches(self, &Planner::new(self).plan(scope)?, limit)
    }

    fn size(&self) -> u64 {
        self.size()
    }

    fn matches(&self, id: PublicationId, query: &Query) -> Result<bool> {
        let Some(Place { segment, doc, .. }) = self.find(id)? else { return Ok(false) };
        Ok(!Planner::new(self).plan(query)?.narrow(&self.segments[segment], Some(&[doc]))?.is_empty())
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
}

struct Selected<'a> {
    snapshot: &'a Snapshot,
    /// For each segment.
    docs: Vec<Vec<DocId>>,
    /// Part of the key under which pages and counts are cached.
    asked: String,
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
            ranking.score(
                segment,
                &docs[..docs.len().min(MOST_SCORED_A_SEGMENT)],
                best,
                |_, relevance| {
                    best = best.max(relevance.score);
                    best
                },
            )?;
        }
        Ok(best)
    }

    fn best(&self, ranked: Ranked, limit: usize) -> Result<Vec<Scored>> {
        if self.size() == 0 {
            return Ok(Vec::new());
        }
        let best = self
            .matches()
            .most_relevant(&Ranking::new(self.snapshot, ranked.typed, ranked.expansions)?, limit)?;
        Ok(best.into_iter().map(|(place, relevance)| Scored { id: place.id, relevance }).collect())
    }

    fn count(&self, request: &Request) -> Result<usize> {
        Ok(Filters::new(self.snapshot, request)?.apply(self.matches())?.iter().map(Vec::len).sum())
    }

    fn ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        let docs = &Filters::new(self.snapshot, request)?.apply(self.matches())?;
        Ok(Matches { docs, ..self.matches() }
            .first_by(|_, _| Some(0), usize::MAX)
            .iter()
            .map(|place| place.id)
            .collect())
    }

    fn page(&self, request: &Request, ranked: Ranked, facets: &[Facet]) -> Result<Page> {
        let (matches, filters) = (self.matches(), Filters::new(self.snapshot, request)?);
        let hits = Matches { docs: &filters.apply(matches)?, ..matches };

        let Request { filters: choices, years, work, group, facet_limit, sort, offset, limit, after, .. } =
            request;
        let asked = (&self.asked, choices, years, work);
        let page_key = || format!("{:?}", (asked, ranked, group, sort, offset, limit, after));
        let page = || one_page(request, ranked, hits);
        // A download's page is too large to keep.
        let (ids, works) = if *limit > Request::MOST_HITS {
            page()
        } else {
            self.snapshot.pages.get(hits.count(), page_key, page)
        }?;
        let counts_key = || format!("{:?}", (asked, facets, facet_limit));
        let count = || filters.count(facets, request, matches, hits);
        let counts = match facet_limit {
            0 => Counts::default(),
            _ => self.snapshot.counts.get(matches.count(), counts_key, count)?,
        };
        Ok(Page { total: hits.count(), ids, counts, works })
    }
}

impl Selected<'_> {
    fn matches(&self) -> Matches<'_> {
        Matches { snapshot: self.snapshot, docs: &self.docs }
    }
}

fn one_page(request: &Request, ranked: Ranked, hits: Matches) -> Result<(Vec<PublicationId>, Option<Works>)> {
    let is_grouped = request.group == Some(true) && request.after.is_none();
    let (first, wanted) =
        (|wanted| in_order(request, ranked, hits, wanted), request.offset.saturating_add(request.limit));
    let places = match is_grouped {
        _ if request.limit == 0 || request.offset >= hits.count() => Vec::new(),
        true => grouping::first_works(hits, wanted, first)?,
        false => first(wanted)?,
    };
    let shown = places.get(request.offset..).unwrap_or_default();
    Ok((
        shown.iter().map(|place| place.id).collect(),
        is_grouped.then(|| grouping::count(hits, shown)).transpose()?,
    ))
}

fn in_order(request: &Request, ranked: Ranked, hits: Matches, wanted: usize) -> Result<Vec<Place>> {
    let by_year = |direction: i64| {
        move |segment: &Segment, doc| Some(segment.years.first(doc).map_or(i64::MAX, |year| direction * year))
    };
    Ok(match (request.after, request.sort) {
        (Some(after), _) => hits.first_by(|segment, doc| (segment.id(doc) > after).then_some(0), wanted),
        (_, Sort::Added) => hits.first_by(|segment, doc| Some(-segment.id(doc).0), wanted),
        (_, Sort::Newest) => hits.first_by(by_year(-1), wanted),
        (_, Sort::Oldest) => hits.first_by(by_year(1), wanted),
        (_, Sort::Title) => hits.first_by_heading(&Facet::Title, wanted)?,
        (_, Sort::Author) => hits.first_by_heading(&Facet::Contributor, wanted)?,
        (_, Sort::Relevance) => by_relevance(ranked, hits, wanted)?,
    })
}

fn by_relevance(ranked: Ranked, hits: Matches, wanted: usize) -> Result<Vec<Place>> {
    let mut places = Vec::new();
    for &id in ranked.leading {
        if places.len() < wanted {
            places.extend(hits.snapshot.find(id)?.filter(|&place| hits.contains(place)));
        }
    }
    if places.len() < wanted.min(hits.count()) {
        let best =
            hits.most_relevant(&Ranking::new(hits.snapshot, ranked.typed, ranked.expansions)?, wanted)?;
        places.extend(
            best.into_iter().map(|(place, _)| place).filter(|place| !ranked.leading.contains(&place.id)),
        );
        places.truncate(wanted);
    }
    Ok(places)
}

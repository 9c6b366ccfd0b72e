//! Answers the search service from one commit of the index.

use std::collections::HashMap;

use tantivy::query::FuzzyTermQuery;
use tantivy::{DocId, Term};

use super::cursor::Cursor;
use super::layout::LAYOUT;
use super::matching::Matcher;
use super::ordering::Matches;
use super::postings::each_completion;
use super::snapshot::{Place, Segment, Snapshot};
use super::{counting, grouping, near, parallel, scoring};
use crate::index::entries::{TermField, headings};
use crate::index::planning::browse::{self, Lists};
use crate::index::planning::{Filters, Plan, Ranking, Statistics, Topic, paging};
use crate::model::PublicationId;
use crate::query::{Browse, Counts, Facet, Query, Request, Sort};
use crate::search::{
    Criteria, Engine, Heading, HeadingPage, NearMatches, Page, Ranked, Result, Scored, Selection, Works,
};
use crate::text::search::Stemming;

impl Statistics for Snapshot {
    fn publications(&self) -> u64 {
        self.live()
    }

    fn frequencies(&self, field: TermField, terms: &[&str]) -> Result<Vec<u64>> {
        terms.iter().map(|term| self.frequency_in(field, term)).collect()
    }

    fn completions(&self, field: TermField, prefix: &str) -> Result<HashMap<String, u64>> {
        let mut found: HashMap<String, u64> = HashMap::new();
        for segment in &self.segments {
            each_completion(segment, field, prefix, |term, info| {
                *found.entry(String::from_utf8_lossy(term).into_owned()).or_default() +=
                    u64::from(info.doc_freq);
            })?;
        }
        Ok(found)
    }

    fn average_length(&self) -> Result<f32> {
        let (mut tokens, mut docs) = (0, 0);
        for segment in &self.segments {
            tokens += segment.terms(TermField::Stems)?.total_num_tokens();
            docs += u64::from(segment.reader.max_doc());
        }
        Ok(tokens.max(1) as f32 / docs.max(1) as f32)
    }

    fn stemmings(&self) -> Result<Vec<Stemming>> {
        Ok(self.used_stemmings()?.to_vec())
    }
}

impl Engine for Snapshot {
    fn version(&self) -> Result<(i64, String)> {
        let Cursor { sequence, recipe, .. } = Cursor::read(&self.manifest)?.unwrap_or_default();
        Ok((sequence, recipe))
    }

    fn select(&self, criteria: Criteria) -> Result<Box<dyn Selection + '_>> {
        let docs = Matcher::new(self, Plan::selecting(criteria))?.run(self)?;
        Ok(Box::new(Selected { snapshot: self, docs, asked: format!("{criteria:?}") }))
    }

    fn near_matches(&self, text: &str, scope: &Query, limit: usize) -> Result<NearMatches> {
        near::near_matches(&Topic::new(self, text)?, self, &Matcher::new(self, Plan::of(scope))?, limit)
    }

    fn nearest(&self, _: &[u8], _: &Query, _: usize) -> Result<Option<Vec<PublicationId>>> {
        Ok(None)
    }

    fn size(&self) -> u64 {
        self.live()
    }

    fn matches(&self, id: PublicationId, query: &Query) -> Result<bool> {
        let Some(Place { segment, doc, .. }) = self.find(id)? else { return Ok(false) };
        Ok(!Matcher::new(self, Plan::of(query))?.narrow(&self.segments[segment], Some(&[doc]))?.is_empty())
    }

    fn word_frequencies(&self, words: &[&str]) -> Result<Vec<u64>> {
        self.frequencies(TermField::Words, words)
    }

    fn words_near(&self, word: &str, typos: u8) -> Result<HashMap<String, u64>> {
        let automaton =
            FuzzyTermQuery::new(Term::from_field_text(LAYOUT.field(TermField::Words), word), typos, true)
                .automaton()?;
        // A dictionary is searched in the time that a few of its publications are scored.
        let by_segment =
            parallel::try_map(self.live() as usize / 32, &self.segments, |segment| -> Result<_> {
                let (mut stream, mut found) =
                    (segment.terms(TermField::Words)?.terms().search(&automaton).into_stream()?, Vec::new());
                while let Some((term, info)) = stream.next() {
                    found.push((String::from_utf8_lossy(term).into_owned(), u64::from(info.doc_freq)));
                }
                Ok(found)
            })?;
        let mut near = HashMap::new();
        by_segment
            .into_iter()
            .flatten()
            .for_each(|(term, frequency)| *near.entry(term).or_default() += frequency);
        Ok(near)
    }

    fn browse(&self, list: Browse, from: &str, limit: usize) -> Result<HeadingPage> {
        browse::page(self, list, from, limit)
    }

    fn headings_starting(&self, list: Browse, prefix: &str, limit: usize) -> Result<Vec<(String, Heading)>> {
        self.first(list, &headings::starting_with(prefix), limit)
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
        let ranking = Ranking::new(self.snapshot, Ranked::by(typed))?;
        let mut best: f32 = 0.0;
        for (segment, docs) in self.matches().by_segment() {
            let sample = &docs[..docs.len().min(MOST_SCORED_A_SEGMENT)];
            scoring::score(&ranking, (self.snapshot, segment), sample, best, |_, relevance| {
                best = best.max(relevance.score);
                best
            })?;
        }
        Ok(best)
    }

    fn best(&self, ranked: Ranked, limit: usize) -> Result<Vec<Scored>> {
        if self.size() == 0 {
            return Ok(Vec::new());
        }
        let best = self.matches().most_relevant(&Ranking::new(self.snapshot, ranked)?, limit)?;
        Ok(best.into_iter().map(|(place, relevance)| Scored { id: place.id, relevance }).collect())
    }

    fn count(&self, request: &Request) -> Result<usize> {
        Ok(self.matches().narrowed(Filters::new(request).all())?.iter().map(Vec::len).sum())
    }

    fn ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        let docs = &self.matches().narrowed(Filters::new(request).all())?;
        Ok(Matches { docs, ..self.matches() }
            .first_by(|_, _| Some(0), usize::MAX)
            .iter()
            .map(|place| place.id)
            .collect())
    }

    fn page(&self, request: &Request, ranked: Ranked, facets: &[Facet]) -> Result<Page> {
        let matches = self.matches();
        let hits = Matches { docs: &matches.narrowed(Filters::new(request).all())?, ..matches };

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
        let count = || counting::count(facets, request, matches, hits);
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
    let first = |wanted| in_order(request, ranked, hits, wanted);
    let shown = paging::shown(request, hits.count(), first, |&place| grouping::work_of(hits, place))?;
    let works = paging::is_grouped(request).then(|| grouping::count(hits, &shown)).transpose()?;
    Ok((shown.iter().map(|place| place.id).collect(), works))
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
        let best = hits.most_relevant(&Ranking::new(hits.snapshot, ranked)?, wanted)?;
        places.extend(
            best.into_iter().map(|(place, _)| place).filter(|place| !ranked.leading.contains(&place.id)),
        );
        places.truncate(wanted);
    }
    Ok(places)
}

//! Answers requests from one commit of the index.

use std::mem::discriminant;
use std::sync::Arc;

use tantivy::DocId;

use super::counting::{Counts, Filters};
use super::ordering::Matches;
use super::plan::{Plan, Planner};
use super::ranking::Ranking;
use super::snapshot::{Segment, Snapshot};
use super::{Index, IndexError, Result, spelling};
use crate::model::{Publication, PublicationId, did_you_mean};
use crate::query::{
    Collection, Correction, Expansion, Facet, Highlighter, Query, Refusal, Request, Results, Sort,
};
use crate::store::Store;
use crate::workspace::Workspace;

pub struct Searcher<'a> {
    pub(super) snapshot: Arc<Snapshot>,
    store: &'a Store,
    workspace: Arc<Workspace>,
}

/// A query as it was understood, and its matches before any filter.
struct Reading {
    typed: Query,
    /// With the thesaurus's words.
    widened: Query,
    /// The membership of the collection searched.
    scope: Query,
    expansions: Vec<Expansion>,
    correction: Option<Correction>,
    docs: Vec<Vec<DocId>>,
}

impl<'a> Searcher<'a> {
    pub fn new(index: &Index, store: &'a Store, workspace: Arc<Workspace>) -> Result<Self> {
        let snapshot = match index.snapshot()? {
            Some(snapshot) => snapshot,
            None if store.read(|tx| tx.publication_changes(0, 1))?.is_empty() => Arc::default(),
            None => return Err(IndexError::NotBuilt),
        };
        Ok(Self { snapshot, store, workspace })
    }

    pub fn search(&self, request: &Request) -> Result<Results> {
        let reading = self.read(request)?;
        let matches = self.matches(&reading.docs);
        let filters = Filters::new(&self.snapshot, request)?;
        let passed = filters.apply(matches)?;
        let hits = self.matches(&passed);

        let Request { filters: choices, years, facet_limit, sort, offset, limit, after, .. } = request;
        let asked = (&reading.typed, &reading.widened, &reading.scope, choices, years);
        let page_key = || format!("{:?}", (asked, sort, offset, limit, after));
        let page = self.snapshot.pages.get(hits.count(), page_key, || self.page(request, &reading, hits))?;
        let facets: Vec<Facet> = Facet::all(self.workspace.crosswalks.fields()).collect();
        let counts_key = || format!("{:?}", (asked, &facets, facet_limit));
        let Counts { facets, years } = match facet_limit {
            0 => Counts::default(),
            _ => self
                .snapshot
                .counts
                .get(matches.count(), counts_key, || filters.count(&facets, request, matches, hits))?,
        };
        Ok(Results {
            total: hits.count() as u64,
            hits: self.publications(&page)?,
            facets,
            years,
            highlighter: Highlighter::new(&reading.widened),
            correction: reading.correction,
            expansions: reading.expansions,
        })
    }

    /// The last change that the index has taken in, and its recipe. Nodes that agree on these find the same.
    pub fn version(&self) -> Result<(i64, String)> {
        super::follow::version(&self.snapshot.manifest)
    }

    pub fn count(&self, request: &Request) -> Result<u64> {
        Ok(self.matches(&self.hits(request)?).count() as u64)
    }

    /// Every hit, in ascending order, whatever page the request asks for.
    pub fn ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        Ok(self.matches(&self.hits(request)?).first_by(|_, _| Some(0), usize::MAX))
    }

    /// The collections that a publication is in, in the order of their names.
    pub fn collections_of(&self, id: PublicationId) -> Result<Vec<&Collection>> {
        let collections = &self.workspace.searching.collections;
        let Some((segment, doc)) = self.snapshot.find(id)? else { return Ok(Vec::new()) };
        let mut holding = Vec::new();
        for collection in collections.all() {
            let plan = Planner::new(&self.snapshot).plan(&collections.membership(&collection.id)?)?;
            holding.extend(plan.narrow(segment, Some(&[doc]))?.first().map(|_| collection));
        }
        Ok(holding)
    }

    pub(super) fn matches<'m>(&'m self, docs: &'m [Vec<DocId>]) -> Matches<'m> {
        Matches { snapshot: &self.snapshot, docs }
    }

    /// A publication that has left the store since the commit is left out.
    pub(super) fn publications(&self, ids: &[PublicationId]) -> Result<Vec<Publication>> {
        Ok(if ids.is_empty() { Vec::new() } else { self.store.read(|tx| tx.publications(ids))? })
    }

    fn hits(&self, request: &Request) -> Result<Vec<Vec<DocId>>> {
        Filters::new(&self.snapshot, request)?.apply(self.matches(&self.read(request)?.docs))
    }

    fn read(&self, request: &Request) -> Result<Reading> {
        self.check(request)?;
        let collections = &self.workspace.searching.collections;
        let scope = request.collection.as_ref().map_or(Ok(Query::All), |id| collections.membership(id))?;
        let read = |text: &str| self.read_text(text, &scope, request.thesaurus);
        let reading = read(&request.q)?;
        if !request.spelling || self.matches(&reading.docs).count() > 0 {
            return Ok(reading);
        }
        let merit = |text: &str| match read(text) {
            // A split word can take a query that was just within the limits past them.
            Err(IndexError::Refused(_)) => Ok(None),
            reading => self.merit(&reading?),
        };
        let Some(corrected) = spelling::correct(&self.snapshot, &request.q, &reading.typed, merit)? else {
            return Ok(reading);
        };
        let reading = read(&corrected)?;
        Ok(Reading { correction: Some(Correction { typed: request.q.clone(), corrected }), ..reading })
    }

    /// Of two corrections, the better leads to a title that it fits, or else to many hits.
    fn merit(&self, reading: &Reading) -> Result<Option<f32>> {
        const MOST_SCORED_A_SEGMENT: usize = 1000;
        const FOR_TWICE_THE_HITS: f32 = 0.3;
        let matches = self.matches(&reading.docs);
        let Some(doublings) = matches.count().checked_ilog2() else { return Ok(None) };
        let ranking = Ranking::new(&self.snapshot, &reading.typed, &[])?;
        let mut best: f32 = 0.0;
        for (segment, docs) in matches.by_segment() {
            ranking.score(segment, &docs[..docs.len().min(MOST_SCORED_A_SEGMENT)], best, |_, score| {
                best = best.max(score);
                best
            })?;
        }
        Ok(Some(best + FOR_TWICE_THE_HITS * doublings as f32))
    }

    fn check(&self, request: &Request) -> Result<(), Refusal> {
        request.check_limits()?;
        let known = Vec::from_iter(self.workspace.crosswalks.fields().with_facets().map(Facet::of));
        request.filters.iter().try_for_each(|(facet, _)| match facet.field_name() {
            Some(name) if !known.contains(facet) => {
                let alike = known.iter().filter(|other| discriminant(*other) == discriminant(facet));
                Err(Refusal::parameter("facet", name, did_you_mean(name, alike.map(Facet::name))))
            }
            _ => Ok(()),
        })
    }

    fn read_text(&self, text: &str, scope: &Query, uses_thesaurus: bool) -> Result<Reading> {
        let typed = Query::parse(text, self.workspace.crosswalks.fields())?;
        let (widened, expansions) = match uses_thesaurus {
            true => self.workspace.searching.thesaurus.widen(&typed),
            false => (typed.clone(), Vec::new()),
        };
        let strict = Planner::new(&self.snapshot);
        let run =
            |planner: Planner| Plan::and([planner.plan(&widened)?, strict.plan(scope)?]).run(&self.snapshot);
        let mut docs = run(strict)?;
        if docs.iter().all(Vec::is_empty) {
            docs = run(Planner { is_lenient: true, ..strict })?;
        }
        Ok(Reading { typed, widened, scope: scope.clone(), expansions, correction: None, docs })
    }

    fn page(&self, request: &Request, reading: &Reading, hits: Matches) -> Result<Vec<PublicationId>> {
        if request.limit == 0 || request.offset >= hits.count() {
            return Ok(Vec::new());
        }
        let wanted = request.offset + request.limit;
        let by_year = |direction: i64| {
            move |segment: &Segment, doc| {
                Some(segment.years.first(doc).map_or(i64::MAX, |year| direction * year))
            }
        };
        let first = match (request.after, request.sort) {
            (Some(after), _) => hits.first_by(|segment, doc| (segment.id(doc) > after).then_some(0), wanted),
            (_, Sort::Added) => hits.first_by(|segment, doc| Some(-segment.id(doc).0), wanted),
            (_, Sort::Newest) => hits.first_by(by_year(-1), wanted),
            (_, Sort::Oldest) => hits.first_by(by_year(1), wanted),
            (_, Sort::Title) => hits.first_by_heading(&Facet::Title, wanted)?,
            (_, Sort::Author) => hits.first_by_heading(&Facet::Contributor, wanted)?,
            (_, Sort::Relevance) => hits
                .most_relevant(&Ranking::new(&self.snapshot, &reading.typed, &reading.expansions)?, wanted)?,
        };
        Ok(first.into_iter().skip(request.offset).collect())
    }
}

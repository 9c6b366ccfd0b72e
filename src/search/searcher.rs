//! Answers a search: reads the query, has the engine run it, and loads the hits.

use std::mem::discriminant;
use std::sync::Arc;

use super::engine::{Engine, Matching, Page, Ranked, Selection};
use super::{IndexError, Result, spelling};
use crate::model::{Publication, PublicationId, did_you_mean};
use crate::query::{
    Collection, Correction, Expansion, Facet, Highlighter, Query, QueryError, Request, Results,
};
use crate::store::Store;
use crate::workspace::Workspace;

pub struct Searcher<'a> {
    pub(super) engine: Arc<dyn Engine>,
    pub(super) store: &'a Store,
    workspace: Arc<Workspace>,
}

/// A query as it was understood, and its matches before any filter.
struct Interpretation<'e> {
    typed: Query,
    /// With the thesaurus's words.
    widened: Query,
    expansions: Vec<Expansion>,
    correction: Option<Correction>,
    selection: Box<dyn Selection + 'e>,
}

impl<'a> Searcher<'a> {
    pub fn new(engine: Arc<dyn Engine>, store: &'a Store, workspace: Arc<Workspace>) -> Self {
        Self { engine, store, workspace }
    }

    pub fn search(&self, request: &Request) -> Result<Results> {
        let Interpretation { typed, widened, expansions, correction, selection } = self.interpret(request)?;
        let facets: Vec<Facet> = Facet::all(self.workspace.crosswalks.fields()).collect();
        let Page { total, ids, counts } =
            selection.page(request, Ranked { typed: &typed, expansions: &expansions }, &facets)?;
        Ok(Results {
            total: total as u64,
            hits: self.publications(&ids)?,
            facets: counts.facets,
            years: counts.years,
            highlighter: Highlighter::new(&widened),
            correction,
            expansions,
        })
    }

    /// See [`Engine::version`].
    pub fn version(&self) -> Result<(i64, String)> {
        self.engine.version()
    }

    pub fn count(&self, request: &Request) -> Result<u64> {
        Ok(self.interpret(request)?.selection.count(request)? as u64)
    }

    /// Every hit, in ascending order, whatever page the request asks for.
    pub fn ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        self.interpret(request)?.selection.ids(request)
    }

    /// The collections that a publication is in, in the order of their names.
    pub fn collections_of(&self, id: PublicationId) -> Result<Vec<&Collection>> {
        let collections = &self.workspace.searching.collections;
        let mut holding = Vec::new();
        for collection in collections.all() {
            if self.engine.matches(id, &collections.membership(&collection.id)?)? {
                holding.push(collection);
            }
        }
        Ok(holding)
    }

    /// A publication that has left the store since the commit is left out.
    pub(super) fn publications(&self, ids: &[PublicationId]) -> Result<Vec<Publication>> {
        Ok(if ids.is_empty() { Vec::new() } else { self.store.read(|tx| tx.publications(ids))? })
    }

    fn interpret(&self, request: &Request) -> Result<Interpretation<'_>> {
        self.check(request)?;
        let collections = &self.workspace.searching.collections;
        let scope = request.collection.as_ref().map_or(Ok(Query::All), |id| collections.membership(id))?;
        let read = |text: &str| self.interpret_text(text, &scope, request.thesaurus);
        let as_typed = read(&request.q)?;
        if !request.spelling || as_typed.selection.size() > 0 {
            return Ok(as_typed);
        }
        let merit = |text: &str| match read(text) {
            // A split word can take a query that was just within the limits past them.
            Err(IndexError::Refused(_)) => Ok(None),
            corrected => corrected?.merit(),
        };
        let Some(corrected) = spelling::correct(&*self.engine, &request.q, &as_typed.typed, merit)? else {
            return Ok(as_typed);
        };
        let found = read(&corrected)?;
        Ok(Interpretation { correction: Some(Correction { typed: request.q.clone(), corrected }), ..found })
    }

    fn check(&self, request: &Request) -> Result<(), QueryError> {
        request.check_limits()?;
        let known = Vec::from_iter(self.workspace.crosswalks.fields().with_facets().map(Facet::of));
        request.filters.iter().try_for_each(|(facet, _)| match facet.field_name() {
            Some(name) if !known.contains(facet) => {
                let alike = known.iter().filter(|other| discriminant(*other) == discriminant(facet));
                Err(QueryError::parameter("facet", name, did_you_mean(name, alike.map(Facet::name))))
            }
            _ => Ok(()),
        })
    }

    fn interpret_text(&self, text: &str, scope: &Query, uses_thesaurus: bool) -> Result<Interpretation<'_>> {
        let typed = Query::parse(text, self.workspace.crosswalks.fields())?;
        let (widened, expansions) = match uses_thesaurus {
            true => {
                let mut by_authorities = Vec::new();
                let named = self.widen_by_authorities(&typed, &mut by_authorities)?;
                let (widened, expansions) = self.workspace.searching.thesaurus.widen(&named);
                (widened, [by_authorities, expansions].concat())
            }
            false => (typed.clone(), Vec::new()),
        };
        let mut selection = self.engine.select(&widened, scope, Matching::Strict)?;
        if selection.size() == 0 {
            selection = self.engine.select(&widened, scope, Matching::Lenient)?;
        }
        Ok(Interpretation { typed, widened, expansions, correction: None, selection })
    }
}

impl Interpretation<'_> {
    /// Of two corrections, the better leads to a title that it fits, or else to many hits.
    fn merit(&self) -> Result<Option<f32>> {
        const FOR_TWICE_THE_HITS: f32 = 0.3;
        let Some(doublings) = self.selection.size().checked_ilog2() else { return Ok(None) };
        Ok(Some(self.selection.best_score(&self.typed)? + FOR_TWICE_THE_HITS * doublings as f32))
    }
}

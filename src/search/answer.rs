//! Answers a search: has the engine count and order what the query was taken to mean, and loads the hits.

use super::engine::Page;
use super::interpretation::Interpretation;
use super::{Result, Searcher};
use crate::model::PublicationId;
use crate::query::{Counts, Facet, Highlighter, Request, Results};

impl Searcher<'_> {
    pub fn search(&self, request: &Request) -> Result<Results> {
        let found = self.interpret(request)?;
        let branches = request.only_library().map(|_| Facet::Branch);
        let facets: Vec<Facet> = Facet::all(self.workspace.crosswalks.fields()).chain(branches).collect();
        let Page { total, ids, counts, works } = found.selection.page(request, found.ranked(), &facets)?;
        let Interpretation { mut notes, mut approximate, exact, widened, .. } = found;
        if let Some((approximation, exact)) = approximate.as_mut().zip(exact) {
            approximation.exact_total = exact.count(request)? as u64;
        }
        for (id, editions) in ids.iter().zip(works.iter().flat_map(|works| &works.editions)) {
            notes.entry(*id).or_default().editions = Some(editions.clone());
        }
        Ok(Results {
            total: total as u64,
            hits: self.publications(&ids)?,
            facets: counts.facets,
            years: counts.years,
            highlighter: Highlighter::new(&widened),
            correction: found.correction,
            did_you_mean: found.did_you_mean,
            expansions: found.expansions,
            approximate,
            works: works.map(|works| works.total),
            notes,
        })
    }

    /// How many hits there are, and the request's page of them, without loading any.
    pub fn page_of_ids(&self, request: &Request) -> Result<(u64, Vec<PublicationId>)> {
        let found = self.interpret(request)?;
        let page = found.selection.page(request, found.ranked(), &[])?;
        Ok((page.total as u64, page.ids))
    }

    /// The hits' years, and their values of some facets.
    pub fn counts(&self, request: &Request, facets: &[Facet]) -> Result<Counts> {
        let found = self.interpret(request)?;
        let page = found.selection.page(&Request { limit: 0, ..request.clone() }, found.ranked(), facets)?;
        Ok(page.counts)
    }

    pub fn count(&self, request: &Request) -> Result<u64> {
        Ok(self.interpret(request)?.selection.count(request)? as u64)
    }

    /// Every hit, in the request's order, whatever page it asks for.
    pub fn ordered_ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        let found = self.interpret(request)?;
        let limit = found.selection.size();
        let whole = Request { offset: 0, limit, after: None, group: None, facet_limit: 0, ..request.clone() };
        Ok(found.selection.page(&whole, found.ranked(), &[])?.ids)
    }

    /// Every hit, in ascending order, whatever page the request asks for.
    pub fn ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        self.interpret(request)?.selection.ids(request)
    }
}

//! The search service's handle on an engine, the store and the workspace.

use std::mem::discriminant;
use std::sync::Arc;

use super::Result;
use super::engine::Engine;
use crate::meaning::Meaning;
use crate::model::{Publication, PublicationId, did_you_mean};
use crate::query::{Collection, Facet, QueryError, Request};
use crate::store::Store;
use crate::workspace::Workspace;

pub struct Searcher<'a> {
    pub(super) engine: Arc<dyn Engine>,
    pub(super) store: &'a Store,
    pub(super) meaning: &'a Meaning,
    pub(super) workspace: Arc<Workspace>,
}

impl<'a> Searcher<'a> {
    pub fn new(
        engine: Arc<dyn Engine>,
        store: &'a Store,
        meaning: &'a Meaning,
        workspace: Arc<Workspace>,
    ) -> Self {
        Self { engine, store, meaning, workspace }
    }

    /// See [`Engine::version`].
    pub fn version(&self) -> Result<(i64, String)> {
        self.engine.version()
    }

    /// The collections that a publication is in, in the order of their names.
    pub fn collections_of(&self, id: PublicationId) -> Result<Vec<&Collection>> {
        let collections = &self.workspace.searching.collections;
        let mut holding = Vec::new();
        for collection in collections.all() {
            if self
                .engine
                .matches(id, &collections.membership(&collection.id)?.with_local_availability(&[]))?
            {
                holding.push(collection);
            }
        }
        Ok(holding)
    }

    /// A publication that has left the store since the commit is left out.
    pub(super) fn publications(&self, ids: &[PublicationId]) -> Result<Vec<Publication>> {
        Ok(if ids.is_empty() { Vec::new() } else { self.store.read(|tx| tx.publications(ids))? })
    }

    pub(super) fn check(&self, request: &Request) -> Result<(), QueryError> {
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
}

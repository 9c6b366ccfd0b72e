//! Search by meaning: a sentence model, run in this process, and the vectors that it makes of publications.
//!
//! - Without `[meaning]` in the settings nothing here runs, and only a follower or `sheaf embed` downloads.
//! - A search never fails for want of a model or of vectors. It then goes by words alone.
//! - The store keeps each vector at one byte a number. Memory keeps only the signs, which pick a shortlist.

mod bert;
mod error;
mod follow;
mod hub;
mod model;
mod signs;
mod vector;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

pub use error::MeaningError;
pub use follow::Embedder;

use self::model::Model;
use self::signs::Signs;
use self::vector::Vector;
use crate::model::PublicationId;
use crate::net::Stop;
use crate::store::{self, Store};
use crate::workspace::Workspace;

/// How many of the roughly nearest are compared in full.
pub const SHORTLIST: usize = 800;
const MOST_NEIGHBOURS: usize = 100;
/// A neighbour's cosine is no further than this below the best.
const FURTHEST_FROM_BEST: f32 = 0.2;

#[derive(Default)]
pub struct Meaning {
    /// The model in a folder, or `None` if it could not be loaded.
    model: Mutex<Option<(PathBuf, Option<Arc<Model>>)>>,
    signs: RwLock<Signs>,
}

impl Meaning {
    /// Loads the workspace's model, and first downloads it if need be. `None` where there is none.
    pub fn prepare(&self, workspace: &Workspace, stop: &Stop) -> Result<Option<Embedder>, MeaningError> {
        let Some(source) = hub::Source::of(workspace) else { return Ok(None) };
        source.fetch(workspace, stop)?;
        let mut held = self.model.lock();
        let model = match &*held {
            Some((folder, Some(model))) if *folder == source.folder => model.clone(),
            _ => Arc::new(Model::load(&source.folder)?),
        };
        *held = Some((source.folder, Some(model.clone())));
        Ok(Some(Embedder::new(model)))
    }

    /// `None` until there is a model, and vectors that it made.
    pub fn probe<'a>(
        &'a self,
        store: &'a Store,
        workspace: &Workspace,
        text: &str,
    ) -> store::Result<Option<Probe<'a>>> {
        let Some(source) = hub::Source::of(workspace) else { return Ok(None) };
        let state = store.read(|tx| tx.vector_state())?;
        let model = (state.sequence > 0).then(|| self.model_in(source.folder)).flatten();
        let vector = model.filter(|model| model.digest == state.model).and_then(|model| {
            model.embed(text).inspect_err(|error| tracing::error!("searching by words alone: {error}")).ok()
        });
        Ok(vector.and_then(|vector| self.probe_with(store, workspace, vector)))
    }

    /// A probe for what is like a publication.
    pub fn probe_of<'a>(
        &'a self,
        store: &'a Store,
        workspace: &Workspace,
        id: PublicationId,
    ) -> store::Result<Option<Probe<'a>>> {
        let mut vector = None;
        if workspace.settings.meaning.is_some() {
            store.read(|tx| tx.each_vector_among(&[id], |_, bytes| vector = Vector::from_bytes(bytes)))?;
        }
        Ok(vector.and_then(|vector| self.probe_with(store, workspace, vector)))
    }

    fn probe_with<'a>(
        &'a self,
        store: &'a Store,
        workspace: &Workspace,
        vector: Vector,
    ) -> Option<Probe<'a>> {
        let least_cosine = workspace.settings.meaning.as_ref()?.least_similarity;
        Some(Probe { signs: &self.signs, store, vector, least_cosine })
    }

    /// Tries a folder once. After a failure, only the follower tries again.
    fn model_in(&self, folder: PathBuf) -> Option<Arc<Model>> {
        let mut held = self.model.lock();
        if held.as_ref().is_none_or(|(known, _)| *known != folder) {
            let model =
                Model::load(&folder).inspect_err(|error| tracing::warn!("searching by words alone: {error}"));
            *held = Some((folder, model.ok().map(Arc::new)));
        }
        held.as_ref()?.1.clone()
    }
}

/// One vector, to compare with those of publications.
pub struct Probe<'a> {
    signs: &'a RwLock<Signs>,
    store: &'a Store,
    vector: Vector,
    least_cosine: f32,
}

impl Probe<'_> {
    pub fn vector(&self) -> &[u8] {
        self.vector.as_bytes()
    }

    /// The nearest by their signs. `within` is in ascending order.
    pub fn shortlist(&self, within: Option<&[PublicationId]>) -> store::Result<Vec<PublicationId>> {
        self.store.read(|tx| {
            let state = tx.vector_state()?;
            if self.signs.read().is_behind(state) { self.signs.write().catch_up(tx, state) } else { Ok(()) }
        })?;
        Ok(self.signs.read().nearest(&self.vector, within, SHORTLIST))
    }

    /// The nearest of a shortlist first, each with its cosine.
    pub fn neighbours(&self, shortlist: &[PublicationId]) -> store::Result<Vec<(PublicationId, f32)>> {
        let mut nearest = Vec::from_iter(self.cosines(shortlist)?);
        nearest.sort_by(|one, other| other.1.total_cmp(&one.1).then(one.0.cmp(&other.0)));
        // A publication is its own nearest neighbour, which says nothing of how near the others are.
        let best = nearest.iter().map(|(_, cosine)| *cosine).find(|&cosine| cosine < 0.99).unwrap_or(1.0);
        nearest.retain(|(_, cosine)| *cosine >= self.least_cosine.max(best - FURTHEST_FROM_BEST));
        nearest.truncate(MOST_NEIGHBOURS);
        Ok(nearest)
    }

    /// Publications without a vector are left out.
    pub fn cosines(&self, ids: &[PublicationId]) -> store::Result<HashMap<PublicationId, f32>> {
        let mut cosines = HashMap::with_capacity(ids.len());
        let compare = |id, bytes: &[u8]| cosines.extend(self.vector.cosine(bytes).map(|cosine| (id, cosine)));
        self.store.read(|tx| tx.each_vector_among(ids, compare))?;
        Ok(cosines)
    }
}

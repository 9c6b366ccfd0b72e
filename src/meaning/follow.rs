//! Keeps the vectors up with the publications' change log.

use std::sync::Arc;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::error::MeaningError;
use super::model::Model;
use crate::model::Record;
use crate::net::Stop;
use crate::store::Store;

/// Held by whichever process is embedding.
const LOCK: &str = "vectors";
const CHANGES_A_COMMIT: usize = 128;
/// More than any model reads.
const MOST_BYTES: usize = 4000;
/// More would crowd out the summary.
const MOST_SUBJECTS: usize = 6;
/// Stands for a publication that is gone or has no text.
const NO_TEXT: i64 = 0;

pub struct Embedder(Arc<Model>);

impl Embedder {
    pub(super) fn new(model: Arc<Model>) -> Self {
        Self(model)
    }

    /// Embeds the next changed publications on the current rayon pool. Gives how many, or `None` at the log's end.
    pub fn next_batch(&self, store: &Store, stop: &Stop) -> Result<Option<usize>, MeaningError> {
        let (state, latest) = store.read(|tx| Ok((tx.vector_state()?, tx.latest_publication_change()?)))?;
        if state.model == self.0.digest && state.cursor == latest {
            return Ok(None);
        }
        let lock = store.lock(LOCK)?;
        let store = lock.store();
        if store.read(|tx| tx.vector_state())?.model != self.0.digest {
            store.write(|tx| tx.start_vectors(self.0.digest))?;
        }
        let (changes, live, digests) = store.read(|tx| {
            let changes = tx.publication_changes(tx.vector_state()?.cursor, CHANGES_A_COMMIT)?;
            let ids = Vec::from_iter(changes.iter().map(|change| change.id));
            Ok((changes, tx.publications(&ids)?, tx.vector_digests(&ids)?))
        })?;
        let Some(last) = changes.last() else { return Ok(None) };
        let changed = Vec::from_iter(changes.iter().filter_map(|change| {
            let text =
                live.iter().find(|it| it.id == change.id).map(|it| text_of(&it.merged)).unwrap_or_default();
            let digest = if text.is_empty() { NO_TEXT } else { xxh3_64(text.as_bytes()).cast_signed() };
            // A new copy or a loan changes a publication, and not what it is about.
            (*digests.get(&change.id).unwrap_or(&NO_TEXT) != digest).then_some((change.id, digest, text))
        }));
        let embedded = changed.par_iter().filter(|_| !stop.is_cancelled()).map(|(id, digest, text)| {
            Ok((*id, *digest, if text.is_empty() { Vec::new() } else { self.0.embed(text)?.into_bytes() }))
        });
        let vectors = embedded.collect::<Result<Vec<_>, MeaningError>>()?;
        store.write(|tx| {
            tx.put_vectors(&vectors)?;
            if vectors.len() == changed.len() { tx.set_vector_cursor(last.sequence) } else { Ok(()) }
        })?;
        Ok(Some(vectors.iter().filter(|(.., vector)| !vector.is_empty()).count()))
    }
}

fn text_of(record: &Record) -> String {
    let subjects = record.subjects.iter().take(MOST_SUBJECTS).map(|subject| subject.replace(" -- ", ", "));
    let parts = [record.title.clone()].into_iter().chain(subjects).chain([record.summary.clone()]);
    let mut text = Vec::from_iter(parts.filter(|part| !part.is_empty())).join(". ");
    text.truncate(text.floor_char_boundary(MOST_BYTES));
    text
}

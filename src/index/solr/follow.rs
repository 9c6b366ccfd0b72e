//! Keeps a collection up with the change logs of the publications and of their vectors.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use super::client::Client;
use super::collections;
use super::cursor::Cursor;
use super::document::document;
use crate::index::change_log::{Log, Pace};
use crate::index::entries::Analyzer;
use crate::model::{Publication, PublicationId};
use crate::search::Result;
use crate::store::Store;
use crate::workspace::Workspace;

const CHANGES_A_REQUEST: usize = 1000;
/// The most work that a crash undoes.
const CHANGES_A_COMMIT: u64 = 250_000;

/// Starts over unless `cursor` leads on. `store` is that of the lock. Gives the number of publications indexed.
pub fn follow(
    client: &Client,
    store: &Store,
    workspace: &Workspace,
    cursor: Option<Cursor>,
    pace: Pace,
) -> Result<u64> {
    store.write(|tx| tx.establish_identity())?;
    let end = Cursor::at_end(store, workspace)?;
    let cursor = cursor.filter(|cursor| cursor.leads_to(&end));
    let is_new = cursor.is_none();
    let mut writer = Writer {
        client,
        store,
        workspace,
        collection: if is_new {
            collections::create(client, end.dimensions)?
        } else {
            client.alias().to_owned()
        },
        is_new,
        cursor: cursor.unwrap_or(Cursor { sequence: 0, ..end }),
        waiting: BTreeMap::new(),
    };
    let mut log = Log::after(store, writer.cursor.sequence, writer.cursor.highest_id, pace);
    writer.follow_publications(&mut log)?;
    if !is_new {
        writer.follow_vectors(pace)?;
    } else if log.was_stopped {
        // Half an index must not replace a whole one.
        return Ok(0);
    }
    writer.commit()?;
    if is_new {
        collections::put_in_service(client, &writer.collection)?;
    }
    Ok(log.indexed)
}

struct Writer<'a> {
    client: &'a Client,
    store: &'a Store,
    workspace: &'a Workspace,
    collection: String,
    /// No search sees it yet, and no earlier writer can have left anything in it.
    is_new: bool,
    cursor: Cursor,
    waiting: BTreeMap<PublicationId, Waiting>,
}

#[derive(Default)]
struct Waiting {
    replaces: bool,
    publication: Option<Publication>,
}

impl Writer<'_> {
    fn follow_publications(&mut self, log: &mut Log) -> Result<()> {
        let mut committed = 0;
        while let Some(changes) = log.next_changes()? {
            for change in changes {
                // One that is still waiting has no document yet.
                let replaces = change.replaces || !self.is_new;
                let waiting =
                    self.waiting.entry(change.id).or_insert(Waiting { replaces, publication: None });
                waiting.publication = change.publication;
            }
            (self.cursor.sequence, self.cursor.highest_id) = (log.sequence, log.highest_id);
            if !self.is_new && log.indexed - committed >= CHANGES_A_COMMIT {
                self.commit()?;
                committed = log.indexed;
            } else if self.waiting.len() >= CHANGES_A_REQUEST {
                self.send()?;
            }
        }
        Ok(())
    }

    /// A document is replaced whole, so a new vector sends its publication again.
    fn follow_vectors(&mut self, pace: Pace) -> Result<()> {
        while self.cursor.dimensions > 0 && !(pace.is_stopped)() {
            let (changes, publications) = self.store.read(|tx| {
                let changes = tx.vector_changes(self.cursor.vector_sequence, CHANGES_A_REQUEST)?;
                let publications =
                    tx.publications_to_index(&Vec::from_iter(changes.iter().map(|it| it.1)))?;
                Ok((changes, publications))
            })?;
            let Some(&(sequence, _)) = changes.last() else { break };
            let again = |it: Publication| (it.id, Waiting { replaces: true, publication: Some(it) });
            self.waiting.extend(publications.into_iter().map(again));
            self.cursor.vector_sequence = sequence;
            self.send()?;
        }
        Ok(())
    }

    fn send(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let (mut vectors, dimensions) = (HashMap::new(), self.cursor.dimensions);
        if dimensions > 0 {
            let ids = Vec::from_iter(waiting.keys().copied());
            let keep =
                |id, bytes: &[u8]| vectors.extend((bytes.len() == dimensions).then(|| (id, bytes.to_vec())));
            self.store.read(|tx| tx.each_vector_among(&ids, keep))?;
        }
        let mut analyzer = Analyzer::new(self.workspace.crosswalks.fields());
        let publications = waiting.values().filter_map(|it| it.publication.as_ref());
        let documents =
            publications.map(|it| document(it, &analyzer.entry(it), vectors.get(&it.id).map(Vec::as_slice)));
        let documents: Value = documents.collect();
        self.check_lock()?;
        // A publication that has changed its work is on another shard. A deletion by id reaches them all.
        let replaced = Vec::from_iter(waiting.iter().filter(|(_, it)| it.replaces).map(|(id, _)| id));
        if !replaced.is_empty() {
            self.client.update(&self.collection, &json!({ "delete": replaced }))?;
        }
        self.client.update(&self.collection, &documents)?;
        // If the lease ran out meanwhile, these may have replaced newer documents. An older cursor has those sent again.
        self.check_lock().or_else(|error| self.cursor.commit(self.client, &self.collection).and(Err(error)))
    }

    fn commit(&mut self) -> Result<()> {
        self.send()?;
        self.cursor.commit(self.client, &self.collection)?;
        self.check_lock()
    }

    /// A node that has lost its lease must not overwrite the work of the one that took over.
    fn check_lock(&self) -> Result<()> {
        Ok(self.store.write(|_| Ok(()))?)
    }
}

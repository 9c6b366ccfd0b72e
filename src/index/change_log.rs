//! Reads the publications' change log for an engine.

use crate::model::{Publication, PublicationId};
use crate::search::Result;
use crate::store::Store;
use crate::store::publications::PublicationChange;

/// Few enough that the publications are still in the processor's cache when they are analysed.
const CHANGES_A_READ: usize = 128;

/// When a writer stops reading the change log.
#[derive(Clone, Copy)]
pub struct Pace<'a> {
    pub is_stopped: &'a dyn Fn() -> bool,
    /// Asked at the end of the log, before the commit. It may wait. It is told how many records
    /// have been read since it was last asked, of publications that were already indexed.
    pub more_came: &'a dyn Fn(u64) -> bool,
}

impl Pace<'_> {
    pub const TO_THE_END: Self = Self { is_stopped: &|| false, more_came: &|_| false };
}

/// A publication's latest change.
pub struct Change {
    pub sequence: i64,
    pub id: PublicationId,
    /// Whether the index may have an entry for it.
    pub replaces: bool,
    /// Absent where it no longer exists.
    pub publication: Option<Publication>,
}

pub struct Log<'a> {
    store: &'a Store,
    pace: Pace<'a>,
    /// Of the last change read.
    pub sequence: i64,
    /// A publication with a higher id has no entry to replace.
    pub highest_id: i64,
    /// How many live publications have been read.
    pub indexed: u64,
    pub was_stopped: bool,
    read_again: u64,
}

impl<'a> Log<'a> {
    pub fn after(store: &'a Store, sequence: i64, highest_id: i64, pace: Pace<'a>) -> Self {
        Self { store, pace, sequence, highest_id, indexed: 0, was_stopped: false, read_again: 0 }
    }

    /// The next few changes, or `None` at the end of the log and after a stop.
    pub fn next_changes(&mut self) -> Result<Option<Vec<Change>>> {
        loop {
            self.was_stopped = (self.pace.is_stopped)();
            if self.was_stopped {
                return Ok(None);
            }
            let changes = self.read()?;
            if !changes.is_empty() {
                return Ok(Some(changes));
            }
            if !(self.pace.more_came)(std::mem::take(&mut self.read_again)) {
                return Ok(None);
            }
        }
    }

    fn read(&mut self) -> Result<Vec<Change>> {
        let (logged, live) = self.store.read(|tx| {
            let logged = tx.publication_changes(self.sequence, CHANGES_A_READ)?;
            let live = tx.publications_to_index(&Vec::from_iter(logged.iter().map(|change| change.id)))?;
            Ok((logged, live))
        })?;
        let mut live = live.into_iter().peekable();
        let change = |PublicationChange { sequence, id, .. }| {
            let (replaces, publication) = (id.0 <= self.highest_id, live.next_if(|it| it.id == id));
            if let Some(publication) = &publication {
                self.indexed += 1;
                self.highest_id = self.highest_id.max(id.0);
                self.read_again += if replaces { publication.members.len() as u64 } else { 0 };
            }
            self.sequence = sequence;
            Change { sequence, id, replaces, publication }
        };
        Ok(logged.into_iter().map(change).collect())
    }
}

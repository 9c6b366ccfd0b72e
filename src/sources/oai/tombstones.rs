//! Tombstones in a listing of several sets.
//!
//! Some repositories, Sheaf among them, give a tombstone in the list of a set that a record has left. The
//! record may live on in another set, with an older datestamp, so one set's word does not delete it.

use xxhash_rust::xxh3::xxh3_64;

use super::Lister;
use super::get_record::{Fetched, MANY};
use super::walk::Seen;
use crate::model::{Content, Entry};
use crate::sources::{BatchStats, ListingError};

impl Lister<'_> {
    /// Commits a page of a list, without the tombstones that may speak for one set only.
    pub(super) fn commit_page(
        &mut self,
        entries: Vec<Entry>,
        seen: &mut Seen,
    ) -> Result<BatchStats, ListingError> {
        if self.oai.sets.len() < 2 || self.oai.filter_sets_locally {
            return self.commit(entries);
        }
        let (mut kept, mut again) = (Vec::new(), 0);
        for entry in entries {
            if !matches!(entry.content, Content::Deleted) {
                kept.push(entry);
            } else if seen.tombstones.insert(xxh3_64(entry.id.as_bytes())) {
                kept.extend(self.confirm(entry)?);
            } else {
                again += 1;
            }
        }
        let taken = self.commit(kept)?;
        Ok(BatchStats { again: taken.again + again, ..taken })
    }

    /// What to store for a tombstone: itself, the record that lives on, or nothing.
    fn confirm(&mut self, tombstone: Entry) -> Result<Option<Entry>, ListingError> {
        // A full listing names whatever lives in any of the sets, and its sweep deletes the rest.
        if self.is_full || self.sink.unnamed(vec![tombstone.id.clone()])?.is_empty() {
            return Ok(None);
        }
        self.tombstones_asked += 1;
        let fetched = if self.tombstones_asked > MANY {
            Fetched::Fails(format!("there are more than {MANY} to ask about"))
        } else {
            let insistent = std::mem::replace(&mut self.endpoint.client, self.client.with_retries_up_to(1));
            let fetched = self.get_record(&tombstone.id);
            self.endpoint.client = insistent;
            fetched?
        };
        Ok(match fetched {
            // Where no header names its sets, the record may be in any.
            Fetched::Record(record)
                if self.is_wanted(&record.sets) || (record.sets.is_empty() && tombstone.sets.is_empty()) =>
            {
                Some(*record)
            }
            Fetched::Record(_) | Fetched::Gone => Some(tombstone),
            Fetched::Fails(cause) => {
                self.sink.note(format!(
                    "a record is deleted in one set and may be in another, so it stays until the next full \
                     listing; GetRecord could not tell, as {cause}"
                ));
                None
            }
        })
    }
}

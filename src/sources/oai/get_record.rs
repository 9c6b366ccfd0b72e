//! Fetches records one by one, where lists cannot be had or cannot be trusted.

use std::collections::BTreeSet;

use super::endpoint::{has_error, refusal};
use super::walk::{Ending, Seen, is_fault_of_the_page};
use super::{Lister, Task};
use crate::model::{Content, Entry};
use crate::net::NetError;
use crate::sources::ListingError;

/// With more left to fetch, narrowing the window is kinder to the server.
const FEW: usize = 200;
/// The most that are fetched singly when nothing else works.
pub(super) const MANY: usize = 20_000;
const MOST_PAGES: usize = 20_000;
const MOST_FAILURES_IN_A_ROW: usize = 10;
const BATCH: usize = 50;

pub(super) enum Fetched {
    Record(Box<Entry>),
    Gone,
    Fails(String),
}

impl Lister<'_> {
    /// Completes a task by ListIdentifiers and GetRecord, and says whether that worked.
    pub(super) fn fetch_singly(
        &mut self,
        task: &Task,
        last_resort: bool,
        seen: &mut Seen,
    ) -> Result<bool, ListingError> {
        let Some(ids) = self.identifiers_to_fetch(task, if last_resort { MANY } else { FEW }, seen)? else {
            return Ok(false);
        };
        let (mut batch, mut failed, mut any_worked) = (Vec::new(), Vec::new(), false);
        for id in ids {
            match self.get_record(&id)? {
                Fetched::Record(entry) => {
                    // A failure is the record's own fault only once a neighbour has worked.
                    batch.append(&mut failed);
                    batch.push(*entry);
                    any_worked = true;
                }
                Fetched::Gone => {
                    failed.push(unfetched(id, "the repository lists it and then says that it does not exist"))
                }
                Fetched::Fails(cause) => failed.push(unfetched(id, &cause)),
            }
            if failed.len() == MOST_FAILURES_IN_A_ROW {
                return self.commit(batch).map(|_| false);
            }
            if batch.len() >= BATCH {
                self.commit(std::mem::take(&mut batch))?;
            }
        }
        if failed.len() > 1 && !any_worked && !self.answered {
            return Ok(false);
        }
        if !failed.is_empty() {
            self.endpoint.check_alive()?;
        }
        batch.append(&mut failed);
        self.commit(batch)?;
        self.sink.note("a list kept failing, so its records were fetched one by one".to_owned());
        Ok(true)
    }

    /// The task's ids that the listing has not named; nothing if they are too many or cannot be listed.
    fn identifiers_to_fetch(
        &mut self,
        task: &Task,
        most: usize,
        seen: &mut Seen,
    ) -> Result<Option<BTreeSet<String>>, ListingError> {
        let (mut ids, mut token, mut previous) = (BTreeSet::new(), None, Vec::new());
        for _ in 0..MOST_PAGES {
            let page = match self.page("ListIdentifiers", task, token.as_deref())? {
                Ok(page) => page,
                Err(Ending::Empty) if seen.stamps.is_empty() => return Ok(Some(ids)),
                Err(_) => return Ok(None),
            };
            seen.stamps.extend(page.headers.get(page.headers.len() / 2).and_then(|header| header.datestamp));
            let listed: Vec<String> =
                page.headers.into_iter().map(|header| header.id).filter(|id| !id.is_empty()).collect();
            if listed == previous && page.token.is_some() {
                return Ok(None);
            }
            ids.extend(self.sink.unnamed(listed.clone())?);
            (token, previous) = (page.token, listed);
            if ids.len() > most {
                return Ok(None);
            }
            if token.is_none() {
                self.at.doubtful = true;
                return Ok(Some(ids));
            }
        }
        Ok(None)
    }

    /// Asks after each record that a doubtful listing did not name. Says whether those still unnamed are surely gone.
    pub(super) fn fetch_missing_records(&mut self) -> Result<bool, ListingError> {
        let missing = self.sink.missing(MANY + 1)?;
        if missing.len() > MANY {
            return Ok(false);
        }
        for id in missing {
            match self.get_record(&id)? {
                Fetched::Record(entry) if entry.sets.is_empty() || self.is_wanted(&entry.sets) => {
                    self.commit(vec![*entry])?;
                }
                Fetched::Record(_) | Fetched::Gone => {}
                Fetched::Fails(_) => return Ok(false),
            }
        }
        Ok(true)
    }

    /// A record that broke its page keeps its datestamp when it is repaired, so no list of changes brings it.
    pub(super) fn ask_again_for_the_unfetched(&mut self) -> Result<(), ListingError> {
        self.endpoint.client = self.client.with_retries_up_to(0);
        let unfetched_ids = self.sink.unfetched(BATCH)?;
        for id in self.sink.unnamed(unfetched_ids)? {
            let entry = match self.get_record(&id)? {
                Fetched::Record(entry) => *entry,
                Fetched::Gone => continue,
                Fetched::Fails(cause) => unfetched(id, &cause),
            };
            self.commit(vec![entry])?;
        }
        Ok(())
    }

    pub(super) fn get_record(&mut self, id: &str) -> Result<Fetched, ListingError> {
        let answer =
            self.endpoint.ask("GetRecord", &[("identifier", id), ("metadataPrefix", &self.oai.format)]);
        Ok(match answer {
            Ok(answer) if has_error(&answer, "idDoesNotExist") => Fetched::Gone,
            Ok(answer) => match (refusal(&answer), answer.entries.into_iter().next()) {
                (None, Some(entry)) => Fetched::Record(Box::new(Entry { id: id.to_owned(), ..entry })),
                (refusal, _) => {
                    Fetched::Fails(refusal.unwrap_or_else(|| "the answer holds no record".to_owned()))
                }
            },
            Err(error)
                if is_fault_of_the_page(&error)
                    || matches!(error, NetError::Status(400 | 404 | 410 | 422)) =>
            {
                Fetched::Fails(error.to_string())
            }
            Err(error) => return Err(error.into()),
        })
    }
}

fn unfetched(id: String, cause: &str) -> Entry {
    let cause = format!("the record cannot be fetched: {cause}; tell the repository's administrator");
    let content = Content::Unreadable { original: None, cause };
    Entry { id, place: "GetRecord".to_owned(), datestamp: None, sets: Vec::new(), content }
}

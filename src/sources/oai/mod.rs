//! Lists an OAI-PMH repository, however it misbehaves.
//!
//! A listing is a stack of tasks, each a set and a window of dates. `walk` follows one task's tokens;
//! where that fails, `recovery` replaces the task with narrower ones or fetches its records singly.

mod config;
mod connector;
mod endpoint;
mod format_choice;
mod get_record;
mod probe;
mod recovery;
mod tombstones;
mod walk;
mod window;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{ListRequest, Listed, ListingError, Sink};
use crate::model::{Content, Entry};
use crate::net::Client;
pub use config::Oai;
pub use connector::PROTOCOL;
use endpoint::Endpoint;
use walk::Walk;
use window::{Calendar, Window};

/// Each run reaches this far behind its bookmark: enough for a server that stamps records in one
/// local time and answers in another.
const OVERLAP_SECONDS: i64 = 30 * 3600;

/// What a complete run leaves for the next.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
struct Bookmark {
    /// The server's time when the listing began.
    time: i64,
    /// The server refuses a token that comes without the metadataPrefix.
    prefix_with_token: bool,
}

/// An unfinished listing, committed with each page.
#[derive(Serialize, Deserialize)]
struct Checkpoint {
    bookmark: Bookmark,
    /// The last one is under way.
    tasks: Vec<Task>,
    walk: Walk,
    /// The listing may have skipped records, so it cannot prove that any is gone.
    doubtful: bool,
    /// Why parts of the listing were given up.
    given_up: Vec<String>,
    /// Of the sets that are filtered locally, those that some record has been in.
    #[serde(default)]
    sets_seen: BTreeSet<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Task {
    set: Option<String>,
    window: Window,
    /// It is being walked for the second time.
    restarted: bool,
    /// How many of the second looks that led to this task found nothing new.
    fruitless: u8,
}

struct Lister<'a> {
    oai: &'a Oai,
    client: &'a Client,
    endpoint: Endpoint<'a>,
    calendar: Calendar,
    sink: &'a mut dyn Sink,
    at: Checkpoint,
    /// It asks for every record, and not only for the changes.
    is_full: bool,
    tombstones_asked: usize,
    /// Some page of records has arrived in this run.
    answered: bool,
    /// Failures since the last record that was new to the listing.
    setbacks: u32,
    /// Asked for once, when first needed; the inner value is absent where that failed.
    known_sets: Option<Option<Vec<String>>>,
}

fn list(oai: &Oai, client: &Client, ask: ListRequest, sink: &mut dyn Sink) -> Result<Listed, ListingError> {
    let mut endpoint = Endpoint::new(oai, client.clone());
    let identity = endpoint.identify()?;
    if endpoint.is_anonymous {
        sink.note("the repository's Identify fails, so it is asked by days".to_owned());
    }
    if let Some(address) = endpoint.moved_to.take() {
        sink.note(format!("the repository has moved for good; put {address} in the catalog's `url`"));
    }
    let since: Option<Bookmark> = ask.since.and_then(|text| serde_json::from_str(text).ok());
    let resumed = ask.resume.and_then(|text| serde_json::from_str(text).ok()).map(Checkpoint::resumed);
    let at = resumed.unwrap_or_else(|| Checkpoint::new(oai, since, identity.calendar.now));
    let mut lister = Lister {
        oai,
        client,
        endpoint,
        calendar: identity.calendar,
        sink,
        at,
        is_full: since.is_none(),
        tombstones_asked: 0,
        answered: false,
        setbacks: 0,
        known_sets: None,
    };
    lister.run_tasks()?;
    lister.check_local_sets()?;
    let everything = match since {
        None => !lister.at.doubtful || lister.fetch_missing_records()?,
        Some(_) => lister.ask_again_for_the_unfetched().map(|()| false)?,
    };
    Ok(Listed { bookmark: serde_json::to_string(&lister.at.bookmark).ok(), everything })
}

impl Checkpoint {
    fn new(oai: &Oai, since: Option<Bookmark>, now: i64) -> Self {
        // A first listing has no lower bound, because earliestDatestamp is often wrong.
        let window = Window { from: since.map(|since| since.time - OVERLAP_SECONDS), until: None };
        let task = |set: Option<&String>| Task { set: set.cloned(), window, ..Task::default() };
        let tasks = match oai.sets.is_empty() || oai.filter_sets_locally {
            true => vec![task(None)],
            false => oai.sets.iter().rev().map(Some).map(task).collect(),
        };
        let bookmark = Bookmark { time: now, ..since.unwrap_or_default() };
        Self {
            bookmark,
            tasks,
            walk: Walk::default(),
            doubtful: false,
            given_up: Vec::new(),
            sets_seen: BTreeSet::new(),
        }
    }

    /// The list may have shifted under its token since, and the token may have been sent already.
    fn resumed(mut self) -> Self {
        self.doubtful = true;
        self.walk.resent = true;
        self
    }
}

impl Lister<'_> {
    /// Stores entries with the checkpoint as it stands.
    fn commit(&mut self, mut entries: Vec<Entry>) -> Result<super::BatchStats, ListingError> {
        if self.oai.filter_sets_locally {
            let is_seen =
                |wanted: &&String| entries.iter().flat_map(|it| &it.sets).any(|set| is_within(set, wanted));
            self.at.sets_seen.extend(self.oai.sets.iter().filter(is_seen).cloned());
            for entry in
                entries.iter_mut().filter(|entry| !entry.id.is_empty() && !self.is_wanted(&entry.sets))
            {
                entry.content = Content::Deleted;
            }
        }
        let resume =
            serde_json::to_string(&self.at).map_err(|error| ListingError::Source(error.to_string()))?;
        let taken = self.sink.commit(entries, &resume)?;
        if taken.fresh > 0 {
            self.setbacks = 0;
        }
        Ok(taken)
    }

    fn is_wanted(&self, sets: &[String]) -> bool {
        self.oai.sets.is_empty()
            || sets.iter().any(|set| self.oai.sets.iter().any(|wanted| is_within(set, wanted)))
    }
}

/// A set holds the records of the sets below it.
fn is_within(set: &str, wanted: &str) -> bool {
    set.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
}

//! Lists an SRU server by paging through the results of the catalog's queries.

use serde::{Deserialize, Serialize};

use super::config::Sru;
use super::{Error, search};
use crate::net::Client;
use crate::sources::{ListRequest, Listed, ListingError, Sink};

/// How often a result may shift under one harvest before it is taken as it comes.
const MOST_RESTARTS: u32 = 2;

/// The resume point.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Progress {
    query: String,
    /// How many of its hits are done.
    done: u64,
    total: Option<u64>,
    /// The id of the last of them. The next page starts with it again, unless the result has shifted.
    last: Option<String>,
    /// Some hit may have been passed over.
    doubtful: bool,
}

pub fn list(
    sru: &Sru,
    client: &Client,
    ask: ListRequest,
    sink: &mut dyn Sink,
) -> Result<Listed, ListingError> {
    let saved = ask.resume.and_then(|text| serde_json::from_str::<Progress>(text).ok());
    let mut progress = saved.filter(|saved| sru.queries.contains(&saved.query)).unwrap_or_default();
    let first = sru.queries.iter().position(|query| *query == progress.query).unwrap_or(0);
    for query in sru.queries.iter().skip(first) {
        if *query != progress.query {
            progress = Progress { query: query.clone(), doubtful: progress.doubtful, ..Progress::default() };
        }
        walk(sru, client, &mut progress, sink)?;
    }
    if progress.doubtful {
        sink.note(
            "the results were partial or changed while they were read, or a hit had no id, so nothing is deleted".into(),
        );
    }
    Ok(Listed { bookmark: None, everything: !progress.doubtful })
}

fn walk(
    sru: &Sru,
    client: &Client,
    progress: &mut Progress,
    sink: &mut dyn Sink,
) -> Result<(), ListingError> {
    let mut restarts = 0;
    sink.begin_pass();
    loop {
        let expected = progress.last.take();
        let overlap = u64::from(expected.is_some());
        let position = progress.done.saturating_add(1) - overlap;
        let left = progress.total.map_or(u64::MAX, |total| total.saturating_sub(progress.done).max(1));
        let count = left.saturating_add(overlap).min(u64::from(sru.page_size).max(1 + overlap));
        let mut hits =
            search(sru, client, &sru.url, &progress.query, position, count).map_err(|error| match error {
                Error::Net(error) => ListingError::Net(error),
                refused => {
                    ListingError::Source(format!("`{}`, from hit {position}: {refused}", progress.query))
                }
            })?;
        // Positions shift when a record goes, and one that moved onto a page already read would seem deleted.
        let has_shifted = hits.total.zip(progress.total).is_some_and(|(now, before)| now < before)
            || expected.as_ref().is_some_and(|id| hits.entries.first().is_some_and(|first| first.id != *id));
        progress.total = hits.total;
        if has_shifted && restarts < MOST_RESTARTS {
            (restarts, progress.done) = (restarts + 1, 0);
            sink.begin_pass();
            continue;
        }
        progress.doubtful |=
            has_shifted || hits.is_partial || hits.entries.iter().any(|entry| entry.id.is_empty());
        hits.total.into_iter().for_each(|total| sink.expect(total));
        let passed = hits.entries.len().saturating_sub(usize::from(expected.is_some()));
        hits.entries.drain(..usize::from(expected.is_some() && !has_shifted).min(hits.entries.len()));
        let given = hits.entries.len();
        progress.done += passed as u64;
        progress.last =
            hits.entries.last().map(|last| last.id.clone()).filter(|id| !id.is_empty() && passed > 0);
        let taken = sink.commit(hits.entries, &serde_json::to_string(progress).unwrap_or_default())?;
        if hits.total.map_or(hits.next_position.is_none(), |total| progress.done >= total) {
            return Ok(());
        }
        // A server that gives one record a page has given only the one that was asked for again.
        if taken.again == given && !(given == 0 && expected.is_some()) {
            return Err(ListingError::Source(format!(
                "the server gives no new records past hit {} of `{}`, though it counts more; \
                 split the query into narrower ones, such as one for each year",
                position + overlap - 1,
                progress.query
            )));
        }
    }
}

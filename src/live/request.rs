//! Asks one member one thing, at its own address or a mirror, and translates the answer.

use std::time::Instant;

use url::Url;

use super::{Answer, State};
use crate::crosswalk::Untranslatable;
use crate::model::Member;
use crate::sources::live::{Call, LiveError, LiveHits, LiveSearch};
use crate::sources::phrasing::MemberQuery;
use crate::text::fold::fold;
use crate::workspace::{Catalog, Workspace};

/// Nothing for a member that patrons may not cause to be asked.
pub fn live_source(catalog: &Catalog) -> Option<&dyn LiveSearch> {
    catalog.source.live().filter(|source| source.limits().enabled && !catalog.paused)
}

pub enum LiveRequest {
    /// Each wording is asked only if those before it found nothing. The queries of one wording add up.
    Search(Vec<Vec<MemberQuery>>),
    /// Reads the page of a stored record again.
    Refresh(Url, Box<Member>),
    /// Searches until a stored record is among the hits.
    Find(Vec<MemberQuery>, Box<Member>),
}

impl LiveRequest {
    /// Equal for requests that get the same answer.
    pub fn key(&self) -> String {
        match self {
            Self::Search(wordings) => format!("search {wordings:?}"),
            Self::Refresh(_, member) | Self::Find(_, member) => format!("record {}", member.id),
        }
    }

    /// Tries the member's addresses from the `first`, and gives the one to start from next time.
    /// Each gets its share of the time that is left, so that one that hangs leaves some for the rest.
    pub fn run(
        &self,
        workspace: &Workspace,
        catalog: &Catalog,
        first: usize,
        deadline: Instant,
    ) -> (Answer, usize) {
        let mut failure = Answer::from(State::Unasked);
        let Some(source) = live_source(catalog) else { return (failure, first) };
        let (addresses, http) = (catalog.source.addresses(), &catalog.http());
        for tried in 0..addresses.len() {
            let index = (first + tried) % addresses.len();
            let now = Instant::now();
            let share = deadline.saturating_duration_since(now) / (addresses.len() - tried) as u32;
            let (caller, structures) = (workspace.caller(), &workspace.structures);
            let call = Call { caller, http, structures, address: addresses[index], deadline: now + share };
            let translated = |hits| translate(workspace, catalog, hits, source.limits().hits);
            match self.send(source, &call, translated) {
                Ok(answer) => return (answer, index),
                // A mirror would say the same.
                Err(error @ LiveError::Unsupported(_)) => return (error.into(), index),
                Err(error) => failure = error.into(),
            }
        }
        (failure, first)
    }

    fn send(
        &self,
        source: &dyn LiveSearch,
        call: &Call,
        translate: impl Fn(LiveHits) -> Result<Answer, LiveError>,
    ) -> Result<Answer, LiveError> {
        match self {
            Self::Search(wordings) => {
                let mut found = LiveHits { records: Vec::new(), more: false };
                for queries in wordings {
                    for query in queries {
                        let LiveHits { mut records, more } = source.search(call, query)?;
                        records.retain(|(id, _)| found.records.iter().all(|(known, _)| known != id));
                        found.records.extend(records);
                        found.more |= more;
                    }
                    if !found.records.is_empty() {
                        break;
                    }
                }
                translate(found)
            }
            Self::Find(queries, stored) => {
                let mut records = Vec::new();
                for (number, query) in queries.iter().enumerate() {
                    records = match source.search(call, query) {
                        // Not every server can search by id.
                        Err(LiveError::Unsupported(_) | LiveError::Unreadable(_))
                            if number + 1 < queries.len() =>
                        {
                            continue;
                        }
                        hits => hits?.records,
                    };
                    records.retain(|(id, _)| *id == stored.id);
                    if !records.is_empty() {
                        break;
                    }
                }
                translate(LiveHits { records, more: false })
            }
            Self::Refresh(page, stored) => {
                let Some(pages) = source.record_pages() else { return Ok(State::Unasked.into()) };
                let records = Vec::from_iter(pages.read(call, page)?.map(|tree| (stored.id.clone(), tree)));
                let mut answer = translate(LiveHits { records, more: false })?;
                // An address that names a place in a result list shows another record in another session.
                answer.records.retain(|read| fold(&read.record.title) == fold(&stored.record.title));
                Ok(answer)
            }
        }
    }
}

impl From<LiveError> for Answer {
    fn from(error: LiveError) -> Self {
        let (state, problem) = match error {
            LiveError::Slow => (State::Slow, "no answer came within `deadline`".to_owned()),
            LiveError::Down(problem) => (State::Down, problem),
            LiveError::Unreadable(problem) => (State::Unreadable, problem),
            LiveError::Unsupported(problem) => (State::Unasked, problem),
        };
        Self { problem: Some(problem), ..state.into() }
    }
}

fn translate(
    workspace: &Workspace,
    catalog: &Catalog,
    hits: LiveHits,
    most: usize,
) -> Result<Answer, LiveError> {
    let mut answer = Answer { more: hits.more || hits.records.len() > most, ..State::Answered.into() };
    for (id, tree) in hits.records.into_iter().take(most) {
        match workspace.crosswalks.translate(&tree, catalog.crosswalk.as_deref()) {
            Ok(done) => answer.records.push(Member { catalog: catalog.id.clone(), id, record: done.record }),
            Err(Untranslatable::Withdrawn(_)) => {}
            Err(cause) => answer.problem = Some(cause.to_string()),
        }
    }
    match answer.problem.take_if(|_| answer.records.is_empty()) {
        Some(problem) => Err(LiveError::Unreadable(problem)),
        None => Ok(answer),
    }
}

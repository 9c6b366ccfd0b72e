//! Watches over the followers of the change logs: how far each is behind, and why it fails.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::FollowerError;
use crate::net::{self, Stop};
use crate::store;
use crate::union::Union;
use crate::workspace::Workspace;

const SHORTEST_BACKOFF: Duration = Duration::from_secs(1);
const LONGEST_BACKOFF: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub enum Follower {
    Matcher,
    Index,
    OaiLists,
    Vectors,
}

impl From<Follower> for &str {
    fn from(follower: Follower) -> Self {
        match follower {
            Follower::Matcher => "matcher",
            Follower::Index => "index",
            Follower::OaiLists => "oai_lists",
            Follower::Vectors => "vectors",
        }
    }
}

impl Follower {
    pub fn title(self) -> &'static str {
        match self {
            Self::Matcher => "The merging of duplicates",
            Self::Index => "The search index",
            Self::OaiLists => "The OAI-PMH provider",
            Self::Vectors => "Search by meaning",
        }
    }

    /// Does some of its work. A failure or a panic is on record until the next success.
    pub fn advance<T, E: Into<FollowerError>>(
        self,
        union: &Union,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, FollowerError> {
        let outcome = catching(work).and_then(|outcome| outcome.map_err(Into::into));
        union.follower_faults().change(self.into(), |fault| {
            if outcome.is_err() && fault.cause.is_none() {
                fault.since = Utc::now().timestamp();
            }
            fault.cause = outcome.as_ref().err().map(ToString::to_string);
        });
        outcome
    }
}

/// Turns a panic into an error.
pub fn catching<T>(work: impl FnOnce() -> T) -> Result<T, FollowerError> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(|it| it as &dyn Display);
        let text = text.or_else(|| panic.downcast_ref::<&str>().map(|it| it as &dyn Display));
        FollowerError::Panicked(text.map(ToString::to_string).unwrap_or_default())
    })
}

#[derive(Clone, Debug, Serialize)]
pub struct FollowerStatus {
    pub name: Follower,
    /// How many changed records or publications it has yet to take in.
    pub behind: u64,
    pub failing_since: Option<DateTime<Utc>>,
    pub problem: Option<String>,
}

impl FollowerStatus {
    pub fn summary(&self, workspace: &Workspace) -> String {
        let plural = if self.behind == 1 { "" } else { "s" };
        let lag = format!("{} is {} change{plural} behind", self.name.title(), self.behind);
        match self.failing_since.zip(self.problem.as_ref()) {
            Some((since, problem)) => {
                format!("{lag}, and has failed since {}: {problem}", workspace.local_time(since))
            }
            None => format!("{lag}."),
        }
    }
}

pub fn statuses(union: &Union) -> store::Result<Vec<FollowerStatus>> {
    // An index that cannot be read holds nothing.
    let indexed = union.index().sequence().unwrap_or(0);
    let lags = union.store().read(|tx| {
        // Only a server keeps these lists, and there may be none.
        let listed = Some(tx.oai_lists_cursor()?).filter(|&cursor| cursor > 0).unwrap_or(i64::MAX);
        let mut lags = vec![
            (Follower::Matcher, tx.record_changes_after(tx.matcher_cursor()?)?),
            (Follower::Index, tx.publication_changes_after(indexed)?),
            (Follower::OaiLists, tx.publication_changes_after(listed)?),
        ];
        if union.workspace().settings.meaning.is_some() {
            lags.push((Follower::Vectors, tx.publication_changes_after(tx.vector_state()?.cursor)?));
        }
        Ok(lags)
    })?;
    let status = |(name, behind): (Follower, u64)| {
        let fault = union.follower_faults().get(name.into());
        let failing_since = fault.cause.as_ref().and(DateTime::from_timestamp_secs(fault.since));
        FollowerStatus { name, behind, failing_since, problem: fault.cause }
    };
    Ok(lags.into_iter().map(status).collect())
}

/// Repeats `work`. A failure or a panic is logged, and tried again soon at first and then ever later.
pub fn every<E: std::fmt::Display>(interval: Duration, stop: &Stop, mut work: impl FnMut() -> Result<(), E>) {
    let mut backoff = Duration::ZERO;
    loop {
        let started = Instant::now();
        let outcome = catching(&mut work).map_err(|panic| panic.to_string());
        let wait = match outcome.and_then(|outcome| outcome.map_err(|error| error.to_string())) {
            Ok(()) => {
                backoff = Duration::ZERO;
                // Long work earns a longer rest, which leaves the cores to searches.
                started.elapsed()
            }
            Err(error) => {
                tracing::error!("{error}");
                backoff = (backoff * 2).clamp(SHORTEST_BACKOFF, LONGEST_BACKOFF);
                backoff
            }
        };
        if net::pause(stop, interval.max(wait)).is_err() {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_follower_that_panics_is_reported_and_started_again() {
        let folder = tempfile::tempdir().unwrap();
        crate::workspace::init(folder.path()).unwrap();
        let (union, stop, mut problems) = (Union::open(folder.path()).unwrap(), Stop::new(), Vec::new());
        every(Duration::ZERO, &stop, || {
            let outcome = Follower::Index.advance(&union, || {
                assert!(!problems.is_empty(), "out of range");
                stop.cancel();
                Ok::<_, FollowerError>(())
            });
            problems.push(statuses(&union).unwrap().swap_remove(1).problem);
            outcome
        });
        assert!(
            matches!(&problems[..], [Some(problem), None] if problem.contains("out of range")),
            "{problems:?}"
        );
    }
}

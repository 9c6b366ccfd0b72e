//! The background work of a server: due harvests, edits to the workspace, and the store's followers.

use std::collections::HashMap;
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use chrono::Utc;

use super::{Options, Report, Watcher, notify, status};
use crate::net::{self, Stop};
use crate::store::{self, Run, RunStatus};
use crate::union::Union;
use crate::workspace::Catalog;

const TICK: Duration = Duration::from_secs(1);
/// After trouble that no run could record, such as a full disk.
const RETRY_AFTER: Duration = Duration::from_secs(60);
const STALENESS_CHECKS: Duration = Duration::from_secs(600);

/// Works until `stop`, and returns once every run has saved its place.
pub fn run(union: &Union, stop: &Stop) {
    thread::scope(|scope| {
        scope.spawn(|| every(TICK, stop, || super::catch_up(union)));
        scope.spawn(|| every(TICK, stop, || crate::provider::offers::catch_up(union, stop)));
        scope.spawn(|| {
            every(STALENESS_CHECKS, stop, || {
                union.workspace().catalogs.iter().try_for_each(|catalog| notify::review(union, catalog, stop))
            });
        });
        let mut running: HashMap<String, ScopedJoinHandle<()>> = HashMap::new();
        every(TICK, stop, || -> store::Result<()> {
            take_in_edits(union);
            running.retain(|_, thread| !thread.is_finished());
            let workspace = union.workspace();
            for catalog in &workspace.catalogs {
                let has_room = running.len() < workspace.settings.parallel_harvests.get().into();
                if has_room && !running.contains_key(&catalog.id) && is_due(union, catalog)? {
                    let (id, catalog) = (catalog.id.clone(), catalog.clone());
                    running.insert(id, scope.spawn(move || harvest(union, &catalog, stop)));
                }
            }
            Ok(())
        });
    });
}

/// Repeats `work`. A failure is logged, and then left alone for a while.
pub fn every<E: std::fmt::Display>(interval: Duration, stop: &Stop, mut work: impl FnMut() -> Result<(), E>) {
    loop {
        let started = Instant::now();
        let wait = match work() {
            // Long work earns a longer rest, which leaves the cores to searches.
            Ok(()) => interval.max(started.elapsed()),
            Err(error) => {
                tracing::error!("{error}");
                interval.max(RETRY_AFTER)
            }
        };
        if net::pause(stop, wait).is_err() {
            return;
        }
    }
}

fn take_in_edits(union: &Union) {
    if union.reload() {
        match union.mistakes() {
            None => tracing::info!("the workspace's files have changed, and are now in force"),
            Some(mistakes) => {
                tracing::error!("the last good configuration stays in force, because:\n{mistakes}")
            }
        }
    }
}

fn is_due(union: &Union, catalog: &Catalog) -> store::Result<bool> {
    let is_requested =
        catalog.is_harvested() && union.store().read(|tx| tx.run_request(&catalog.id))?.is_some();
    if catalog.schedule.is_none() && !is_requested {
        return Ok(false);
    }
    let (state, last) = union.store().read(|tx| match tx.catalog(&catalog.id)? {
        Some(stored) => Ok((stored.state, tx.last_run(stored.key)?)),
        None => Ok(Default::default()),
    })?;
    let now = Utc::now();
    if is_requested {
        return Ok(state.not_before.is_none_or(|time| time <= now.timestamp()));
    }
    Ok(status::next_run(&union.workspace(), catalog, &state, last.as_ref(), now)
        .is_some_and(|due| due <= now))
}

fn harvest(union: &Union, catalog: &Catalog, stop: &Stop) {
    let options = Options { only_if_due: true, ..Options::default() };
    let is_recorded = super::harvest(union, catalog, options, &Log, stop).and_then(|report| match report {
        Report::Ran(_) => {
            notify::review(union, catalog, stop)?;
            Ok(status::of(union, catalog)?.last_run.is_some_and(|run| run.finished.is_some()))
        }
        _ => Ok(true),
    });
    // Keeps a catalog whose run could not be recorded from being started again at once.
    if !is_recorded.inspect_err(|error| tracing::error!("{}: {error}", catalog.id)).unwrap_or(false) {
        let _stopped = net::pause(stop, RETRY_AFTER);
    }
}

struct Log;

impl Watcher for Log {
    fn progress(&self, catalog: &Catalog, run: &Run) {
        match (run.status, &run.problem) {
            (RunStatus::Running, _) => {}
            (_, None) => tracing::info!("{}: {}", catalog.id, status::summary(run)),
            (_, Some(problem)) => tracing::warn!("{}: {}: {problem}", catalog.id, status::summary(run)),
        }
    }
}

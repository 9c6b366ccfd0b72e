//! The background work of servers and workers: due harvests, edits to the workspace, and the store's followers.

use std::collections::HashMap;
use std::thread::{self, ScopedJoinHandle};
use std::time::Duration;

use chrono::Utc;

use crate::followers;
use crate::followers::supervision::{Follower, every};
use crate::harvest::{Options, ProgressObserver, Report, due, history};
use crate::monitoring::notify;
use crate::net::{self, Http, Stop};
use crate::store::{self, Run, RunStatus, StoreError};
use crate::union::Union;
use crate::workspace::Catalog;

const TICK: Duration = Duration::from_secs(1);
/// After trouble that no run could record, such as a full disk.
const RETRY_AFTER: Duration = Duration::from_secs(60);
const STALENESS_CHECKS: Duration = Duration::from_secs(600);
const FOLLOWER_CHECKS: Duration = Duration::from_secs(30);
/// A follower that recovers within this time is not worth a notice.
const FOLLOWER_GRACE: Duration = Duration::from_secs(60);

/// What a process does in the background. Any number of each can share a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// Harvests and matches, and keeps no index of its own.
    Harvest,
    /// Keeps its index and the OAI-PMH lists up with the store.
    Follow,
    Both,
}

/// Works until `stop`, and returns once every run has saved its place.
pub fn run(union: &Union, duty: Duty, stop: &Stop) {
    thread::scope(|scope| {
        let has_index = duty != Duty::Harvest || union.index().is_shared();
        let follow = if has_index { followers::catch_up_until } else { followers::match_until };
        scope.spawn(move || every(TICK, stop, || follow(union, stop)));
        if duty != Duty::Harvest {
            let list =
                || Follower::OaiLists.advance(union, || crate::provider::oai_lists::catch_up(union, stop));
            scope.spawn(move || every(TICK, stop, list));
        }
        scope.spawn(|| {
            every(TICK, stop, || followers::embed_in_background(union, duty == Duty::Follow, stop))
        });
        scope
            .spawn(|| every(FOLLOWER_CHECKS, stop, || notify::review_followers(union, FOLLOWER_GRACE, stop)));
        scope.spawn(|| {
            every(STALENESS_CHECKS, stop, || {
                let workspace = union.workspace();
                let mut ids =
                    workspace.catalogs.iter().map(|catalog| &catalog.id).chain(workspace.broken.keys());
                ids.try_for_each(|id| notify::review(union, id, stop))
            });
        });
        let mut running: HashMap<String, Running> = HashMap::new();
        every(TICK, stop, || -> store::Result<()> {
            reload_workspace(union);
            running.retain(|_, run| !run.thread.is_finished());
            let workspace = union.workspace();
            for catalog in workspace.catalogs.iter().filter(|_| duty != Duty::Follow) {
                let has_room = running.len() < workspace.settings.parallel_harvests.get().into();
                match running.get(&catalog.id) {
                    // It goes on from its last page, at the pace that the file now says.
                    Some(run) if run.http != catalog.http => run.stop.cancel(),
                    None if has_room && is_ready_to_run(union, catalog)? => {
                        let (own, stop) = (catalog.clone(), stop.child_token());
                        let (http, thread_stop) = (catalog.http.clone(), stop.clone());
                        let thread = scope.spawn(move || harvest(union, &own, &thread_stop));
                        running.insert(catalog.id.clone(), Running { thread, http, stop });
                    }
                    _ => {}
                }
            }
            Ok(())
        });
    });
}

struct Running<'scope> {
    thread: ScopedJoinHandle<'scope, ()>,
    http: Http,
    stop: Stop,
}

fn reload_workspace(union: &Union) {
    if union.reload() {
        match union.mistakes() {
            None => tracing::info!("the workspace's files have changed, and are now in force"),
            Some(mistakes) => {
                tracing::error!("the last good configuration stays in force, because:\n{mistakes}")
            }
        }
    }
}

/// A catalog that another process is harvesting must not take up room here.
fn is_ready_to_run(union: &Union, catalog: &Catalog) -> store::Result<bool> {
    let (workspace, store) = (union.workspace(), union.store());
    Ok(store.read(|tx| due::is_wanted(tx, &workspace, catalog, Utc::now()))?
        && !store.is_locked(&crate::harvest::lock_name(&catalog.id))?)
}

fn harvest(union: &Union, catalog: &Catalog, stop: &Stop) {
    let options = Options { only_if_due: true, ..Options::default() };
    let is_recorded =
        crate::harvest::harvest(union, catalog, options, &Log, stop).and_then(|report| match report {
            Report::Ran(run) => {
                notify::review(union, &catalog.id, stop)?;
                let saved = history::runs(union, &catalog.id, run.number + 1, 1)?.pop();
                Ok(saved.is_some_and(|run| run.finished.is_some()))
            }
            _ => Ok(true),
        });
    // Keeps a catalog whose run could not be recorded from being started again at once. After an outage no
    // run starts until the store answers, so that needs no rest.
    let is_recorded = is_recorded.inspect_err(|error| tracing::error!("{}: {error}", catalog.id));
    if !matches!(is_recorded, Ok(true) | Err(StoreError::Unavailable(_))) {
        let _stopped = net::pause(stop, RETRY_AFTER);
    }
}

struct Log;

impl ProgressObserver for Log {
    fn progress(&self, catalog: &Catalog, run: &Run) {
        match (run.status, &run.problem) {
            (RunStatus::Running, _) => {}
            (_, None) => tracing::info!("{}: {}", catalog.id, history::summary(run)),
            (_, Some(problem)) => tracing::warn!("{}: {}: {problem}", catalog.id, history::summary(run)),
        }
    }
}

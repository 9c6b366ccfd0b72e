//! When a catalog is to be harvested.

use chrono::{DateTime, Utc};

use crate::store::{self, CatalogState, Run, Transaction};
use crate::workspace::{Catalog, Workspace};

/// Whether staff or the schedule want a run by now. They go on wanting one until a run has had its end, which
/// is how the run of a process that died is taken over.
pub fn is_wanted(
    tx: &Transaction,
    workspace: &Workspace,
    catalog: &Catalog,
    now: DateTime<Utc>,
) -> store::Result<bool> {
    let stored = tx.catalog(&catalog.id)?;
    let last = stored.as_ref().map(|stored| tx.last_run(stored.key)).transpose()?.flatten();
    let state = stored.map(|stored| stored.state).unwrap_or_default();
    if catalog.is_harvested() && (state.request.is_some() || tx.run_request(&catalog.id)?.is_some()) {
        return Ok(asked_to_wait(catalog, &state, now).is_none());
    }
    Ok(next_run(workspace, catalog, &state, last.as_ref(), now).is_some_and(|due| due <= now))
}

/// Until when the member wants no call. What it asked holds for the source that it was asked of.
pub fn asked_to_wait(catalog: &Catalog, state: &CatalogState, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
    let until = state.not_before.and_then(DateTime::from_timestamp_secs);
    until.filter(|&until| until > now && state.source == catalog.source.identity())
}

/// When the schedule next wants a run. A time in the past is due, once, however many were missed.
pub fn next_run(
    workspace: &Workspace,
    catalog: &Catalog,
    state: &CatalogState,
    last: Option<&Run>,
    now: DateTime<Utc>,
) -> Option<DateTime<Utc>> {
    let schedule = catalog.schedule.as_ref().filter(|_| !catalog.paused && catalog.is_harvested())?;
    match (state.not_before, last.and_then(|last| last.finished)) {
        (Some(not_before), _) => DateTime::from_timestamp_secs(not_before),
        // From the end, so that a run longer than its interval is not followed at once by another.
        (None, Some(finished)) => schedule.next_after(finished.min(now), workspace.settings.time_zone),
        (None, None) => Some(now),
    }
}

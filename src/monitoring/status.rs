//! How each catalog stands: its records, its runs and what needs a person.

use chrono::{DateTime, Utc};
use serde::Serialize;

use crate::harvest::{due, history};
use crate::store::{self, RejectionGroup, Run, RunStatus, StoredCatalog};
use crate::union::Union;
use crate::workspace::{Catalog, Workspace};

/// By default a catalog is stale once this many scheduled times have passed without a complete run.
const MISSED_RUNS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub enum Health {
    Ok,
    /// Never harvested.
    New,
    Running,
    Paused,
    /// Only searched live.
    Live,
    /// The last run did not complete.
    Failing,
    /// A sweep waits for approval.
    Held,
    Stale,
    /// Its file is gone, and its records are not.
    Undeclared,
    /// A mistake in its files keeps it from being harvested.
    Broken,
}

impl From<Health> for &'static str {
    fn from(health: Health) -> Self {
        match health {
            Health::Ok => "ok",
            Health::New => "new",
            Health::Running => "running",
            Health::Paused => "paused",
            Health::Live => "live",
            Health::Failing => "failing",
            Health::Held => "held",
            Health::Stale => "stale",
            Health::Undeclared => "undeclared",
            Health::Broken => "broken",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct CatalogStatus {
    #[serde(rename = "catalog")]
    pub id: String,
    pub name: String,
    /// The name of its source's table; absent where its file is gone.
    pub kind: Option<&'static str>,
    pub health: Health,
    pub records: u64,
    pub schedule: Option<String>,
    pub last_run: Option<Run>,
    pub next_run: Option<DateTime<Utc>>,
    /// The start of the last complete run or, before any, of the first run.
    pub fresh_at: Option<DateTime<Utc>>,
    pub stale: bool,
    /// How many records a held sweep would delete.
    pub held_deletions: Option<u64>,
    pub rejected: Vec<RejectionGroup>,
    pub problems: Vec<String>,
}

/// Every declared catalog, then those that have records and no file.
pub fn all(union: &Union) -> store::Result<Vec<CatalogStatus>> {
    let workspace = union.workspace();
    let mut statuses =
        workspace.catalogs.iter().map(|catalog| of(union, catalog)).collect::<store::Result<Vec<_>>>()?;
    for id in workspace.broken.keys().filter(|id| workspace.catalog(id).is_none()) {
        statuses.extend(named(union, id)?);
    }
    for stored in union.store().read(|tx| tx.catalogs())?.into_iter().filter(|stored| {
        workspace.catalog(&stored.name).is_none() && !workspace.broken.contains_key(&stored.name)
    }) {
        let mut status = stored_status(union, &stored.name, Some(&stored))?;
        status.health = Health::Undeclared;
        status.problems = vec![format!(
            "{} is gone, and its records are still served; put the file back, or delete them with `sheaf forget {}`",
            Catalog::file_name(&stored.name),
            stored.name
        )];
        statuses.extend((status.records > 0).then_some(status));
    }
    Ok(statuses)
}

/// Of a catalog that has a file, whether or not that can be read.
pub fn named(union: &Union, id: &str) -> store::Result<Option<CatalogStatus>> {
    let workspace = union.workspace();
    if let Some(catalog) = workspace.catalog(id) {
        return of(union, catalog).map(Some);
    }
    let Some(mistakes) = workspace.broken.get(id) else { return Ok(None) };
    let status = stored_status(union, id, union.store().read(|tx| tx.catalog(id))?.as_ref())?;
    let problems =
        mistakes.iter().map(|it| format!("{}: {}; `sheaf check` shows the line", it.file, it.message));
    Ok(Some(CatalogStatus { health: Health::Broken, problems: problems.collect(), ..status }))
}

pub fn of(union: &Union, catalog: &Catalog) -> store::Result<CatalogStatus> {
    let (workspace, now) = (union.workspace(), Utc::now());
    let stored = union.store().read(|tx| tx.catalog(&catalog.id))?;
    let mut status = stored_status(union, &catalog.id, stored.as_ref())?;
    let state = stored.map(|stored| stored.state).unwrap_or_default();
    status.name.clone_from(&catalog.name);
    status.kind = Some(catalog.source.kind());
    status.schedule = catalog.schedule.as_ref().map(|schedule| schedule.text().to_owned());
    status.stale = status
        .fresh_at
        .and_then(|fresh_at| stale_from(&workspace, catalog, fresh_at))
        .is_some_and(|from| from <= now);

    let last = status.last_run.as_ref();
    status.problems.extend(last.and_then(|run| run.problem.clone()));
    if let Some(fresh_at) = status.fresh_at.filter(|_| status.stale) {
        status.problems.push(format!("no run has been complete since {}", workspace.local_time(fresh_at)));
    }
    status.health = match last.map(|run| run.status) {
        Some(RunStatus::Running) => Health::Running,
        _ if !catalog.is_harvested() => Health::Live,
        _ if catalog.paused => Health::Paused,
        _ if status.held_deletions.is_some() => Health::Held,
        _ if status.stale => Health::Stale,
        Some(RunStatus::Partial | RunStatus::Failed) => Health::Failing,
        Some(RunStatus::Complete) => Health::Ok,
        None => Health::New,
    };
    if status.health != Health::Running {
        status.next_run = due::next_run(&workspace, catalog, &state, status.last_run.as_ref(), now);
    }
    Ok(status)
}

fn stored_status(union: &Union, id: &str, stored: Option<&StoredCatalog>) -> store::Result<CatalogStatus> {
    let last_run = history::runs(union, id, i64::MAX, 1)?.pop();
    let read = |key| union.store().read(|tx| Ok((tx.live_records(key)?, tx.rejection_groups(key)?)));
    let (records, rejected) = stored.map(|stored| read(stored.key)).transpose()?.unwrap_or_default();
    Ok(CatalogStatus {
        id: id.to_owned(),
        name: id.to_owned(),
        kind: None,
        health: Health::New,
        records,
        schedule: None,
        last_run,
        next_run: None,
        fresh_at: stored.and_then(|stored| DateTime::from_timestamp_secs(stored.state.fresh_at?)),
        stale: false,
        held_deletions: stored.and_then(|stored| stored.state.held_sweep),
        rejected,
        problems: Vec::new(),
    })
}

fn stale_from(workspace: &Workspace, catalog: &Catalog, fresh_at: DateTime<Utc>) -> Option<DateTime<Utc>> {
    let schedule = catalog.schedule.as_ref().filter(|_| !catalog.paused && catalog.is_harvested())?;
    match workspace.settings.notify.stale_after {
        Some(length) => Some(fresh_at + length),
        None => {
            std::iter::successors(Some(fresh_at), |&at| schedule.next_after(at, workspace.settings.time_zone))
                .nth(MISSED_RUNS)
        }
    }
}

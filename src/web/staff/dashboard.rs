//! How each catalog stands: all of them together, and one at length.

use chrono::{DateTime, Utc};
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::StaffRequest;
use super::chart::Chart;
use crate::followers::supervision;
use crate::harvest::history;
use crate::model::Mistake;
use crate::monitoring::status::{self, CatalogStatus, Health};
use crate::store::accounts::AuditFilter;
use crate::web::{Answer, Failure};
use crate::workspace::{Catalog, edit};

/// About two months of nightly runs on the dashboard, and a year on a catalog's own page.
const RUNS_SKETCHED: usize = 60;
const RUNS_CHARTED: usize = 366;
const RECENT: usize = 5;

pub fn page(req: &StaffRequest) -> Answer {
    let mut statuses = status::all(req.union())?;
    statuses.retain(|status| req.user.may_touch(&status.id));
    statuses.sort_by_key(|status| (!needs_attention(status), status.name.to_lowercase()));
    let catalogs: Result<Vec<_>, _> =
        statuses.iter().map(|status| view(req, status, RUNS_SKETCHED)).collect();
    let context = context! {
        catalogs => catalogs?,
        records => statuses.iter().map(|status| status.records).sum::<u64>(),
        troubled => statuses.iter().filter(|status| needs_attention(status)).count(),
        broken => broken_edit(req),
        followers => Serde(supervision::statuses(req.union())?),
    };
    req.page("staff/dashboard.html", context)
}

pub fn catalog_page(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?;
    let filter = AuditFilter { catalog: Some(&catalog.id), ..AuditFilter::default() };
    let context = context! {
        catalog => catalog.id.as_str(),
        status => view(req, &status::of(req.union(), catalog)?, RUNS_CHARTED)?,
        file => Catalog::file_name(&catalog.id),
        schedule => catalog.schedule.as_ref().map(|it| super::rules::schedule::in_words(req, it)),
        address => catalog.source.url().map(|url| url.origin().ascii_serialization()),
        changes => Serde(req.store().read(|tx| tx.audit_entries(filter, RECENT))?),
        broken => broken_edit(req),
    };
    req.page("staff/catalog.html", context)
}

fn was_cancelled(status: &CatalogStatus) -> bool {
    status.health == Health::Failing && status.last_run.as_ref().is_some_and(|run| run.cancelled)
}

fn needs_attention(status: &CatalogStatus) -> bool {
    matches!(
        status.health,
        Health::Failing | Health::Held | Health::Stale | Health::Undeclared | Health::Broken
    ) && !was_cancelled(status)
}

fn view(req: &StaffRequest, status: &CatalogStatus, most_runs: usize) -> Result<Value, Failure> {
    let (id, now) = (&status.id, Utc::now());
    let runs = history::runs(req.union(), id, i64::MAX, most_runs)?;
    let (request, stored) = req.store().read(|tx| Ok((tx.run_request(id)?, tx.catalog(id)?)))?;
    let not_before = stored.and_then(|stored| DateTime::from_timestamp_secs(stored.state.not_before?));
    let catalog = req.workspace.catalog(id);
    let file = edit::read(&req.workspace.root, &Catalog::file_name(id)).ok().flatten();
    let state = match status.health {
        Health::Running => "running",
        _ if request.is_some() && catalog.is_some_and(Catalog::is_harvested) => "queued",
        _ if was_cancelled(status) => "cancelled",
        health => health.into(),
    };
    let last_run = status.last_run.as_ref();
    let structures = catalog.map(|catalog| catalog.source.structures()).unwrap_or_default();
    Ok(context! {
        state,
        is_redesigned => structures.iter().any(|name| crate::harvest::repairs::has_broken(&req.workspace, id, name)),
        problems => problems(status),
        is_declared => catalog.is_some(),
        is_harvested => catalog.is_some_and(Catalog::is_harvested),
        is_paused => catalog.is_some_and(|catalog| catalog.paused),
        version => edit::version(file.as_ref()),
        not_before => not_before.filter(|&time| time > now).map(|time| time.timestamp()),
        received => last_run.map(|run| run.counts.total()),
        rejected_count => status.rejected.iter().map(|group| group.count).sum::<u64>(),
        chart => Serde(Chart::of(&runs, status.records, now)),
        runs => Serde(&runs[..runs.len().min(RECENT)]),
        about => Serde(status),
    })
}

/// Each has a `kind` that names its texts, and may have a `detail` in English.
fn problems(status: &CatalogStatus) -> Vec<Value> {
    match status.health {
        Health::Undeclared => return vec![context! { kind => "undeclared" }],
        Health::Broken => {
            return Vec::from_iter(
                status.problems.iter().map(|detail| context! { kind => "broken", detail }),
            );
        }
        _ => {}
    }
    // A cancelled run and a held deletion have their own places on the page.
    let run =
        status.last_run.iter().filter(|run| !(run.cancelled || status.held_deletions.is_some() && run.held));
    let of_run = run.filter_map(|run| {
        Some(context! { kind => Serde(run.problem_kind), detail => run.problem.as_ref()? })
    });
    of_run.chain(status.stale.then(|| context! { kind => "stale" })).collect()
}

/// Why the files as they stand are not in force. A member's staff see the mistakes in their own files.
fn broken_edit(req: &StaffRequest) -> Option<Value> {
    let is_theirs = |file: &str| {
        req.user.is_administrator() || req.user.catalogs.iter().any(|id| Catalog::file_name(id) == file)
    };
    let mistakes = req.union().mistakes()?;
    let shown = mistakes.0.iter().filter(|mistake| is_theirs(&mistake.file)).map(|mistake| {
        let (line, excerpt) = mistake.excerpt.as_ref().map(|it| (it.line, it.text.as_str())).unzip();
        let Mistake { file, message, hint, .. } = mistake;
        context! { file => file.as_str(), message => message.as_str(), hint => hint.as_deref(), line, excerpt }
    });
    Some(context! { mistakes => shown.collect::<Value>() })
}

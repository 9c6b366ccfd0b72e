//! `sheaf harvest`.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use super::terminal::{self, RunProgress, plain};
use super::{Outcome, Usage};
use crate::followers::Followers;
use crate::harvest::{self, Options, Report, history};
use crate::monitoring::notify;
use crate::net::{self, Stop};
use crate::readers::alerts;
use crate::store::{Note, RunStatus, StoreError};
use crate::union::Union;
use crate::workspace::{Catalog, Workspace};

/// Harvest catalogs; on return the changes are searchable
#[derive(clap::Args, Default)]
#[command(
    after_help = "Examples:\n  sheaf harvest\n  sheaf harvest harbour --full\n  sheaf harvest --due    (from system cron)"
)]
pub struct Args {
    /// The catalogs; by default all that are not paused
    names: Vec<String>,
    /// List everything again, and remove what is gone
    #[arg(long)]
    full: bool,
    /// Only the catalogs whose schedule is due
    #[arg(long)]
    due: bool,
    /// Carry out a deletion that is held for approval
    #[arg(long)]
    allow_deletions: bool,
    /// Print the reports as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    harvest(&super::upgraded(super::open_beside_broken_catalogs(root)?)?, args, &net::stop_on_signal()?)
}

pub(super) fn harvest(union: &Union, args: Args, stop: &Stop) -> anyhow::Result<Outcome> {
    let workspace = union.workspace();
    let catalogs = choose(&workspace, &args.names)?;
    if workspace.catalogs.is_empty() && workspace.broken.is_empty() {
        eprintln!("There are no catalogs yet. Add one with: sheaf add NAME URL-OR-PATH");
    }
    let options = Options { full: args.full, allow_deletions: args.allow_deletions, only_if_due: args.due };
    // From cron, silence means that nothing was due.
    let worth_telling = |report: &Result<Report, StoreError>| {
        !(args.due && matches!(report, Ok(Report::NotDue | Report::AlreadyRunning)))
    };
    let (told, caught_up) = std::thread::scope(|scope| {
        let followers = Followers::start(scope, union, stop);
        let reports = harvest::harvest_all(union, &catalogs, options, &RunProgress::default(), stop);
        let told: Vec<_> = catalogs.iter().zip(reports).filter(|(_, report)| worth_telling(report)).collect();
        let finish = || followers.finish();
        let caught_up =
            if told.is_empty() { finish() } else { terminal::step("matching and indexing", finish) };
        (told, caught_up)
    });
    let mut out = std::io::stdout();
    for (catalog, report) in &told {
        if let (Ok(Report::Ran(run)), false) = (report, args.json) {
            writeln!(out, "{}: {}", catalog.id, history::summary(run))?;
        }
        explain(&workspace, catalog, report);
    }
    if args.json {
        let runs: Vec<Value> =
            told.iter().map(|(catalog, report)| to_json(&workspace, catalog, report)).collect();
        writeln!(out, "{}", json!({ "runs": runs }))?;
    }
    let reviewed = catalogs.iter().map(|catalog| &catalog.id).chain(workspace.broken.keys());
    reviewed.into_iter().try_for_each(|id| notify::review(union, id, stop))?;
    notify::review_followers(union, Duration::ZERO, stop)?;
    caught_up?;
    if let Err(error) = alerts::run(union, stop) {
        eprintln!("warning: readers' alerts wait for the next run: {}", plain(&error.to_string()));
    }
    let complete = told
        .iter()
        .all(|(_, report)| matches!(report, Ok(Report::Ran(run)) if run.status == RunStatus::Complete));
    if !workspace.broken.is_empty() {
        return Ok(Outcome::Mistaken);
    }
    Ok(if complete && !stop.is_cancelled() { Outcome::Done } else { Outcome::Incomplete })
}

fn choose<'w>(workspace: &'w Workspace, names: &[String]) -> anyhow::Result<Vec<&'w Catalog>> {
    for name in names.iter().filter(|name| !workspace.broken.contains_key(*name)) {
        if !workspace.named_catalog(name)?.is_harvested() {
            return Err(Usage(format!(
                "{name} is only searched live; give it `queries` to have it harvested"
            ))
            .into());
        }
    }
    let chosen = |catalog: &&Catalog| match names {
        [] => catalog.is_harvested() && !catalog.paused,
        names => names.contains(&catalog.id),
    };
    Ok(workspace.catalogs.iter().filter(chosen).collect())
}

fn problem(workspace: &Workspace, report: &Result<Report, StoreError>) -> Option<String> {
    match report {
        Ok(Report::Ran(run)) => run.problem.clone(),
        Ok(Report::NotDue) => None,
        Ok(Report::AlreadyRunning) => Some("another run of this catalog is under way".to_owned()),
        Ok(Report::Waiting(until)) => {
            Some(format!("the server asked not to be called again before {}", workspace.local_time(*until)))
        }
        Err(error) => Some(error.to_string()),
    }
}

fn explain(workspace: &Workspace, catalog: &Catalog, report: &Result<Report, StoreError>) {
    if let Ok(Report::Ran(run)) = report {
        let notes = run
            .notes
            .iter()
            .map(|note| ("note", note))
            .chain(run.rejections.iter().map(|note| ("rejected", note)))
            .chain(run.withdrawals.iter().map(|note| ("withdrawn", note)));
        for (kind, Note { text, count, example }) in notes {
            let which = match (count, example) {
                (1, None) => String::new(),
                (1, Some(example)) => format!(" ({example})"),
                (_, None) => format!(" ({count} times)"),
                (_, Some(example)) => format!(" ({count} records, such as {example})"),
            };
            eprintln!("{}: {kind}: {}", catalog.id, plain(&format!("{text}{which}")));
        }
    }
    if let Some(problem) = problem(workspace, report) {
        eprintln!("{}: error: {}", catalog.id, plain(&problem));
    }
}

fn to_json(workspace: &Workspace, catalog: &Catalog, report: &Result<Report, StoreError>) -> Value {
    let mut json = match report {
        Ok(Report::Ran(run)) => json!(run),
        Ok(_) => json!({ "status": "skipped", "problem": problem(workspace, report) }),
        Err(error) => json!({ "status": RunStatus::Failed, "problem": error.to_string() }),
    };
    if let Some(fields) = json.as_object_mut() {
        fields.shift_insert(0, "catalog".to_owned(), json!(catalog.id));
    }
    json
}

//! `sheaf status`.

use std::io::Write;
use std::path::Path;

use super::Outcome;
use super::terminal::plain;
use crate::followers::supervision;
use crate::harvest::history;
use crate::monitoring::status::{self, CatalogStatus};
use crate::workspace::Workspace;

/// Show each catalog's records, last run, next run and problems
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf status --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    let union = super::open_beside_broken_catalogs(root)?;
    let catalogs = status::all(&union)?;
    let publications = union.store().read(|tx| tx.publication_count())?;
    let records: u64 = catalogs.iter().map(|catalog| catalog.records).sum();
    let followers = supervision::statuses(&union)?;
    let outcome = if union.mistakes().is_some() { Outcome::Mistaken } else { Outcome::Done };
    let mut out = std::io::stdout().lock();
    if args.json {
        writeln!(
            out,
            "{}",
            serde_json::json!({ "records": records, "publications": publications, "catalogs": catalogs, "followers": followers })
        )?;
        return Ok(outcome);
    }
    for catalog in &catalogs {
        describe(&mut out, &union.workspace(), catalog)?;
    }
    for follower in followers.iter().filter(|it| it.behind > 0 || it.problem.is_some()) {
        writeln!(out, "{}", plain(&follower.summary(&union.workspace())))?;
    }
    writeln!(out, "Catalogs: {}. Records: {records}. Publications: {publications}.", catalogs.len())?;
    Ok(outcome)
}

fn describe(out: &mut impl Write, workspace: &Workspace, catalog: &CatalogStatus) -> std::io::Result<()> {
    writeln!(out, "{} ({}): {}", catalog.id, plain(&catalog.name), <&str>::from(catalog.health))?;
    writeln!(out, "  records   {}", catalog.records)?;
    if let Some(run) = &catalog.last_run {
        writeln!(out, "  last run  {}, {}", workspace.local_time(run.started), history::summary(run))?;
    }
    match catalog.next_run {
        Some(due) if due <= chrono::Utc::now() => writeln!(out, "  next run  due now")?,
        Some(due) => writeln!(out, "  next run  {}", workspace.local_time(due))?,
        None if catalog.schedule.is_none() => writeln!(out, "  next run  not scheduled")?,
        None => {}
    }
    for group in &catalog.rejected {
        writeln!(
            out,
            "  rejected  {}, such as {}: {}",
            group.count,
            plain(&group.example),
            plain(&group.cause)
        )?;
    }
    catalog.problems.iter().try_for_each(|problem| writeln!(out, "  problem   {}", plain(problem)))?;
    writeln!(out)
}

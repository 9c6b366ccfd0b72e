//! `sheaf check`.

use std::io::Write;
use std::path::Path;

use super::Outcome;
use crate::workspace::Workspace;

/// Validate every workspace file and run the crosswalks' own tests
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf check")]
pub struct Args {}

pub fn run(root: &Path, Args {}: Args) -> anyhow::Result<Outcome> {
    let workspace = Workspace::open(root)?;
    let (tests, mut failures) = workspace.crosswalks.run_tests();
    failures.0.extend(workspace.authorities.read(|_| anyhow::Ok(()))?);
    if !failures.0.is_empty() {
        return Err(failures.into());
    }
    let catalogs = workspace.catalogs.len();
    let plural = if catalogs == 1 { "" } else { "s" };
    writeln!(
        std::io::stdout(),
        "No mistakes: {catalogs} catalog{plural}, and {tests} crosswalk tests pass."
    )?;
    Ok(Outcome::Done)
}

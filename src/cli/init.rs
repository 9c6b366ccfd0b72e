//! `sheaf init`.

use std::path::Path;

use anyhow::Context;

use super::Outcome;
use crate::workspace;

/// Make a workspace: sheaf.toml, catalogs/, crosswalks/ and structures/
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sheaf init\n  sheaf -C consortium init")]
pub struct Args {}

pub fn run(root: &Path, Args {}: Args) -> anyhow::Result<Outcome> {
    let is_new =
        workspace::init(root).with_context(|| format!("cannot make a workspace in {}", root.display()))?;
    let place = std::path::absolute(root)?;
    match is_new {
        true => eprintln!("Made a workspace in {}. Next: sheaf add NAME URL-OR-PATH", place.display()),
        false => eprintln!("{} is a workspace already; its files were left as they are.", place.display()),
    }
    Ok(Outcome::Done)
}

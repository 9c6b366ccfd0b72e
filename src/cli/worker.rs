//! `sheaf worker`.

use std::path::Path;

use super::Outcome;
use crate::net;
use crate::scheduler::{self, Duty};

/// Harvest each catalog on its schedule, sharing the work with any other workers and servers
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf -C /srv/sheaf worker")]
pub struct Args {}

pub fn run(root: &Path, Args {}: Args) -> anyhow::Result<Outcome> {
    let (union, stop) = (super::upgraded(super::open_beside_broken_catalogs(root)?)?, net::stop_on_signal()?);
    tracing::info!("waiting for harvests that are due");
    scheduler::run(&union, Duty::Harvest, &stop);
    Ok(Outcome::Done)
}

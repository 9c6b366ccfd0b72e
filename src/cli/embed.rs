//! `sheaf embed`.

use std::io::{Write, stdout};
use std::path::Path;
use std::time::{Duration, Instant};

use super::{Outcome, Usage};
use crate::{followers, net};

const BETWEEN_REPORTS: Duration = Duration::from_secs(30);

/// Bring the vectors for search by meaning up to date; a server does this by itself, on one core
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf harvest && sheaf embed")]
pub struct Args {}

pub fn run(root: &Path, Args {}: Args) -> anyhow::Result<Outcome> {
    let union = super::open_upgraded(root)?;
    if union.workspace().settings.meaning.is_none() {
        let advice = "search by meaning is off; to turn it on, give a `model` under [meaning] in sheaf.toml";
        return Err(Usage(advice.to_owned()).into());
    }
    let (stop, mut embedded, mut reported) = (net::stop_on_signal()?, 0, Instant::now());
    followers::embed_until(&union, &stop, |count| {
        embedded += count;
        if reported.elapsed() > BETWEEN_REPORTS {
            eprintln!("{embedded} publications embedded so far");
            reported = Instant::now();
        }
    })?;
    if union.index().is_shared() {
        followers::catch_up_until(&union, &stop)?;
    }
    writeln!(stdout(), "{embedded} {} embedded", if embedded == 1 { "publication" } else { "publications" })?;
    if stop.is_cancelled() {
        eprintln!("Stopped. The next `sheaf embed` goes on from here.");
        return Ok(Outcome::Incomplete);
    }
    Ok(Outcome::Done)
}

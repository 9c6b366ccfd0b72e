//! `sheaf move`.

use std::io::{Write, stdout};
use std::path::Path;

use super::terminal::step;
use super::{Outcome, Usage};
use crate::store::Database;
use crate::upkeep::relocate::{self, MoveError};
use crate::workspace::Workspace;

/// Move the store into an empty PostgreSQL database, or back into SQLite
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  PGPASSWORD=… sheaf move postgres://sheaf@db.example.org/sheaf\n  sheaf move sqlite"
)]
pub struct Args {
    /// A postgres:// address, or `sqlite`
    // Not parsed by clap, which would repeat an address with its password.
    destination: String,
}

pub fn run(root: &Path, Args { destination }: Args) -> anyhow::Result<Outcome> {
    let address = Some(destination.as_str()).filter(|&destination| destination != "sqlite");
    if let Some(Err(mistake)) = address.map(str::parse::<Database>) {
        return Err(Usage(mistake.to_string()).into());
    }
    let workspace = Workspace::open(root)?;
    let moved =
        step("moving", || relocate::move_store(&workspace, address)).map_err(|error| match error {
            MoveError::AlreadyThere => anyhow::Error::from(Usage(error.to_string())),
            other => other.into(),
        })?;
    for (table, rows) in moved.tally.iter().filter(|(_, rows)| *rows > 0) {
        writeln!(stdout(), "{rows:>12}  {table}")?;
    }
    eprintln!("Moved the store, and changed sheaf.toml. Each table has as many rows as before.");
    match moved.set_aside {
        Some(aside) => {
            eprintln!(
                "The SQLite database is now in {}; delete it when you no longer need it.",
                aside.display()
            )
        }
        None => eprintln!("The database that it was in is as it was; drop it when you no longer need it."),
    }
    Ok(Outcome::Done)
}

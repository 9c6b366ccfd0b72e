//! The command line.

mod demo;
mod duplicates;
mod search;
mod serve;
mod structure;
mod translate;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::model::{Mistake, Mistakes};

/// One catalog over all the members of a library consortium
#[derive(Parser)]
#[command(name = "sheaf", version)]
struct Cli {
    /// The workspace folder
    #[arg(
        short = 'C',
        long,
        global = true,
        env = "SHEAF_WORKSPACE",
        default_value = ".",
        value_name = "DIR"
    )]
    workspace: PathBuf,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Search(search::Args),
    Serve(serve::Args),
    Translate(translate::Args),
    Structure(structure::Args),
    Duplicates(duplicates::Args),
}

/// How a command ended, short of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Done,
    /// Something needs a person or a later run, and has been reported.
    Incomplete,
}

/// A wrong use of a command, which ends it with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// Runs the `sheaf` command with this process's arguments.
pub fn run() -> ExitCode {
    let Cli { workspace: root, command } = Cli::parse();
    let result = match command {
        Command::Demo(args) => demo::run(args),
        Command::Search(args) => search::run(&root, args),
        Command::Serve(args) => serve::run(&root, args),
        Command::Translate(args) => translate::run(&root, args),
        Command::Structure(args) => structure::run(&root, args),
        Command::Duplicates(args) => duplicates::run(&root, args),
    };
    match result {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Incomplete) => ExitCode::from(1),
        Err(error) if reader_has_left(&error) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            let wrong_use = error.is::<Usage>() || error.is::<Mistake>() || error.is::<Mistakes>();
            ExitCode::from(if wrong_use { 2 } else { 1 })
        }
    }
}

/// As with `sheaf export | head`.
fn reader_has_left(error: &anyhow::Error) -> bool {
    let io = error.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
    let json = error.downcast_ref::<serde_json::Error>().and_then(serde_json::Error::io_error_kind);
    io.or(json) == Some(std::io::ErrorKind::BrokenPipe)
}

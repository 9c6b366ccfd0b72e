//! The command line.

mod add;
mod ask;
mod check;
mod crosswalk;
mod demo;
mod duplicates;
mod embed;
mod export;
mod harvest;
mod hits;
mod init;
mod live;
mod rejected;
mod relocate;
mod search;
mod serve;
mod status;
mod structure;
mod terminal;
mod translate;
mod upkeep;
mod user;
mod withdrawn;
mod worker;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};

use crate::model::{Mistake, Mistakes};
use crate::text::secrets::redact;
use crate::union::{OpenError, Union};
use crate::upkeep::upgrade;

/// One catalog over all the members of a library consortium
#[derive(Parser)]
#[command(name = "sheaf", version)]
#[command(after_help = "Examples:
  sheaf demo                  (to look around)
  sheaf init                  (to start a consortium in this folder)
  sheaf add --help            (each command has examples of its own)")]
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
    Init(init::Args),
    Add(add::Args),
    Check(check::Args),
    Harvest(harvest::Args),
    Status(status::Args),
    Search(search::Args),
    Embed(embed::Args),
    Ask(ask::Args),
    Serve(serve::Args),
    Worker(worker::Args),
    Export(export::Args),
    Translate(translate::Args),
    Crosswalk(crosswalk::Args),
    Structure(structure::Args),
    Duplicates(duplicates::Args),
    Rejected(rejected::Args),
    Withdrawn(withdrawn::Args),
    User(user::Args),
    Rebuild(upkeep::Rebuild),
    Verify(upkeep::Verify),
    Backup(upkeep::Backup),
    Restore(upkeep::Restore),
    Move(relocate::Args),
    Forget(upkeep::Forget),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:
  echo 'source <(sheaf completions bash)' >> ~/.bashrc
  sheaf completions fish > ~/.config/fish/completions/sheaf.fish")]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Write a man page for each command into a folder
    #[command(after_help = "Example:\n  sheaf man-pages /usr/local/share/man/man1")]
    ManPages {
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

/// How a command ended, short of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Done,
    /// Something needs a person or a later run, and has been reported.
    Incomplete,
    /// It did what it could beside a mistake in a file, which has been reported.
    Mistaken,
}

/// A wrong use of a command, which ends it with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// Runs the `sheaf` command with this process's arguments.
pub fn run() -> ExitCode {
    let Cli { workspace: root, command } = Cli::parse();
    terminal::start_log();
    let result = match command {
        Command::Demo(args) => demo::run(args),
        Command::Init(args) => init::run(&root, args),
        Command::Add(args) => add::run(&root, args),
        Command::Check(args) => check::run(&root, args),
        Command::Harvest(args) => harvest::run(&root, args),
        Command::Status(args) => status::run(&root, args),
        Command::Export(args) => export::run(&root, args),
        Command::Rejected(args) => rejected::run(&root, args),
        Command::Withdrawn(args) => withdrawn::run(&root, args),
        Command::Search(args) => search::run(&root, args),
        Command::Embed(args) => embed::run(&root, args),
        Command::Ask(args) => ask::run(&root, args),
        Command::Serve(args) => serve::run(&root, args),
        Command::Worker(args) => worker::run(&root, args),
        Command::Translate(args) => translate::run(&root, args),
        Command::Crosswalk(args) => crosswalk::run(&root, args),
        Command::Structure(args) => structure::run(&root, args),
        Command::Duplicates(args) => duplicates::run(&root, args),
        Command::User(args) => user::run(&root, args),
        Command::Rebuild(args) => upkeep::rebuild(&root, args),
        Command::Verify(args) => upkeep::verify(&root, args),
        Command::Backup(args) => upkeep::back_up(&root, args),
        Command::Restore(args) => upkeep::restore(&root, args),
        Command::Move(args) => relocate::run(&root, args),
        Command::Forget(args) => upkeep::forget(&root, args),
        Command::Completions { shell } => completions(shell),
        Command::ManPages { folder } => man_pages(&folder),
    };
    match result {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Incomplete) => ExitCode::from(1),
        Ok(Outcome::Mistaken) => ExitCode::from(2),
        Err(error) if reader_has_left(&error) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {}", redact(&describe(&error)));
            let wrong_use = error.is::<Usage>() || error.is::<Mistake>() || error.is::<Mistakes>();
            ExitCode::from(if wrong_use { 2 } else { 1 })
        }
    }
}

/// Opens a workspace that has no mistake.
fn open(root: &Path) -> anyhow::Result<Union> {
    let union = Union::open(root).map_err(unwrapped)?;
    union.mistakes().map_or(Ok(union), |mistakes| Err(mistakes.into()))
}

/// For the commands that one member's mistake must not stop.
fn open_beside_broken_catalogs(root: &Path) -> anyhow::Result<Union> {
    let union = Union::open(root).map_err(unwrapped)?;
    if let Some(mistakes) = union.mistakes() {
        let ids = Vec::from_iter(union.workspace().broken.keys().cloned()).join(", ");
        eprintln!("error: {mistakes}\nUntil this is fixed, Sheaf does not harvest: {ids}");
    }
    Ok(union)
}

/// Mistakes end a command with status 2 only as themselves.
fn unwrapped(error: OpenError) -> anyhow::Error {
    match error {
        OpenError::Mistakes(mistakes) => mistakes.into(),
        other => other.into(),
    }
}

/// As [`open`], for the commands that read or change records.
fn open_upgraded(root: &Path) -> anyhow::Result<Union> {
    upgraded(open(root)?)
}

/// Brings the records into this release's form.
fn upgraded(union: Union) -> anyhow::Result<Union> {
    if upgrade::is_needed(&union)? {
        eprintln!("An earlier release filled this workspace. Bringing its records and index up to date…");
        upgrade::upgrade(&union)?;
    }
    Ok(union)
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "sheaf", &mut script);
    std::io::stdout().write_all(&script)?;
    Ok(Outcome::Done)
}

fn man_pages(folder: &Path) -> anyhow::Result<Outcome> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .with_context(|| format!("cannot write man pages into {}", folder.display()))?;
    Ok(Outcome::Done)
}

/// An error with each cause that its own message does not already hold.
fn describe(error: &anyhow::Error) -> String {
    let messages = error.chain().map(ToString::to_string);
    messages
        .reduce(|told, cause| if told.contains(&cause) { told } else { format!("{told}: {cause}") })
        .unwrap_or_default()
}

/// As with `sheaf export | head`.
fn reader_has_left(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let io = cause.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
        let json = cause.downcast_ref::<serde_json::Error>().and_then(serde_json::Error::io_error_kind);
        io.or(json) == Some(std::io::ErrorKind::BrokenPipe)
    })
}

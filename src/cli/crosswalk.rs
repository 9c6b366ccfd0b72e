//! `sheaf crosswalk`: shows the crosswalks and schemas in force.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::{Outcome, Usage};
use crate::crosswalk::{Library, Untranslatable, write_models};
use crate::model::Mistakes;
use crate::workspace::{SETTINGS_FILE, read_folder};

/// Show the shipped crosswalks and schemas, and those of the workspace
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf crosswalk show marc21")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the crosswalks with their schemas and costs
    #[command(after_help = "Example:\n  sheaf crosswalk list")]
    List,
    /// Print a crosswalk's file
    #[command(after_help = "Example:\n  sheaf crosswalk show marc21")]
    Show { name: String },
    /// Print which source fields feed each field that a crosswalk fills
    #[command(after_help = "Example:\n  sheaf crosswalk fields marc21")]
    Fields { name: String },
    /// Print the chain of crosswalks between two schemas, and the share of a record that it keeps
    #[command(after_help = "Example:\n  sheaf crosswalk route marc21 oai_dc")]
    Route { from: String, to: String },
    /// Print a schema's file
    #[command(after_help = "Example:\n  sheaf crosswalk schema sheaf")]
    Schema {
        name: String,
        /// Print it as MML models in XML
        #[arg(long)]
        mml: bool,
    },
    /// Print a lookup table that is kept as CSV, with the workspace's rows before the shipped ones
    #[command(after_help = "Example:\n  sheaf crosswalk table relators")]
    Table { name: String },
}

/// The shipped crosswalks and, where `root` is a workspace, its own.
pub fn library(root: &Path) -> Result<Library, Mistakes> {
    let is_workspace = root.join(SETTINGS_FILE).is_file();
    Library::load(&if is_workspace { read_folder(root, "crosswalks")? } else { Vec::new() })
}

pub fn run(root: &Path, args: Args) -> Result<Outcome> {
    let library = library(root)?;
    let usage = |error: Untranslatable| Usage(error.to_string());
    let mut out = std::io::stdout().lock();
    match args.action {
        Action::List => {
            writeln!(out, "{:<20} {:<18} {:<12} {:<5} FILE", "NAME", "FROM", "TO", "COST")?;
            for it in library.crosswalks() {
                let (name, from, to, file) = (&it.name, &it.from.name, &it.to.name, &it.file().name);
                let note = if it.is_variant { " (only where it is named)" } else { "" };
                writeln!(out, "{name:<20} {from:<18} {to:<12} {:<5} {file}{note}", it.cost)?;
            }
        }
        Action::Show { name } => write!(out, "{}", library.crosswalk(&name).map_err(usage)?.file().text)?,
        Action::Fields { name } => {
            for (field, sources) in library.crosswalk(&name).map_err(usage)?.sources() {
                let sources = if sources.is_empty() { "(a constant)".to_owned() } else { sources.join(", ") };
                writeln!(out, "{field:<22} {sources}")?;
            }
        }
        Action::Route { from, to } => {
            let route = library.route(&from, &to).map_err(usage)?;
            for step in &route.steps {
                writeln!(out, "{} -> {} by {}, cost {}", step.from.name, step.to.name, step.name, step.cost)?;
            }
            writeln!(out, "keeps {:.3}", route.kept())?;
        }
        Action::Schema { name, mml: true } => {
            write!(out, "{}", write_models(library.schema(&name).map_err(usage)?, &library))?;
        }
        Action::Schema { name, mml: false } => {
            write!(out, "{}", library.schema_file(&name).map_err(usage)?.text)?
        }
        Action::Table { name } => {
            let mut csv = csv::Writer::from_writer(Vec::new());
            library
                .table(&name)
                .map_err(usage)?
                .iter()
                .try_for_each(|(key, value)| csv.write_record([key, value]))?;
            out.write_all(&csv.into_inner()?)?;
        }
    }
    Ok(Outcome::Done)
}

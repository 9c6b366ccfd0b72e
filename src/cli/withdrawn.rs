//! `sheaf withdrawn`.

use std::io::Write;
use std::path::Path;

use serde_json::json;

use super::Outcome;
use super::terminal::plain;
use crate::store::Withdrawal;

const BATCH: usize = 500;

/// List the records that a `withdraw` rule keeps out of the union, such as those that a member suppresses
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sheaf withdrawn\n  sheaf withdrawn harbour --json")]
pub struct Args {
    /// The catalog; by default all
    name: Option<String>,
    /// Print one JSON line for each record
    #[arg(long)]
    json: bool,
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    let union = super::open_upgraded(root)?;
    let (workspace, store, mut out) = (union.workspace(), union.store(), std::io::stdout().lock());
    let catalogs = match &args.name {
        Some(name) => vec![workspace.named_catalog(name)?],
        None => workspace.catalogs.iter().collect(),
    };
    let mut is_empty = true;
    for name in catalogs.into_iter().map(|catalog| &catalog.id) {
        let Some(stored) = store.read(|tx| tx.catalog(name))? else { continue };
        let mut after = String::new();
        while let batch @ [.., last] = &store.read(|tx| tx.withdrawals_after(stored.key, &after, BATCH))?[..]
        {
            for Withdrawal { id, cause } in batch {
                match args.json {
                    true => writeln!(out, "{}", json!({ "catalog": name, "id": id, "cause": cause }))?,
                    false => writeln!(out, "{name}\t{}\t{}", plain(id), plain(cause))?,
                }
            }
            after.clone_from(&last.id);
            is_empty = false;
        }
    }
    if is_empty && !args.json {
        eprintln!("No record is withdrawn.");
    }
    Ok(Outcome::Done)
}

//! `sheaf rejected`.

use std::io::Write;
use std::path::Path;

use super::terminal::plain;
use super::{Outcome, Usage};
use crate::store::CatalogKey;
use crate::union::Union;
use crate::upkeep;

const BATCH: usize = 500;

/// List a catalog's rejected records, show one's original, or try them again
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sheaf rejected\n  sheaf rejected harbour --original b1042\n  sheaf rejected harbour --replay"
)]
pub struct Args {
    /// The catalog; by default all
    name: Option<String>,
    /// Print this record's original, as the member gave it
    #[arg(long, value_name = "ID", requires = "name", conflicts_with_all = ["replay", "json"])]
    original: Option<String>,
    /// Translate the originals again first, with the present crosswalks
    #[arg(long)]
    replay: bool,
    /// Print one JSON line for each record
    #[arg(long)]
    json: bool,
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    let union = super::open(root)?;
    let workspace = union.workspace();
    let catalogs = match &args.name {
        Some(name) => vec![workspace.named_catalog(name)?],
        None => workspace.catalogs.iter().collect(),
    };
    let mut listed = 0;
    for catalog in catalogs {
        if args.replay {
            eprintln!("{}: {} accepted now", catalog.id, upkeep::replay(&union, catalog)?);
        }
        let key = union.store().read(|tx| tx.catalog(&catalog.id))?.map(|stored| stored.key);
        match (&args.original, key) {
            (Some(id), key) => print_original(&union, key, id)?,
            (None, Some(key)) => listed += list(&union, &catalog.id, key, args.json)?,
            (None, None) => {}
        }
    }
    if listed == 0 && args.original.is_none() && !args.json {
        eprintln!("No record is rejected.");
    }
    Ok(Outcome::Done)
}

fn print_original(union: &Union, catalog: Option<CatalogKey>, id: &str) -> anyhow::Result<()> {
    let rejection =
        catalog.map(|catalog| union.store().read(|tx| tx.rejection(catalog, id))).transpose()?.flatten();
    let rejection = rejection.ok_or_else(|| {
        Usage(format!("no record `{id}` is rejected; `sheaf rejected` lists those that are"))
    })?;
    let original = rejection
        .original
        .ok_or_else(|| anyhow::anyhow!("there is no original of `{id}`: {}", rejection.cause))?;
    Ok(std::io::stdout().write_all(&original.bytes)?)
}

/// Gives how many it has printed.
fn list(union: &Union, name: &str, catalog: CatalogKey, json: bool) -> anyhow::Result<usize> {
    let (mut out, mut after, mut listed) = (std::io::stdout().lock(), String::new(), 0);
    while let batch @ [.., last] = &union.store().read(|tx| tx.rejections_after(catalog, &after, BATCH))?[..]
    {
        for crate::store::Rejection { id, place, cause, .. } in batch {
            match json {
                true => writeln!(
                    out,
                    "{}",
                    serde_json::json!({ "catalog": name, "id": id, "place": place, "cause": cause })
                )?,
                false => writeln!(out, "{name}\t{}\t{}\t{}", plain(id), plain(place), plain(cause))?,
            }
        }
        after.clone_from(&last.id);
        listed += batch.len();
    }
    Ok(listed)
}

//! `sheaf export`.

use std::io::BufWriter;
use std::path::Path;

use super::{Outcome, Usage};
use crate::export::{self, ExportError, Format};
use crate::index::IndexError;
use crate::model::did_you_mean;
use crate::query::{Facet, Request};

/// Write publications to standard output: all, a catalog's, or a query's
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sheaf export --records --format jsonl > records.jsonl\n  \
    sheaf export --format iso2709 --catalog harbour --query subject:maps > maps.mrc")]
pub struct Args {
    /// Each catalog's own records, not the merged publications
    #[arg(long)]
    records: bool,
    /// jsonl, csv, marc21 (as XML), iso2709 (binary MARC), mods, oai_dc, etdms, bibtex, ris, csl-json, or one that the workspace adds
    #[arg(long)]
    format: String,
    /// Only what this catalog holds; may be repeated
    #[arg(long, value_name = "NAME")]
    catalog: Vec<String>,
    /// Only what is in this collection
    #[arg(long, value_name = "NAME")]
    collection: Option<String>,
    /// Only what this search finds
    #[arg(long, allow_hyphen_values = true)]
    query: Option<String>,
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    let union = super::open(root)?;
    let workspace = union.workspace();
    let format =
        Format::named(&workspace.crosswalks, &args.format).map_err(|error| Usage(error.to_string()))?;
    let stored = union.store().read(|tx| tx.catalogs())?;
    let known = || workspace.catalogs.iter().map(|it| &*it.id).chain(stored.iter().map(|it| &*it.name));
    if let Some(name) = args.catalog.iter().find(|name| known().all(|known| known != name.as_str())) {
        return Err(Usage(format!("there is no catalog `{name}`; {}", did_you_mean(name, known()))).into());
    }
    let is_narrowed = args.query.is_some() || args.collection.is_some() || !args.catalog.is_empty();
    let search = Request {
        filters: args.catalog.into_iter().map(|name| (Facet::Library, name)).collect(),
        collection: args.collection,
        spelling: false,
        ..Request::new(args.query.unwrap_or_default())
    };
    let mut out = BufWriter::new(std::io::stdout().lock());
    let losses = match export::export(&union, format, is_narrowed.then_some(&search), args.records, &mut out)
    {
        Err(ExportError::Index(IndexError::Refused(refusal))) => {
            return Err(Usage(refusal.to_string()).into());
        }
        exported => exported?,
    };
    anyhow::ensure!(
        losses.count == 0,
        "{} could not be written whole:\n{}",
        losses.count,
        losses.examples.join("\n")
    );
    Ok(Outcome::Done)
}

//! `sheaf export`.

use std::io::BufWriter;
use std::path::Path;

use super::{Outcome, Usage};
use crate::export::{self, ExportError, Format};
use crate::model::{Syntax, did_you_mean};
use crate::query::{Facet, Request};
use crate::search::IndexError;
use crate::store::StoredCatalog;
use crate::union::Union;

/// Write publications to standard output: all, a catalog's, or a query's
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sheaf export --records --format jsonl > records.jsonl\n  \
    sheaf export --format iso2709 --catalog harbour --query subject:maps > maps.mrc\n  \
    sheaf export --originals --catalog harbour > harbour.mrc")]
pub struct Args {
    /// Each catalog's own records, not the merged publications
    #[arg(long)]
    records: bool,
    /// jsonl, csv, marc21 (as XML), iso2709 (binary MARC), mods, oai_dc, etdms, bibtex, ris, csl-json, or one that the workspace adds
    #[arg(long, required_unless_present = "originals")]
    format: Option<String>,
    /// One catalog's records as it gave them, private fields included; `--format` then picks among xml, iso2709, json, csv, bibtex and ris, if it gave several
    #[arg(long, conflicts_with_all = ["records", "collection", "query"])]
    originals: bool,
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
    let union = super::open_upgraded(root)?;
    let workspace = union.workspace();
    let stored = union.store().read(|tx| tx.catalogs())?;
    let known = || workspace.catalogs.iter().map(|it| &*it.id).chain(stored.iter().map(|it| &*it.name));
    if let Some(name) = args.catalog.iter().find(|name| known().all(|known| known != name.as_str())) {
        return Err(Usage(format!("there is no catalog `{name}`; {}", did_you_mean(name, known()))).into());
    }
    if args.originals {
        return originals(&union, &stored, &args);
    }
    let format = Format::named(&workspace.crosswalks, args.format.as_deref().unwrap_or_default())
        .map_err(|error| Usage(error.to_string()))?;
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

fn originals(union: &Union, stored: &[StoredCatalog], args: &Args) -> anyhow::Result<Outcome> {
    let name = match (args.catalog.as_slice(), stored) {
        ([name], _) | ([], [StoredCatalog { name, .. }]) => name,
        _ => {
            return Err(
                Usage("originals are exported for one catalog; name it with `--catalog`".into()).into()
            );
        }
    };
    let syntax = args.format.as_deref().map(|format| {
        let names = Syntax::ALL.map(Syntax::name);
        Syntax::named(format)
            .ok_or_else(|| Usage(format!("no original is in `{format}`; {}", did_you_mean(format, names))))
    });
    let syntax = syntax.transpose()?;
    let Some(catalog) = stored.iter().find(|it| it.name == *name) else { return Ok(Outcome::Done) };
    let others = export::export_originals(
        union.store(),
        catalog.key,
        syntax,
        &mut BufWriter::new(std::io::stdout().lock()),
    )?;
    for (other, count) in &others {
        let other = other.name();
        eprintln!("{name} also gave {count} records as {other}; export those with `--format {other}`");
    }
    Ok(if others.is_empty() || syntax.is_some() { Outcome::Done } else { Outcome::Incomplete })
}

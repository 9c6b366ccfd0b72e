//! `sheaf export`.

use std::io::BufWriter;
use std::path::Path;

use super::{Outcome, Usage};
use crate::export;
use crate::model::did_you_mean;

/// Write every publication to standard output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf export --records --format jsonl > records.jsonl")]
pub struct Args {
    /// Each catalog's own records, not the merged publications
    #[arg(long)]
    records: bool,
    /// `jsonl`, or any schema that a crosswalk leads to from `sheaf`
    #[arg(long)]
    format: String,
}

pub fn run(root: &Path, Args { records, format }: Args) -> anyhow::Result<Outcome> {
    let union = super::open(root)?;
    let workspace = union.workspace();
    let formats = export::formats(&workspace.crosswalks);
    if !formats.contains(&format.as_str()) {
        return Err(
            Usage(format!("there is no format `{format}`; {}", did_you_mean(&format, formats))).into()
        );
    }
    export::export(&union, &format, records, &mut BufWriter::new(std::io::stdout().lock()))?;
    Ok(Outcome::Done)
}

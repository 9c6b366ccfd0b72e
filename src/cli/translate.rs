//! `sheaf translate`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use serde::Serialize;

use super::{Outcome, Usage};
use crate::crosswalk::{Library, Untranslatable};
use crate::formats::{ReadOptions, Records, json};
use crate::model::{Content, Entry, Tree, did_you_mean};
use crate::workspace;

const CANONICAL: &str = "sheaf";

/// Translate a file's records and print one JSON line for each
///
/// The format is detected: MARC, any XML, CSV, JSON, RIS or BibTeX, plain or gzipped. Inside a workspace its
/// own crosswalks are used too. Nothing is stored.
#[derive(clap::Args)]
pub struct Args {
    /// The files to read; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The schema or crosswalk to read the records with [default: chosen by each record]
    #[arg(long, value_name = "SCHEMA")]
    from: Option<String>,
    /// The schema to translate into
    #[arg(long, value_name = "SCHEMA", default_value = CANONICAL)]
    to: String,
    /// Print each record as XML
    #[arg(long)]
    xml: bool,
    /// Show the rule and source of each value, and the source fields that no rule used
    #[arg(long, conflicts_with_all = ["to", "xml"])]
    explain: bool,
    /// Print each record as it was read, before any crosswalk
    #[arg(long, conflicts_with_all = ["from", "to", "xml", "explain"])]
    source: bool,
    /// The code page of text that is not UTF-8, such as windows-1251
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// The column or field that identifies a record, such as 907$a
    #[arg(long, value_name = "FIELD")]
    id_field: Option<String>,
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or(
        "use a name such as windows-1252, iso-8859-2, windows-1251, ibm866, macintosh, gbk or shift_jis",
    )
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    let is_workspace = root.join(workspace::SETTINGS_FILE).is_file();
    let own_files = if is_workspace { workspace::read_folder(root, "crosswalks")? } else { Vec::new() };
    let library = Library::load(&own_files)?;
    if let Some(from) = &args.from {
        known("--from", from, library.names())?;
    }
    known("--to", &args.to, [vec![CANONICAL], library.outputs()].concat())?;

    let mut printer = Printer { library: &library, args: &args, out: BufWriter::new(io::stdout().lock()) };
    let mut outcome = Outcome::Done;
    for path in &args.files {
        if printer.file(path)? == Outcome::Incomplete {
            outcome = Outcome::Incomplete;
        }
    }
    Ok(outcome)
}

fn known(option: &str, name: &str, names: Vec<&str>) -> Result<(), Usage> {
    if names.contains(&name) {
        return Ok(());
    }
    Err(Usage(format!("{option} does not know `{name}`\n  hint: {}", did_you_mean(name, names))))
}

fn open(path: &Path) -> Result<Box<dyn Read + Send>, Usage> {
    if path == "-" {
        return Ok(Box::new(io::stdin()));
    } else if path.is_dir() {
        return Err(Usage(format!("{} is a folder; name the files in it", path.display())));
    }
    let file = File::open(path).map_err(|error| Usage(format!("cannot open {}: {error}", path.display())))?;
    Ok(Box::new(file))
}

#[derive(Serialize)]
struct Line<'l, T> {
    #[serde(skip_serializing_if = "str::is_empty")]
    id: &'l str,
    #[serde(flatten)]
    fields: T,
}

/// What became of a file's records.
#[derive(Default)]
struct Tally {
    printed: usize,
    rejected: usize,
    deleted: usize,
    /// Each repair or warning, with where it was first met and how often.
    notes: BTreeMap<String, (String, usize)>,
}

struct Printer<'p, W> {
    library: &'p Library,
    args: &'p Args,
    out: W,
}

impl<W: Write> Printer<'_, W> {
    fn file(&mut self, path: &Path) -> anyhow::Result<Outcome> {
        let options = ReadOptions { encoding: self.args.encoding, id_field: self.args.id_field.clone() };
        let file = path.display().to_string();
        let mut tally = Tally::default();
        let mut failure = None;
        match Records::open(open(path)?, &options) {
            Ok(records) => {
                for entry in records {
                    match entry {
                        Ok(entry) => self.entry(&file, entry, &mut tally)?,
                        Err(error) => failure = Some(error),
                    }
                }
            }
            Err(error) => failure = Some(error),
        }
        self.out.flush()?;

        let Tally { printed, rejected, deleted, notes } = tally;
        for (note, (place, count)) in notes {
            let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            eprintln!("note: {file}, {place}{more}: {note}");
        }
        if rejected + deleted > 0 || (printed > 0) == failure.is_some() {
            eprintln!("{file}: {printed} translated, {rejected} rejected, {deleted} marked as deleted");
        }
        failure.iter().for_each(|error| eprintln!("error: {file}: {error}"));
        let is_incomplete = failure.is_some() || (printed == 0 && rejected > 0);
        Ok(if is_incomplete { Outcome::Incomplete } else { Outcome::Done })
    }

    fn entry(
        &mut self,
        file: &str,
        Entry { id, place, content, .. }: Entry,
        tally: &mut Tally,
    ) -> io::Result<()> {
        let place = if id.is_empty() { place } else { format!("{place} ({})", id.escape_debug()) };
        let cause = match content {
            Content::Deleted => {
                tally.deleted += 1;
                return Ok(());
            }
            Content::Unreadable { cause, .. } => cause,
            Content::Live { tree, mut repairs, .. } => match self.text(&id, &place, &tree, &mut repairs) {
                Err(untranslatable) => untranslatable.to_string(),
                Ok(text) => {
                    tally.printed += 1;
                    for note in repairs {
                        tally.notes.entry(note).or_insert_with(|| (place.clone(), 0)).1 += 1;
                    }
                    return writeln!(self.out, "{}", text?);
                }
            },
        };
        tally.rejected += 1;
        eprintln!("rejected: {file}, {place}: {cause}");
        Ok(())
    }

    /// What to print for a record. The crosswalk's warnings are added to `notes`.
    fn text(
        &self,
        id: &str,
        place: &str,
        tree: &Tree,
        notes: &mut Vec<String>,
    ) -> Result<serde_json::Result<String>, Untranslatable> {
        let (library, Args { from, to, .. }) = (self.library, self.args);
        if self.args.source {
            let fields = BTreeMap::from([(tree.root().name(), json::write(tree.root()))]);
            return Ok(serde_json::to_string(&Line { id, fields }));
        } else if self.args.explain {
            return Ok(Ok(format!("# {place}\n{}", library.translate(tree, from.as_deref())?.schema)));
        }
        let translation = library.translate(tree, from.as_deref())?;
        notes.extend(translation.warnings);
        if to == CANONICAL && !self.args.xml {
            return Ok(serde_json::to_string(&Line { id, fields: translation.record }));
        }
        let rendered = library.render(&translation.record, to)?;
        Ok(match self.args.xml {
            true => Ok(library.write_xml(&rendered, to)),
            false => serde_json::to_string(&Line { id, fields: json::write(rendered.root()) }),
        })
    }
}

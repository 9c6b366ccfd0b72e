//! `sheaf translate`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use encoding_rs::Encoding;
use serde::Serialize;

use super::terminal::plain;
use super::{Outcome, Usage};
use crate::crosswalk::{Library, Untranslatable, holds_instances};
use crate::formats::{ReadOptions, Records};
use crate::model::schema::CANONICAL;
use crate::model::{Content, Entry, Tree};

/// MML instances refer to each other, so their file is read whole.
const MML_MEGABYTES: u64 = 16;

/// Translate a file's records and print one JSON line for each
///
/// The format is detected: MARC, any XML, CSV, a workbook, JSON, RIS, BibTeX or tagged text, plain or in an
/// archive. Inside a workspace its own crosswalks are used too. Nothing is stored.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sheaf translate export.mrc\n  sheaf translate export.mrc --explain")]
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
    /// Print the records as XML
    #[arg(long, group = "form")]
    xml: bool,
    /// Print the records as MML instances
    #[arg(long, group = "form")]
    mml: bool,
    /// Show the rule and source of each value, and the source fields that no rule used
    #[arg(long, group = "form")]
    explain: bool,
    /// Print each record as it was read, before any crosswalk
    #[arg(long, group = "form", conflicts_with_all = ["from", "to"])]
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
    let library = super::crosswalk::library(root)?.keeping_withdrawn();
    library.check_route(args.from.as_deref(), &args.to).map_err(|error| Usage(error.to_string()))?;

    let mut printer = Printer { library: &library, args: &args, out: BufWriter::new(io::stdout().lock()) };
    let wrapper = [(args.xml, "collection"), (args.mml, "MML")].into_iter().find(|(is_chosen, _)| *is_chosen);
    wrapper.iter().try_for_each(|(_, name)| writeln!(printer.out, "<{name}>"))?;
    let mut outcome = Outcome::Done;
    for path in &args.files {
        if printer.file(path)? == Outcome::Incomplete {
            outcome = Outcome::Incomplete;
        }
    }
    wrapper.iter().try_for_each(|(_, name)| writeln!(printer.out, "</{name}>"))?;
    printer.out.flush()?;
    Ok(outcome)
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
    file: String,
    printed: usize,
    rejected: usize,
    deleted: usize,
    /// Each repair or warning, with where it was first met and how often.
    notes: BTreeMap<String, (String, usize)>,
    /// Why the file could not be read to its end.
    failure: Option<String>,
}

impl Tally {
    fn reject(&mut self, place: &str, cause: &str) {
        self.rejected += 1;
        eprintln!("rejected: {}, {place}: {}", self.file, plain(cause));
    }

    fn report(self) -> Outcome {
        let Self { file, printed, rejected, deleted, notes, failure } = self;
        for (note, (place, count)) in notes {
            let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            eprintln!("note: {file}, {place}{more}: {}", plain(&note));
        }
        let is_plain = if failure.is_some() { printed == 0 } else { printed > 0 };
        if rejected + deleted > 0 || !is_plain {
            eprintln!("{file}: {printed} translated, {rejected} rejected, {deleted} marked as deleted");
        }
        failure.iter().for_each(|error| eprintln!("error: {file}: {error}"));
        if failure.is_some() || (printed == 0 && rejected > 0) { Outcome::Incomplete } else { Outcome::Done }
    }
}

#[derive(Debug, thiserror::Error)]
enum Unprintable {
    #[error(transparent)]
    Untranslatable(#[from] Untranslatable),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

struct Printer<'p, W> {
    library: &'p Library,
    args: &'p Args,
    out: W,
}

impl<W: Write> Printer<'_, W> {
    fn file(&mut self, path: &Path) -> anyhow::Result<Outcome> {
        let mut tally = Tally { file: path.display().to_string(), ..Tally::default() };
        let (mut stream, mut beginning) = (open(path)?, Vec::new());
        stream.by_ref().take(4096).read_to_end(&mut beginning).with_context(|| tally.file.clone())?;
        let is_mml = holds_instances(&beginning);
        let stream = io::Cursor::new(beginning).chain(stream);
        if is_mml {
            self.instances(stream, &mut tally)?
        } else {
            self.records(stream, &mut tally)?
        }
        self.out.flush()?;
        Ok(tally.report())
    }

    fn records(&mut self, stream: impl Read + Send + 'static, tally: &mut Tally) -> io::Result<()> {
        let options = ReadOptions { encoding: self.args.encoding, id_field: self.args.id_field.clone() };
        let records =
            Records::open(stream, &options).map_err(|error| tally.failure = Some(error.to_string()));
        for entry in records.into_iter().flatten() {
            let Ok(Entry { id, place, content, .. }) =
                entry.map_err(|error| tally.failure = Some(error.to_string()))
            else {
                break;
            };
            let place = if id.is_empty() { place } else { format!("{place} ({})", plain(&id)) };
            match content {
                Content::Deleted => tally.deleted += 1,
                Content::Unreadable { cause, .. } => tally.reject(&place, &cause),
                Content::Live { tree, repairs, .. } => self.print(&id, &place, &tree, repairs, tally)?,
            }
        }
        Ok(())
    }

    fn instances(&mut self, stream: impl Read, tally: &mut Tally) -> io::Result<()> {
        let mut bytes = Vec::new();
        if stream.take(MML_MEGABYTES << 20).read_to_end(&mut bytes)? as u64 == MML_MEGABYTES << 20 {
            tally.failure = Some(format!("a file of MML instances may hold {MML_MEGABYTES} MB; split it"));
            return Ok(());
        }
        let instances =
            self.library.read_instances(&bytes).map_err(|error| tally.failure = Some(error.to_string()));
        let mut instances = instances.into_iter().flatten();
        instances
            .try_for_each(|(id, tree)| self.print(&id, &format!("instance {id}"), &tree, Vec::new(), tally))
    }

    fn print(
        &mut self,
        id: &str,
        place: &str,
        tree: &Tree,
        mut notes: Vec<String>,
        tally: &mut Tally,
    ) -> io::Result<()> {
        match self.text(id, place, tree, &mut notes) {
            Ok(text) => writeln!(self.out, "{text}")?,
            Err(error) => {
                tally.reject(place, &error.to_string());
                return Ok(());
            }
        }
        tally.printed += 1;
        for note in notes {
            tally.notes.entry(note).or_insert_with(|| (place.to_owned(), 0)).1 += 1;
        }
        Ok(())
    }

    /// What to print for a record. The crosswalk's warnings are added to `notes`.
    fn text(
        &self,
        id: &str,
        place: &str,
        tree: &Tree,
        notes: &mut Vec<String>,
    ) -> Result<String, Unprintable> {
        let (library, args) = (self.library, self.args);
        let (from, to) = (args.from.as_deref(), args.to.as_str());
        if args.source {
            let fields = BTreeMap::from([(tree.root().name(), library.to_json(tree, ""))]);
            return Ok(serde_json::to_string(&Line { id, fields })?);
        } else if args.explain {
            return Ok(format!("# {place}\n{}", library.explain(tree, from, to)?));
        } else if to == CANONICAL && !args.xml && !args.mml {
            let translation = library.translate(tree, from)?;
            notes.extend(translation.warnings);
            return Ok(serde_json::to_string(&Line { id, fields: translation.record })?);
        }
        let conversion = library.convert(tree, from, to)?;
        notes.extend(conversion.warnings);
        Ok(if args.xml {
            library.write_xml(&conversion.tree, to)
        } else if args.mml {
            library.write_instances(&conversion.tree, to, if id.is_empty() { place } else { id })
        } else {
            serde_json::to_string(&library.to_json(&conversion.tree, to))?
        })
    }
}

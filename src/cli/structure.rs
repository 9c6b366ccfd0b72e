//! `sheaf structure`.

use std::io::{BufWriter, Write, stdout};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Outcome, Usage, add};
use crate::editing::draft::held_books;
use crate::extract::{
    self, AuxiliaryTable, Example, Levels, Page, PageKind, Sample, Structure, Structures, Verdict,
};
use crate::harvest::repairs::{self, AcceptError};
use crate::model::{SourceFile, did_you_mean};
use crate::text::decode::decode_text;
use crate::workspace::Workspace;

/// Look into, learn and try the structures by which web pages are read
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sheaf structure learn --sample hits.html --examples hits.json --out structures/harbour.toml"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Print each critical element's Level-ID and text
    #[command(after_help = "Example:\n  sheaf structure levels results.html --critical div,th")]
    Levels {
        /// A saved web page
        page: PathBuf,
        /// Number the page by this structure's auxiliary table
        #[arg(long, value_name = "FILE.toml")]
        structure: Option<PathBuf>,
        /// Further tags to count as critical
        #[arg(long, value_name = "TAGS", value_delimiter = ',')]
        critical: Vec<String>,
        /// Also print each element's tag and classes
        #[arg(long)]
        anchors: bool,
    },
    /// Learn a structure from pages, with or without examples of their records
    #[command(
        after_help = "Example:\n  sheaf structure learn --sample results.html --examples results.json --out structures/town.toml"
    )]
    Learn {
        /// A saved web page; give two or three of the same kind, if you can
        #[arg(long = "sample", value_name = "PAGE", required = true)]
        samples: Vec<PathBuf>,
        /// The page's first few records: {"records": [{"title": "…"}]}. Without any, Sheaf finds them itself
        #[arg(long, value_name = "JSON")]
        examples: Vec<PathBuf>,
        /// Where to write the structure
        #[arg(long, value_name = "FILE.toml")]
        out: PathBuf,
    },
    /// Print a page's records, one JSON line each
    #[command(after_help = "Example:\n  sheaf structure extract structures/town.toml page2.html")]
    Extract {
        /// A structure file, or the name of a shipped or workspace structure
        #[arg(value_name = "FILE.toml")]
        structure: PathBuf,
        /// A saved web page
        page: PathBuf,
        /// Also print where the record and next-page links lead, as `@link` and `@next`
        #[arg(long)]
        links: bool,
    },
    /// Take the repair that a harvest offered for a redesigned site
    #[command(after_help = "Example:\n  sheaf structure accept town-list")]
    Accept {
        /// The structure's name, as the harvest gave it
        name: String,
        /// Whose repair, where several catalogs share the structure. That catalog gets a structure of its own
        #[arg(long)]
        catalog: Option<String>,
    },
}

pub fn run(root: &Path, args: Args) -> Result<Outcome> {
    match args.command {
        Command::Levels { page, structure, critical, anchors } => {
            let structure = structure.map(|path| read_structure(root, &path)).transpose()?;
            let mut table = structure.map(|it| it.table().clone()).unwrap_or_default();
            critical.iter().for_each(|tag| table.add_anywhere(&tag.trim().to_ascii_lowercase()));
            levels(&read_page(&page)?, &table, anchors)
        }
        Command::Accept { name, catalog } => accept(root, catalog.as_deref(), &name),
        Command::Learn { samples, examples, out } => learn(root, &samples, &examples, &out),
        Command::Extract { structure, page, links } => {
            extract(&read_structure(root, &structure)?, &page, links)
        }
    }
}

fn levels(page: &Page, table: &AuxiliaryTable, with_anchors: bool) -> Result<Outcome> {
    let mut out = BufWriter::new(stdout().lock());
    for level in Levels::new(page, table).list() {
        let anchor = if with_anchors { level.anchor + "\t" } else { String::new() };
        writeln!(out, "{}\t{anchor}{}", level.id, level.text)?;
    }
    out.flush()?;
    Ok(Outcome::Done)
}

fn learn(root: &Path, pages: &[PathBuf], examples: &[PathBuf], out: &Path) -> Result<Outcome> {
    if !examples.is_empty() && pages.len() != examples.len() {
        return Err(Usage("give one --examples for each --sample, or none at all".into()).into());
    }
    let parsed = pages.iter().map(|path| read_page(path)).collect::<Result<Vec<_>>>()?;
    let mut samples = Vec::new();
    for ((path, page), examples) in pages.iter().zip(&parsed).zip(examples) {
        let examples = Example::parse_all(&read_text(examples)?)?;
        samples.push(Sample { name: path.display().to_string(), page, examples });
    }
    let learned = if examples.is_empty() {
        let named = Vec::from_iter(pages.iter().map(|path| path.display().to_string()).zip(&parsed));
        let union = add::harvested_union(root);
        extract::learn_unaided(&out.to_string_lossy(), &named, PageKind::Either, &|title| {
            held_books(union.as_ref(), title)
        })?
    } else {
        extract::learn(&out.to_string_lossy(), &samples)?
    };
    let folder = out.parent().map_or(Ok(()), std::fs::create_dir_all);
    let written = folder.and_then(|()| std::fs::write(out, &learned.text));
    written.with_context(|| format!("cannot write {}", out.display()))?;

    learned.problems.iter().for_each(|problem| eprintln!("{problem}"));
    let records: usize = parsed.iter().map(|page| learned.structure.extract(page).records.len()).sum();
    let plural = if records == 1 { "" } else { "s" };
    eprintln!("wrote {}, which reads {records} record{plural} from the samples", out.display());
    learned.level_ids.iter().for_each(|(field, id)| eprintln!("  {field} at {id}"));
    Ok(if learned.problems.is_empty() { Outcome::Done } else { Outcome::Incomplete })
}

fn extract(structure: &Structure, path: &Path, with_links: bool) -> Result<Outcome> {
    let extraction = structure.extract(&read_page(path)?);
    let mut out = BufWriter::new(stdout().lock());
    for record in &extraction.records {
        let mut fields = record.flat();
        let links = [("@link", &record.link), ("@next", &extraction.next)].into_iter().filter(|_| with_links);
        fields.extend(links.filter_map(|(name, link)| Some((name.to_owned(), link.clone()?.into()))));
        writeln!(out, "{}", serde_json::Value::Object(fields))?;
    }
    out.flush()?;
    match extraction.verdict {
        Verdict::Fits => {}
        Verdict::NoHits => eprintln!("{}: the page says that nothing was found", path.display()),
        Verdict::Changed { field, why } => {
            eprintln!("{}: the page does not fit the structure `{}`", path.display(), structure.name());
            eprintln!(
                "  {field}: {why}\n  hint: if the site was redesigned, run `sheaf structure learn` on this page"
            );
            return Ok(Outcome::Incomplete);
        }
    }
    Ok(Outcome::Done)
}

fn accept(root: &Path, catalog: Option<&str>, name: &str) -> Result<Outcome> {
    let file = match repairs::accept(&Workspace::open(root)?, catalog, name) {
        Err(error @ AcceptError::Io(_)) => return Err(error.into()),
        accepted => accepted.map_err(|error| Usage(error.to_string()))?,
    };
    eprintln!("Wrote {}. Next: sheaf harvest", root.join(file).display());
    Ok(Outcome::Done)
}

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| Usage(format!("cannot read {}: {error}", path.display())).into())
}

fn read_page(path: &Path) -> Result<Page> {
    Page::parse(&read(path)?, None).with_context(|| path.display().to_string())
}

fn read_text(path: &Path) -> Result<SourceFile> {
    let text = decode_text(&read(path)?).map_err(|error| Usage(format!("{}: {error}", path.display())))?;
    Ok(SourceFile::new(path.display().to_string(), text))
}

fn read_structure(root: &Path, path: &Path) -> Result<Structure> {
    let name = path.to_string_lossy();
    if path.is_file() || path.extension().is_some() {
        return Ok(Structure::parse(&read_text(path)?)?);
    }
    let structures = Structures::load(&crate::workspace::read_folder(root, "structures")?)?;
    let unknown =
        || Usage(format!("there is no structure `{name}`; {}", did_you_mean(&name, structures.names())));
    Ok(structures.get(&name).ok_or_else(unknown)?.clone())
}

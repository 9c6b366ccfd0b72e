//! A WebPAC's redesign: relearns the broken structure from the records held, and keeps the repair
//! until staff accept it.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::extract::{self, Page, Structure};
use crate::formats::{self, ReadOptions};
use crate::model::{Mistakes, Node, SourceFile, Tree, did_you_mean};
use crate::net::{Client, NetError};
use crate::sources::webpac::{self, Drift};
use crate::sources::{Ask, Halt, Listed, Sink};
use crate::store::{Store, StoreError, StoredOriginal};
use crate::workspace::members::Webpac;
use crate::workspace::{DATA_FOLDER, Workspace, edit, read_file};

const BATCH: usize = 1000;
/// More records than a page shows, also where many share a title.
const MOST_EXAMPLES: usize = 500;

/// Crawls a catalog. A redesign ends the listing with what broke and what staff can do.
pub fn crawl(
    workspace: &Workspace,
    store: &Store,
    (catalog, webpac): (&str, &Webpac),
    client: &Client,
    ask: Ask,
    sink: &mut dyn Sink,
) -> Result<Listed, Halt> {
    let held = |id: &str| {
        let stored = store.read(|tx| tx.record_key(catalog, id)?.map_or(Ok(None), |key| tx.original(key)))?;
        Ok(stored.as_ref().and_then(tree_of))
    };
    match webpac::list(webpac, &workspace.structures, client, ask, &held, sink) {
        Ok(listed) => {
            // The site has changed back, or staff have mended the structure by hand.
            let names = webpac.list_structure.iter().chain(&webpac.record_structure);
            names.for_each(|name| withdraw(&workspace.root, name));
            Ok(listed)
        }
        Err(webpac::Error::Halt(halt)) => Err(halt),
        // The next run goes on from the last commit.
        Err(error @ webpac::Error::Status { .. }) => Err(NetError::Unusable(error.to_string()).into()),
        Err(webpac::Error::Drift(drift)) => {
            let advice = match offer(workspace, &shown_on(&drift.page, store, catalog)?, &drift) {
                Ok(advice) => advice,
                Err(error) => format!("A repair could not be saved: {error}"),
            };
            Err(Halt::Source(format!("{drift}. The records held are kept and nothing is deleted. {advice}")))
        }
        Err(other) => Err(Halt::Source(other.to_string())),
    }
}

fn tree_of(stored: &StoredOriginal) -> Option<Tree> {
    formats::read(&stored.original, &ReadOptions::default()).ok()
}

/// The held records whose title, or else first field, stands on the page.
fn shown_on(page: &Page, store: &Store, catalog: &str) -> Result<Vec<Tree>, StoreError> {
    let shown =
        letters(&scraper::Html::parse_document(page.source()).root_element().text().collect::<String>());
    let stands = |field: &Node| shown.contains(&letters(field.text()));
    let is_shown = |tree: &Tree| {
        let title = tree.root().child("title").or_else(|| tree.root().children().next());
        title.as_ref().is_some_and(stands)
    };
    store.read(|tx| {
        let (mut trees, mut after) = (Vec::new(), String::new());
        let Some(catalog) = tx.catalog(catalog)? else { return Ok(trees) };
        loop {
            let originals = tx.originals_after(catalog.key, &after, BATCH)?;
            trees.extend(originals.iter().filter_map(tree_of).filter(is_shown));
            if trees.len() > MOST_EXAMPLES {
                // A short title stands on many a page by chance, and the rest of its record does not.
                trees.sort_by_cached_key(|tree| Reverse(tree.root().children().filter(stands).count()));
                trees.truncate(MOST_EXAMPLES);
            }
            let Some(last) = originals.last() else { return Ok(trees) };
            after.clone_from(&last.id);
        }
    })
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Saves the page and, if one can be learned, the repair. Gives the advice for staff.
fn offer(workspace: &Workspace, held: &[Tree], drift: &Drift) -> io::Result<String> {
    let name = &drift.structure;
    withdraw(&workspace.root, name);
    fs::create_dir_all(workspace.root.join(folder()))?;
    let page_file = page_file(name);
    // The mark outranks the page's own word on its encoding, which is no longer true.
    fs::write(workspace.root.join(&page_file), format!("\u{feff}{}", drift.page.source()))?;
    let structure = workspace.structures.get(name).ok_or(io::ErrorKind::NotFound)?;
    Ok(match extract::repair(structure, &drift.page, held) {
        Ok(learned) => {
            let file = repair_file(name);
            fs::write(workspace.root.join(&file), &learned.text)?;
            let doubts: String = learned.problems.iter().map(|problem| format!(" ({problem})")).collect();
            format!(
                "Sheaf has relearned the structure from them{doubts}: see what it reads with \
                 `sheaf structure extract {file} {page_file}`, and take it with `sheaf structure accept {name}`"
            )
        }
        Err(why) => format!(
            "The structure cannot be relearned from them ({why}). The page is saved as {page_file}: \
             learn it again with `sheaf structure learn`, into structures/{name}.toml"
        ),
    })
}

fn folder() -> String {
    format!("{DATA_FOLDER}/repairs")
}

fn page_file(structure: &str) -> String {
    format!("{}/{structure}.html", folder())
}

fn repair_file(structure: &str) -> String {
    format!("{}/{structure}.toml", folder())
}

/// As a rule there is nothing to remove.
fn withdraw(root: &Path, structure: &str) {
    for ending in ["toml", "html"] {
        let _ = fs::remove_file(root.join(folder()).join(format!("{structure}.{ending}")));
    }
}

/// The names of the structures for which a repair waits.
pub fn offered(workspace: &Workspace) -> Vec<&str> {
    workspace.structures.names().filter(|name| workspace.root.join(repair_file(name)).is_file()).collect()
}

/// Whether a harvest has stopped at a page that the structure no longer fits.
pub fn has_broken(workspace: &Workspace, name: &str) -> bool {
    workspace.root.join(page_file(name)).is_file()
}

/// The page on which a structure broke, and the repair if one could be learned.
pub fn redesign(workspace: &Workspace, name: &str) -> Option<(Page, Option<Structure>)> {
    workspace.structures.get(name)?;
    let bytes = fs::read(workspace.root.join(page_file(name))).ok()?;
    let repair = read_file(&workspace.root, &repair_file(name)).ok();
    Some((Page::parse(&bytes, None).ok()?, repair.and_then(|file| Structure::parse(&file).ok())))
}

#[derive(Debug, thiserror::Error)]
pub enum AcceptError {
    #[error("no repair waits for a structure `{name}`: {hint}")]
    NotOffered { name: String, hint: String },
    #[error(transparent)]
    Mistakes(#[from] Mistakes),
    #[error("the repair cannot be put in place: {0}")]
    Io(#[from] io::Error),
}

/// Puts a repair in its structure's place, and gives that file. The one it replaces is kept beside the repairs.
pub fn accept(workspace: &Workspace, name: &str) -> Result<PathBuf, AcceptError> {
    let offered = offered(workspace);
    if !offered.contains(&name) {
        return Err(AcceptError::NotOffered { name: name.to_owned(), hint: did_you_mean(name, offered) });
    }
    let (root, file) = (&workspace.root, repair_file(name));
    let mut text = fs::read_to_string(root.join(&file))?;
    Structure::parse(&SourceFile::new(file, &text))?;
    if let Some(old) = workspace.structures.get(name) {
        fs::write(root.join(folder()).join(format!("{name}.toml.old")), old.text())?;
        text = edit::keeping_comments(old.text(), &text);
    }
    let structures = root.join("structures");
    fs::create_dir_all(&structures)?;
    // A running server must never read half a file.
    let (draft, target) = (structures.join(format!(".{name}.new")), structures.join(format!("{name}.toml")));
    fs::write(&draft, text)?;
    fs::rename(draft, &target)?;
    withdraw(root, name);
    Ok(target)
}

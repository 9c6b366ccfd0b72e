//! A WebPAC's redesign: relearns the broken structure from the records held, and keeps the repair
//! until staff accept it.

use std::cmp::Reverse;
use std::path::Path;
use std::{fs, io};

use crate::extract::{self, Page, Structure};
use crate::formats::{self, ReadOptions};
use crate::model::{Mistakes, Node, SourceFile, Tree, did_you_mean};
use crate::sources::Drift;
use crate::sources::webpac::Webpac;
use crate::store::{Store, StoreError, StoredOriginal};
use crate::workspace::{Catalog, DATA_FOLDER, Workspace, edit, read_file};

const BATCH: usize = 1000;
/// More records than a page shows, also where many share a title.
const MOST_EXAMPLES: usize = 500;

/// Relearns the structure that a page no longer fits, and says what staff can do.
pub(super) fn offer_repair(
    workspace: &Workspace,
    store: &Store,
    catalog: &str,
    drift: &Drift,
) -> Result<String, StoreError> {
    let advice = offer(workspace, catalog, &shown_on(&drift.page, store, catalog)?, drift);
    Ok(advice.unwrap_or_else(|error| format!("A repair could not be saved: {error}")))
}

/// After a complete listing: the site has changed back, or staff have repaired the structure by hand.
pub(super) fn withdraw_repairs(workspace: &Workspace, catalog: &Catalog) {
    catalog
        .source
        .structures()
        .into_iter()
        .for_each(|name| Repair::of(workspace, &catalog.id, name).withdraw());
}

pub(super) fn tree_of(stored: &StoredOriginal) -> Option<Tree> {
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
fn offer(workspace: &Workspace, catalog: &str, held: &[Tree], drift: &Drift) -> io::Result<String> {
    let name = &drift.structure;
    let repair = Repair::of(workspace, catalog, name);
    repair.withdraw();
    fs::create_dir_all(workspace.root.join(&repair.folder))?;
    let (page_file, file) = (repair.file("html"), repair.file("toml"));
    // The mark outranks the page's own word on its encoding, which is no longer true.
    fs::write(workspace.root.join(&page_file), format!("\u{feff}{}", drift.page.source()))?;
    let structure = workspace.structures.get(name).ok_or(io::ErrorKind::NotFound)?;
    Ok(match extract::repair(structure, &drift.page, held) {
        Ok(learned) => {
            fs::write(workspace.root.join(&file), &learned.text)?;
            let doubts: String = learned.problems.iter().map(|problem| format!(" ({problem})")).collect();
            let whose = if repair.is_shared { format!(" --catalog {catalog}") } else { String::new() };
            format!(
                "Sheaf has relearned the structure from them{doubts}: see what it reads with \
                 `sheaf structure extract {file} {page_file}`, and take it with `sheaf structure accept {name}{whose}`"
            )
        }
        Err(why) => format!(
            "The structure cannot be relearned from them ({why}). The page is saved as {page_file}: \
             learn it again with `sheaf structure learn`, into structures/{}.toml{}",
            repair.new_name(workspace),
            if repair.is_shared { ", and name that in the catalog's file" } else { "" }
        ),
    })
}

/// Where one catalog's repair of one structure waits.
struct Repair<'a> {
    root: &'a Path,
    catalog: &'a str,
    structure: &'a str,
    /// Other catalogs use the structure too, and their sites may not have changed.
    is_shared: bool,
    folder: String,
}

impl<'a> Repair<'a> {
    fn of(workspace: &'a Workspace, catalog: &'a str, structure: &'a str) -> Self {
        let mut others = workspace.catalogs.iter().filter(|other| other.id != catalog);
        let is_shared = others.any(|other| other.source.structures().contains(&structure));
        let (common, own) = (format!("{DATA_FOLDER}/repairs"), format!("{DATA_FOLDER}/repairs/{catalog}"));
        // The others may have left the structure since the repair was made.
        let has_own = workspace.root.join(&own).join(format!("{structure}.html")).exists();
        Self {
            root: &workspace.root,
            catalog,
            structure,
            is_shared,
            folder: if is_shared || has_own { own } else { common },
        }
    }

    fn file(&self, ending: &str) -> String {
        format!("{}/{}.{ending}", self.folder, self.structure)
    }

    fn has(&self, ending: &str) -> bool {
        self.root.join(self.file(ending)).is_file()
    }

    /// As a rule there is nothing to remove.
    fn withdraw(&self) {
        for ending in ["toml", "html"] {
            let _ = fs::remove_file(self.root.join(self.file(ending)));
        }
    }

    /// Of the structure that the repair becomes.
    fn new_name(&self, workspace: &Workspace) -> String {
        if !self.is_shared {
            return self.structure.to_owned();
        }
        let stem = format!("{}-{}", self.catalog, self.structure);
        let mut names = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}-{number}")));
        names.find(|name| workspace.structures.get(name).is_none()).unwrap_or_default()
    }
}

/// Each catalog for which a repair waits, with the name of the structure.
pub fn offered(workspace: &Workspace) -> Vec<(&str, &str)> {
    let used = workspace
        .catalogs
        .iter()
        .flat_map(|it| it.source.structures().into_iter().map(|name| (it.id.as_str(), name)));
    used.filter(|(catalog, name)| Repair::of(workspace, catalog, name).has("toml")).collect()
}

/// Whether a catalog's harvest has stopped at a page that the structure no longer fits.
pub fn has_broken(workspace: &Workspace, catalog: &str, name: &str) -> bool {
    Repair::of(workspace, catalog, name).has("html")
}

/// The page on which a structure broke, and the repair if one could be learned.
pub fn redesign(workspace: &Workspace, catalog: &str, name: &str) -> Option<(Page, Option<Structure>)> {
    workspace.structures.get(name)?;
    let repair = Repair::of(workspace, catalog, name);
    let bytes = fs::read(workspace.root.join(repair.file("html"))).ok()?;
    let learned = read_file(&workspace.root, &repair.file("toml")).ok();
    Some((Page::parse(&bytes, None).ok()?, learned.and_then(|file| Structure::parse(&file).ok())))
}

#[derive(Debug, thiserror::Error)]
pub enum AcceptError {
    #[error("no repair waits for a structure `{name}`: {hint}")]
    NotOffered { name: String, hint: String },
    #[error("repairs of `{name}` wait for {}; choose one with `--catalog`", catalogs.join(" and "))]
    Several { name: String, catalogs: Vec<String> },
    #[error(transparent)]
    Edit(#[from] edit::EditError),
    #[error(transparent)]
    Mistakes(#[from] Mistakes),
    #[error("the repair cannot be put in place: {0}")]
    Io(#[from] io::Error),
}

/// Puts a repair in force for its catalog alone, and gives its file, relative to the workspace. A structure that
/// it replaces is kept beside the repairs.
pub fn accept(workspace: &Workspace, catalog: Option<&str>, name: &str) -> Result<String, AcceptError> {
    let offered =
        Vec::from_iter(offered(workspace).into_iter().filter(|it| catalog.is_none_or(|id| id == it.0)));
    let repair = match Vec::from_iter(offered.iter().filter(|it| it.1 == name).map(|it| it.0))[..] {
        [catalog] => Repair::of(workspace, catalog, name),
        [] => {
            let hint = did_you_mean(name, offered.iter().map(|it| it.1));
            return Err(AcceptError::NotOffered { name: name.to_owned(), hint });
        }
        ref several => {
            let catalogs = several.iter().map(ToString::to_string).collect();
            return Err(AcceptError::Several { name: name.to_owned(), catalogs });
        }
    };
    let (root, new_name) = (&workspace.root, repair.new_name(workspace));
    let mut text = fs::read_to_string(root.join(repair.file("toml")))?;
    Structure::parse(&SourceFile::new(repair.file("toml"), &text))?;
    if let Some(old) = workspace.structures.get(name) {
        fs::write(root.join(repair.file("toml.old")), old.text())?;
        text = edit::keeping_comments(old.text(), &text);
    }
    let file = SourceFile::new(format!("structures/{new_name}.toml"), text);
    edit::save(root, &file, &edit::version(edit::read(root, &file.name)?.as_ref()))?;
    if let Some(webpac) = workspace
        .catalog(repair.catalog)
        .and_then(|it| it.source.downcast::<Webpac>())
        .filter(|_| repair.is_shared)
    {
        let is_list = webpac.list_structure.as_deref() == Some(name);
        let key = if is_list { "webpac.list_structure" } else { "webpac.record_structure" };
        let settings = read_file(root, &Catalog::file_name(repair.catalog)).map_err(Mistakes::from)?;
        edit::save(root, &edit::with_key(&settings, key, new_name)?, &edit::version(Some(&settings)))?;
    }
    repair.withdraw();
    Ok(file.name)
}

//! What staff do to the workspace's files from the console.
//!
//! Every change passes an [`Editor`], which knows whose file it is and how far the change may reach.
//!
//! - Every edit of a file from the console, but for pausing, passes `Editor`: ownership, restrictions, a
//!   check of the whole workspace, an atomic write and the log.
//! - Only what an edit changes is judged; what was written on the server may stay.
//! - A member's page reaches the browser only as `Page::outline`: text in a fixed set of tags.

pub mod candidate;
pub mod draft;
pub mod labelling;
pub mod map;
pub mod mapping;
mod neighbours;
mod profile;
pub mod removal;
mod restrictions;
pub mod secrets;
mod site;
pub mod uploads;

use std::sync::Arc;

use crate::accounts::User;
use crate::harvest::{repairs, requests};
use crate::model::{Mistake, Mistakes, SourceFile};
use crate::store::StoreError;
use crate::text::secrets::redact;
use crate::union::Union;
use crate::workspace::edit::{self, EditError};
use crate::workspace::{Catalog, Workspace};

#[derive(Debug, thiserror::Error)]
pub enum EditorError {
    #[error("only an administrator may change {0}, since it is not this member's alone")]
    NotYours(String),
    #[error("{0} has changed since it was shown; load it again and repeat the edit")]
    Changed(String),
    #[error("another member is called \"{0}\"; choose another name")]
    NameTaken(String),
    #[error("{0} is another member's; copy the rules that you need, or ask an administrator")]
    AnotherMembers(String),
    #[error(transparent)]
    Mistakes(#[from] Mistakes),
    /// Says what is wrong and what to do.
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl EditorError {
    fn failed(cause: impl ToString) -> Self {
        Self::Failed(redact(&cause.to_string()))
    }
}

impl From<EditError> for EditorError {
    fn from(error: EditError) -> Self {
        match error {
            EditError::Mistakes(mistakes) => Self::Mistakes(mistakes),
            EditError::Changed(name) => Self::Changed(name),
            other => Self::failed(other),
        }
    }
}

impl From<Mistake> for EditorError {
    fn from(mistake: Mistake) -> Self {
        Self::Mistakes(mistake.into())
    }
}

/// The kinds of file that the console shows as text. `sheaf.toml` may hold secrets, and has a form instead.
#[derive(Clone, Copy)]
enum Kind<'a> {
    Catalog(&'a str),
    Structure(&'a str),
    Crosswalk(&'a str),
    Collection,
    Thesaurus,
}

impl<'a> Kind<'a> {
    fn of(name: &'a str) -> Option<Self> {
        let (folder, leaf) = name.split_once('/')?;
        match (folder, leaf.rsplit_once('.')?) {
            ("catalogs", (id, "toml")) => Some(Self::Catalog(id)),
            ("structures", (name, "toml")) => Some(Self::Structure(name)),
            ("crosswalks", (name, "crosswalk")) => Some(Self::Crosswalk(name)),
            ("collections", (_, "toml")) => Some(Self::Collection),
            ("thesauri", _) => Some(Self::Thesaurus),
            _ => None,
        }
    }

    fn is_used_by(self, catalog: &Catalog) -> bool {
        match self {
            Self::Catalog(id) => catalog.id == id,
            Self::Structure(name) => catalog.source.structures().contains(&name),
            Self::Crosswalk(name) => catalog.crosswalk.as_deref() == Some(name),
            Self::Collection | Self::Thesaurus => false,
        }
    }
}

/// A file as it may be shown.
pub struct Opened {
    /// With its secrets hidden.
    pub file: SourceFile,
    /// To be handed back on saving; [`edit::ABSENT`] where the workspace has no such file yet.
    pub version: String,
}

pub struct Editor<'a> {
    union: &'a Union,
    user: &'a User,
    workspace: Arc<Workspace>,
}

impl<'a> Editor<'a> {
    pub fn new(union: &'a Union, user: &'a User) -> Self {
        union.reload();
        Self { union, user, workspace: union.workspace() }
    }

    /// A member's staff may edit the files that their catalogs use and no other does.
    pub fn may_edit(&self, name: &str) -> bool {
        let Some(kind) = Kind::of(name) else { return false };
        let users: Vec<_> = self.users_of(kind).collect();
        self.user.is_administrator()
            || (!users.is_empty() && users.iter().all(|catalog| self.user.may_touch(&catalog.id)))
    }

    pub fn open(&self, name: &str) -> Result<Opened, EditorError> {
        let kind = self.own(name)?;
        let stored = self.read(name)?;
        let version = edit::version(stored.as_ref());
        let file = match (stored, kind) {
            (Some(file), Kind::Catalog(_)) => secrets::hide(&file)?,
            (Some(file), _) => file,
            (None, _) => SourceFile::new(name, self.shipped(kind).unwrap_or_default()),
        };
        Ok(Opened { file, version })
    }

    /// Saves a text that was [opened](Self::open) at the version `shown`.
    pub fn save(&self, name: &str, text: &str, shown: &str) -> Result<(), EditorError> {
        let kind = self.own(name)?;
        let stored = self.read(name)?.unwrap_or_else(|| SourceFile::new(name, ""));
        let file = edit::with_line_ends_of(&stored, text);
        let Kind::Catalog(id) = kind else { return self.put(&file, shown, None) };
        self.put(&self.within_reach(id, secrets::restore(&file, &stored)?)?, shown, Some(id))
    }

    /// Sets keys of a TOML file, or takes out those without a value.
    pub fn set(&self, name: &str, keys: &[(&str, Option<&str>)], shown: &str) -> Result<(), EditorError> {
        let mut file = self.open(name)?.file;
        for &(key, value) in keys {
            file = match value {
                Some(value) => edit::with_key(&file, key, value)?,
                None => edit::without_key(&file, key)?,
            };
        }
        self.save(name, &file.text, shown)
    }

    pub fn remove(&self, name: &str, shown: &str) -> Result<(), EditorError> {
        self.own(name)?;
        edit::remove(&self.workspace.root, name, shown).map_err(|error| self.confined(name, error))?;
        self.record("file_removed", None, name)
    }

    /// Puts the repair that waits in force, for this catalog alone.
    pub fn accept_repair(&self, catalog: &Catalog, structure: &str) -> Result<(), EditorError> {
        self.own(&Catalog::file_name(&catalog.id))?;
        let name =
            repairs::accept(&self.workspace, Some(&catalog.id), structure).map_err(|error| match error {
                repairs::AcceptError::Edit(error) => self.confined(&structure_file(structure), error),
                other => EditorError::failed(other),
            })?;
        self.record("repair_accepted", Some(&catalog.id), &name)?;
        self.harvest(&catalog.id)
    }

    /// Asks for a run, so that a change shows soon. A paused catalog is left alone.
    pub fn harvest(&self, id: &str) -> Result<(), EditorError> {
        match self.union.workspace().catalog(id).filter(|it| it.is_harvested() && !it.paused) {
            Some(catalog) => requests::run(self.union.store(), &self.user.name, catalog, false)
                .map_err(EditorError::failed),
            None => Ok(()),
        }
    }

    /// Why an edit of the file `name` was refused, saying nothing about the contents of others' files.
    fn confined(&self, name: &str, error: EditError) -> EditorError {
        let EditError::Mistakes(Mistakes(mistakes)) = error else { return error.into() };
        let confine = |mistake: Mistake| match self.user.is_administrator()
            || mistake.file == name
            || self.may_edit(&mistake.file)
        {
            true => mistake,
            false => Mistake::in_file(mistake.file, "a mistake in this file stands in the way")
                .hint("ask an administrator to fix it"),
        };
        Mistakes(mistakes.into_iter().map(confine).collect()).into()
    }

    fn own<'n>(&self, name: &'n str) -> Result<Kind<'n>, EditorError> {
        Kind::of(name).filter(|_| self.may_edit(name)).ok_or_else(|| EditorError::NotYours(name.to_owned()))
    }

    fn users_of(&self, kind: Kind) -> impl Iterator<Item = &Catalog> {
        self.workspace.catalogs.iter().filter(move |catalog| kind.is_used_by(catalog))
    }

    /// The workspace's file of this name, if `catalog` alone uses it.
    fn exclusive(&self, name: &str, catalog: &Catalog) -> Result<Option<SourceFile>, EditorError> {
        let is_alone = |kind| self.users_of(kind).map(|user| &user.id).eq([&catalog.id]);
        if Kind::of(name).is_some_and(is_alone) { self.read(name) } else { Ok(None) }
    }

    fn read(&self, name: &str) -> Result<Option<SourceFile>, EditorError> {
        Ok(edit::read(&self.workspace.root, name)?)
    }

    /// What a workspace's own version of a shipped file starts as.
    fn shipped(&self, kind: Kind) -> Option<String> {
        match kind {
            Kind::Structure(name) => Some(self.workspace.structures.get(name)?.text().to_owned()),
            Kind::Crosswalk(name) => {
                Some(mapping::extension_of(self.workspace.crosswalks.crosswalk(name).ok()?))
            }
            Kind::Catalog(_) | Kind::Collection | Kind::Thesaurus => None,
        }
    }

    fn within_reach(&self, id: &str, file: SourceFile) -> Result<SourceFile, EditorError> {
        let Workspace { root, crosswalks, structures, .. } = &*self.workspace;
        let new = Catalog::parse(id, &file, crosswalks, structures)?;
        self.check_takes_nothing(&new)?;
        let change = restrictions::Change { root, file: &file, old: self.workspace.catalog(id), new: &new };
        match change.judge(self.user.is_administrator(), crate::net::is_public)? {
            restrictions::Verdict::AsItIs => Ok(file),
            restrictions::Verdict::HeldToPublic => Ok(edit::with_key(&file, "http.public_only", true)?),
        }
    }

    /// Sets a key of a catalog's file to a value that Sheaf chose, and that so needs no judging.
    fn set_chosen(&self, id: &str, key: &str, value: impl Into<toml_edit::Value>) -> Result<(), EditorError> {
        let name = Catalog::file_name(id);
        self.own(&name)?;
        let stored = self.read(&name)?.ok_or_else(|| Mistake::in_file(&name, "there is no such catalog"))?;
        self.put(&edit::with_key(&stored, key, value)?, &edit::version(Some(&stored)), Some(id))
    }

    /// The caller has made sure that the file is the user's to write.
    fn put(&self, file: &SourceFile, shown: &str, catalog: Option<&str>) -> Result<(), EditorError> {
        let kind = Kind::of(&file.name);
        if let Some(Kind::Crosswalk(name)) = kind.filter(|_| !self.user.is_administrator()) {
            self.check_leaves_others_alone(name, file)?;
        }
        edit::save(&self.workspace.root, file, shown).map_err(|error| self.confined(&file.name, error))?;
        let user = kind.and_then(|kind| self.users_of(kind).next()).map(|catalog| catalog.id.as_str());
        self.record(
            if shown == edit::ABSENT { "file_added" } else { "file_saved" },
            catalog.or(user),
            &file.name,
        )
    }

    fn record(&self, action: &str, catalog: Option<&str>, detail: &str) -> Result<(), EditorError> {
        self.union.reload();
        Ok(self.union.store().write(|tx| tx.audit(&self.user.name, action, catalog, detail))?)
    }
}

pub fn is_editable(file: &str) -> bool {
    Kind::of(file).is_some()
}

pub fn structure_file(name: &str) -> String {
    format!("structures/{name}.toml")
}

pub fn crosswalk_file(name: &str) -> String {
    format!("crosswalks/{name}.crosswalk")
}

pub fn collection_file(id: &str) -> String {
    format!("collections/{id}.toml")
}

/// A name for a new file, made from `words` or else `fallback`. It differs from all `taken` ones in more
/// than case, which some file systems ignore.
pub fn free_name<'t>(words: &str, fallback: &str, taken: impl IntoIterator<Item = &'t str>) -> String {
    const LONGEST: usize = 48;
    let folded = crate::text::fold::fold(words).to_lowercase();
    let parts = folded.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
    let mut stem = parts.collect::<Vec<_>>().join("-");
    stem.truncate(LONGEST);
    let stem = if stem.is_empty() { fallback } else { stem.trim_end_matches('-') };
    let taken: Vec<&str> = taken.into_iter().collect();
    let mut names = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}-{number}")));
    names.find(|name| !taken.iter().any(|it| it.eq_ignore_ascii_case(name))).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_name_is_plain_and_free() {
        assert_eq!(free_name("../Bibliothèque d'Été", "x", []), "bibliotheque-d-ete");
        assert_eq!(free_name("臺大圖書館", "catalog", ["Catalog", "catalog-2"]), "catalog-3");
    }
}

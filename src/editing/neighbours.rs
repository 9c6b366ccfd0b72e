//! Keeps one member's staff from changing, blocking or passing for another member.

use super::{Editor, EditorError, Kind, crosswalk_file, structure_file};
use crate::model::SourceFile;
use crate::text::search::heading_key;
use crate::workspace::Catalog;

impl Editor<'_> {
    /// Refuses a catalog that newly takes another member's name, crosswalk or structure.
    pub(super) fn check_takes_nothing(&self, new: &Catalog) -> Result<(), EditorError> {
        let (old, name) = (self.workspace.catalog(&new.id), heading_key(&new.name));
        let is_renamed = old.is_none_or(|old| heading_key(&old.name) != name);
        if is_renamed && self.others().any(|other| heading_key(&other.name) == name) {
            return Err(EditorError::NameTaken(new.name.clone()));
        }
        let known = old.map(rule_files).unwrap_or_default();
        rule_files(new).iter().filter(|file| !known.contains(file)).try_for_each(|it| self.check_is_free(it))
    }

    /// A crosswalk also reaches those who extend it, and everyone once it is the usual one for a schema.
    pub(super) fn check_leaves_others_alone(&self, name: &str, file: &SourceFile) -> Result<(), EditorError> {
        let (before, after) = (&self.workspace.crosswalks, self.library_with(file)?);
        let mut starts = self.others().map(|catalog| catalog.crosswalk.as_deref()).chain([None]);
        let is_contained = starts.all(|start| before.fingerprint(start) == after.fingerprint(start));
        let edited = after.crosswalk(name).ok().filter(|crosswalk| crosswalk.is_variant && is_contained);
        let edited = edited.ok_or_else(|| EditorError::NotYours(file.name.clone()))?;
        let known = before.crosswalk(name).ok().and_then(|old| old.parent());
        let parent = edited.parent().filter(|&parent| Some(parent) != known);
        parent.map_or(Ok(()), |parent| self.check_is_free(&crosswalk_file(parent)))
    }

    /// Only administrators may edit a file that several members use, so using one would lock its owner out.
    fn check_is_free(&self, file: &str) -> Result<(), EditorError> {
        let is_used = Kind::of(file).is_some_and(|kind| self.others().any(|other| kind.is_used_by(other)));
        match is_used && self.read(file)?.is_some() {
            true => Err(EditorError::AnotherMembers(file.to_owned())),
            false => Ok(()),
        }
    }

    /// None for an administrator.
    fn others(&self) -> impl Iterator<Item = &Catalog> {
        self.workspace.catalogs.iter().filter(|catalog| !self.user.may_touch(&catalog.id))
    }
}

fn rule_files(catalog: &Catalog) -> Vec<String> {
    let structures = catalog.source.structures().into_iter().map(structure_file);
    structures.chain(catalog.crosswalk.as_deref().map(crosswalk_file)).collect()
}

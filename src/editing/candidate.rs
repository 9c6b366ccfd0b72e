//! A catalog that is about to be added: its file, the choices that its source offers, and its first records.

use std::collections::BTreeSet;
use std::path::PathBuf;

use bytes::Bytes;
use url::Url;

use super::draft::{self, AddError};
use super::{Editor, EditorError, free_name};
use crate::extract::Structure;
use crate::formats::ReadOptions;
use crate::model::{Record, SourceFile, Tree};
use crate::net::{Http, Stop};
use crate::sources::{self, Offer, Preview};
use crate::workspace::{Catalog, edit};

const PREVIEWED: usize = 5;
/// Stands for the id until there is one. No free name has a capital.
const ID: &str = "New";

/// What staff chose on the form.
pub struct Choices<'a> {
    pub name: &'a str,
    /// Empty for none.
    pub schedule: &'a str,
    pub source: sources::Choices,
}

pub struct Candidate {
    /// The text of its file so far.
    pub text: String,
    pub catalog: Catalog,
    pub offer: Offer,
    /// Its first records, or why each would be rejected.
    pub records: Vec<Result<Record, String>>,
    /// What the crosswalks say of them, such as columns that no rule reads.
    pub warnings: BTreeSet<String>,
}

impl Editor<'_> {
    /// The file for what is at an address. None where that may be a WebPAC whose pages need labelling.
    /// The structures that were learned for it are saved, so that the file can be tried.
    pub fn draft_for_address(
        &self,
        url: &Url,
        labelled: Option<&Structure>,
    ) -> Result<Option<String>, EditorError> {
        match draft::probe_address(&self.union.workspace(), Some(self.union), url, labelled) {
            Ok(draft) => {
                draft
                    .structures
                    .iter()
                    .try_for_each(|file| self.save(&file.name, &file.text, edit::ABSENT))?;
                Ok(Some(draft.file_text(url.host_str().unwrap_or_default())))
            }
            Err(AddError::Unknown { .. }) => Ok(None),
            Err(error) => Err(EditorError::failed(error)),
        }
    }

    /// `title` only suggests the catalog's name.
    pub fn draft_for_upload(&self, title: &str, bytes: Bytes) -> Result<String, EditorError> {
        let path = self.keep_upload(bytes, &ReadOptions::default())?;
        let paths: [PathBuf; 1] = [self.workspace.root.join(path)];
        let draft = draft::probe_files(&self.workspace, &paths).map_err(EditorError::failed)?;
        Ok(edit::without_key(&draft_file(&draft.file_text(title)), "schedule")?.text)
    }

    pub fn with_choices(&self, text: &str, choices: &Choices) -> Result<String, EditorError> {
        let mut file = edit::with_key(&draft_file(text), "name", choices.name.trim())?;
        file = match choices.schedule {
            "" => edit::without_key(&file, "schedule")?,
            schedule => edit::with_key(&file, "schedule", schedule)?,
        };
        let source = self.parse_draft(&file)?.source;
        for (key, value) in source.keys_for(&choices.source) {
            let key = format!("{}.{key}", source.kind());
            file = match value {
                Some(value) => edit::with_key(&file, &key, value)?,
                None => edit::without_key(&file, &key)?,
            };
        }
        Ok(file.text)
    }

    /// Asks the source for its first records.
    pub fn candidate(&self, text: &str) -> Result<Candidate, EditorError> {
        let file = self.within_reach(ID, draft_file(text))?;
        let catalog = self.parse_draft(&file)?;
        let crosswalks = &self.workspace.crosswalks;
        let context = self.workspace.source_context(Http { retries: 0, ..catalog.http() }, &Stop::new());
        let Preview { offer, records } = catalog.source.preview(&context);
        let mut warnings = BTreeSet::new();
        let mut translate = |tree: Tree| {
            let translation = crosswalks.translate(&tree, None).map_err(|error| error.to_string())?;
            warnings.extend(translation.warnings);
            Ok(translation.record)
        };
        let records = records.into_iter().take(PREVIEWED).map(|tree| translate(tree?)).collect();
        Ok(Candidate { text: text.to_owned(), catalog, offer, records, warnings })
    }

    /// Writes the catalog's file under a name made from its own, starts its first harvest, and gives its id.
    pub fn add_catalog(&self, text: &str) -> Result<String, EditorError> {
        let draft = self.parse_draft(&draft_file(text))?;
        let is_twin = |it: &&Catalog| {
            (&it.name, it.source.paths()) == (&draft.name, draft.source.paths())
                && it.source.identity() == draft.source.identity()
        };
        // A form that was sent twice.
        if let Some(added) = self.workspace.catalogs.iter().find(is_twin) {
            return Ok(added.id.clone());
        }
        // A catalog whose file was removed still has its records, which a namesake would sweep away.
        let stored = self.union.store().read(|tx| tx.catalogs())?;
        let taken = self.workspace.catalogs.iter().map(|it| &*it.id).chain(stored.iter().map(|it| &*it.name));
        let taken = taken.chain(self.workspace.broken.keys().map(String::as_str));
        let id = free_name(&draft.name, "catalog", taken);
        self.save(&Catalog::file_name(&id), text, edit::ABSENT)?;
        self.harvest(&id)?;
        Ok(id)
    }

    pub fn add_local_catalog(&self, name: &str) -> Result<String, EditorError> {
        let text =
            "name = \"\"\nschedule = \"10 0 * * *\"  # shows the files whose embargo has ended\n\n[local]\n";
        self.add_catalog(&edit::with_key(&draft_file(text), "name", name)?.text)
    }

    fn parse_draft(&self, file: &SourceFile) -> Result<Catalog, EditorError> {
        Ok(Catalog::parse(ID, file, &self.workspace.crosswalks, &self.workspace.structures)?)
    }
}

fn draft_file(text: &str) -> SourceFile {
    SourceFile::new(Catalog::file_name(ID), text.replace("\r\n", "\n"))
}

//! A catalog that is about to be added: its file, the choices that its source offers, and its first records.

use std::path::PathBuf;

use bytes::Bytes;
use toml_edit::Array;
use url::Url;

use super::labelling::Pages;
use super::{Editor, Refusal, free_name};
use crate::formats::ReadOptions;
use crate::harvest::add::{self, AddError};
use crate::harvest::listing;
use crate::model::{Content, Entry, Record, SourceFile, Tree};
use crate::net::{Client, Stop};
use crate::sources::{Ask, Halt, Sink, Taken, files, oai, sru};
use crate::workspace::{Catalog, Http, Source, edit};

const PREVIEWED: usize = 5;
/// Stands for the id until there is one. No free name has a capital.
const ID: &str = "New";
const EVERYTHING: &str = "cql.allRecords = 1";

/// What staff chose on the form.
pub struct Choices<'a> {
    pub name: &'a str,
    /// Empty for none.
    pub schedule: &'a str,
    pub format: &'a str,
    pub sets: Vec<&'a str>,
    /// Whether an SRU server is harvested, beside being searched.
    pub harvests_everything: bool,
}

pub struct Candidate {
    /// The text of its file so far.
    pub text: String,
    pub catalog: Catalog,
    /// Each format's prefix, and whether a crosswalk reads it.
    pub formats: Vec<(String, bool)>,
    /// Each set's spec and name.
    pub sets: Vec<(String, String)>,
    /// Its first records, or why each would be rejected.
    pub records: Vec<Result<Record, String>>,
}

impl Editor<'_> {
    /// The file for what is at an address. None where that may be a WebPAC whose pages need labelling.
    pub fn draft_for_address(&self, url: &Url) -> Result<Option<String>, Refusal> {
        match add::probe_address(&self.workspace, url, &Stop::new()) {
            Ok(draft) => Ok(Some(draft.file_text(url.host_str().unwrap_or_default()))),
            Err(AddError::Unknown { .. }) => Ok(None),
            Err(error) => Err(Refusal::failed(error)),
        }
    }

    /// `title` only suggests the catalog's name.
    pub fn draft_for_upload(&self, title: &str, bytes: Bytes) -> Result<String, Refusal> {
        let path = self.keep_upload(bytes, &ReadOptions::default())?;
        let paths: [PathBuf; 1] = [self.workspace.root.join(path)];
        let draft = add::probe_files(&self.workspace, &paths).map_err(Refusal::failed)?;
        Ok(edit::without_key(&draft_file(&draft.file_text(title)), "schedule")?.text)
    }

    pub fn with_choices(&self, text: &str, choices: &Choices) -> Result<String, Refusal> {
        let mut file = edit::with_key(&draft_file(text), "name", choices.name.trim())?;
        file = match choices.schedule {
            "" => edit::without_key(&file, "schedule")?,
            schedule => edit::with_key(&file, "schedule", schedule)?,
        };
        let (key, values) = match self.parse_draft(&file)?.source {
            Source::Oai(_) => {
                if !choices.format.is_empty() {
                    file = edit::with_key(&file, "oai.format", choices.format)?;
                }
                ("oai.sets", choices.sets.clone())
            }
            Source::Sru(_) => {
                ("sru.queries", Vec::from_iter(choices.harvests_everything.then_some(EVERYTHING)))
            }
            _ => return Ok(file.text),
        };
        Ok(match values.is_empty() {
            true => edit::without_key(&file, key)?.text,
            false => edit::with_key(&file, key, Array::from_iter(values))?.text,
        })
    }

    /// Asks the source for its first records.
    pub fn candidate(&self, text: &str) -> Result<Candidate, Refusal> {
        let file = self.within_reach(ID, draft_file(text))?;
        let catalog = self.parse_draft(&file)?;
        let crosswalks = &self.workspace.crosswalks;
        let client = |home| {
            let settings = Http { retries: 0, ..catalog.http() };
            Client::new(&self.workspace, home, &settings, &Stop::new()).map_err(Refusal::failed)
        };
        let (mut formats, mut sets, mut first) = (Vec::new(), Vec::new(), FirstBatch::default());
        let listed = match &catalog.source {
            Source::Oai(source) => {
                let offer: oai::Offer = oai::offer(source, &client(&source.url)?);
                let judged = |(prefix, namespace): (String, String)| {
                    let is_read = crosswalks.richness(&prefix, &namespace).is_some();
                    (prefix, is_read)
                };
                (formats, sets) = (offer.formats.into_iter().map(judged).collect(), offer.sets);
                offer.sample.map_err(Halt::from).and_then(|entries| first.commit(entries, "").map(drop))
            }
            Source::Sru(source) => {
                sru::list(source, &client(&source.url)?, Ask::default(), &mut first).map(drop)
            }
            Source::Files(source) => {
                let options = catalog.read_options();
                files::list(&self.workspace.root, source, &options, Ask::default(), &mut first).map(drop)
            }
            Source::Webpac(_) => {
                first.0 = Pages::of(&self.workspace, &catalog)?.first_rows().into_iter().map(Ok).collect();
                Ok(())
            }
        };
        if let (Err(halt), true) = (listed, first.0.is_empty()) {
            first.0.push(Err(halt.to_string()));
        }
        let translate = |tree: Tree| crosswalks.translate(&tree, None).map_err(|error| error.to_string());
        let records = first.0.into_iter().take(PREVIEWED).map(|tree| Ok(translate(tree?)?.record)).collect();
        Ok(Candidate { text: text.to_owned(), catalog, formats, sets, records })
    }

    /// Writes the catalog's file under a name made from its own, starts its first harvest, and gives its id.
    pub fn add_catalog(&self, text: &str) -> Result<String, Refusal> {
        let draft = self.parse_draft(&draft_file(text))?;
        let is_twin = |it: &&Catalog| {
            (&it.name, it.source.paths()) == (&draft.name, draft.source.paths())
                && listing::identity(&it.source) == listing::identity(&draft.source)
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

    fn parse_draft(&self, file: &SourceFile) -> Result<Catalog, Refusal> {
        Ok(Catalog::parse(ID, file, &self.workspace.crosswalks, &self.workspace.structures)?)
    }
}

fn draft_file(text: &str) -> SourceFile {
    SourceFile::new(Catalog::file_name(ID), text.replace("\r\n", "\n"))
}

/// Ends a listing once it has records.
#[derive(Default)]
struct FirstBatch(Vec<Result<Tree, String>>);

impl Sink for FirstBatch {
    fn commit(&mut self, entries: Vec<Entry>, _: &str) -> Result<Taken, Halt> {
        self.0.extend(entries.into_iter().filter_map(|entry| match entry.content {
            Content::Live { tree, .. } => Some(Ok(tree)),
            Content::Unreadable { cause, .. } => Some(Err(cause)),
            Content::Deleted => None,
        }));
        Err(Halt::Source("the first page holds no records".to_owned()))
    }

    fn begin_pass(&mut self) {}

    fn unnamed(&self, ids: Vec<String>) -> Result<Vec<String>, Halt> {
        Ok(ids)
    }

    fn missing(&self, _: usize) -> Result<Vec<String>, Halt> {
        Ok(Vec::new())
    }

    fn unfetched(&self, _: usize) -> Result<Vec<String>, Halt> {
        Ok(Vec::new())
    }

    fn note(&mut self, _: String) {}

    fn expect(&mut self, _: u64) {}
}

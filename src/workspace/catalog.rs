//! `catalogs/NAME.toml`: one member's source.

use std::path::Path;
use std::time::Duration;

use encoding_rs::Encoding;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use url::Url;

use super::folder::file_names;
use super::members::{SearchFields, Sru, Webpac};
use super::values::{duration, texts, web_address};
use super::{BrokenCatalogs, Http, Schedule, read_file};
use crate::crosswalk::Library;
use crate::extract::Structures;
use crate::formats::ReadOptions;
use crate::model::{Mistake, Mistakes, SourceFile, did_you_mean};

const FOLDER: &str = "catalogs";
const LONGEST_ID: usize = 64;
/// Of a pause that also holds up the other catalogs on the same host.
const LONGEST_DELAY: Duration = Duration::from_secs(3600);

#[derive(Clone, Debug)]
pub struct Catalog {
    /// Its file's name without `.toml`; commands, JSON and addresses call it by this.
    pub id: String,
    /// What patrons see.
    pub name: String,
    pub schedule: Option<Schedule>,
    pub paused: bool,
    /// Without one, each record's root element picks the crosswalk.
    pub crosswalk: Option<String>,
    /// How often everything is listed again, to find what changed or went without notice.
    pub reconcile: Duration,
    pub source: Source,
    pub http: Http,
}

#[derive(Clone, Debug)]
pub enum Source {
    Oai(Oai),
    Webpac(Box<Webpac>),
    Sru(Box<Sru>),
    Files(Files),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Oai {
    #[serde(deserialize_with = "web_address")]
    pub url: Url,
    /// The metadataPrefix.
    #[serde(default = "dublin_core")]
    pub format: String,
    #[serde(default, deserialize_with = "texts")]
    pub sets: Vec<String>,
    /// For servers that fail when asked for a set: list everything and keep the sets' records.
    #[serde(default)]
    pub filter_sets_locally: bool,
    /// For servers that cannot read their own tokens once they are percent-encoded.
    #[serde(default)]
    pub raw_tokens: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Files {
    /// Patterns, relative to the workspace or absolute.
    #[serde(deserialize_with = "texts")]
    pub paths: Vec<String>,
    /// For files in a legacy code page.
    #[serde(default, deserialize_with = "encoding")]
    pub encoding: Option<&'static Encoding>,
    /// The column or key that identifies a record, where it has an unusual name.
    pub id_field: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CatalogFile {
    name: String,
    schedule: Option<Schedule>,
    #[serde(default)]
    paused: bool,
    crosswalk: Option<String>,
    #[serde(default = "thirty_days", deserialize_with = "duration")]
    reconcile: Duration,
    oai: Option<Oai>,
    webpac: Option<Box<Webpac>>,
    sru: Option<Box<Sru>>,
    files: Option<Files>,
    #[serde(default)]
    http: Http,
}

fn dublin_core() -> String {
    "oai_dc".to_owned()
}

fn thirty_days() -> Duration {
    Duration::from_secs(30 * 86_400)
}

fn encoding<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<&'static Encoding>, D::Error> {
    let label = String::deserialize(deserializer)?;
    let unknown =
        || Error::custom(format!("\"{label}\" is not an encoding such as \"windows-1251\" or \"big5\""));
    Encoding::for_label_no_replacement(label.as_bytes()).map(Some).ok_or_else(unknown)
}

impl Catalog {
    pub fn file_name(id: &str) -> String {
        format!("{FOLDER}/{id}.toml")
    }

    /// An id goes into file names, addresses and OAI-PMH set names as it is.
    pub fn check_id(id: &str) -> Result<(), Mistake> {
        let plain = id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
        if plain && id.len() <= LONGEST_ID && id.starts_with(|first: char| first.is_ascii_alphanumeric()) {
            return Ok(());
        }
        Err(Mistake::in_file(Self::file_name(id), format!("\"{id}\" cannot name a catalog")).hint(format!(
            "use up to {LONGEST_ID} letters from a to z, digits and hyphens, such as \"city-library\""
        )))
    }

    pub(super) fn load_all(
        root: &Path,
        crosswalks: &Library,
        structures: &Structures,
        broken: &mut BrokenCatalogs,
    ) -> Result<Vec<Self>, Mistakes> {
        let names = file_names(root, FOLDER)
            .map_err(|error| Mistake::in_file(FOLDER, format!("cannot be read: {error}")))?;
        let mut catalogs = Vec::new();
        for name in &names {
            let leaf = &name[FOLDER.len() + 1..];
            match leaf.strip_suffix(".toml") {
                // Its crosswalk or structure has been left out.
                Some(id) if broken.contains_key(id) => {}
                Some(id) => {
                    let file = read_file(root, name).map_err(Mistakes::from);
                    match file.and_then(|file| Self::parse(id, &file, crosswalks, structures)) {
                        Ok(catalog) => catalogs.push(catalog),
                        Err(mistakes) => broken.add(id, mistakes.0),
                    }
                }
                // What an editor on Windows makes of a new file would otherwise be passed over in silence.
                None if [".toml", ".toml.txt"].iter().any(|ending| name.to_lowercase().ends_with(ending)) => {
                    let mistake =
                        Mistake::in_file(name, "is not read as a catalog").hint("end its name in `.toml`");
                    broken.add(leaf, [mistake]);
                }
                None => {}
            }
        }
        Ok(catalogs)
    }

    pub fn parse(
        id: &str,
        file: &SourceFile,
        crosswalks: &Library,
        structures: &Structures,
    ) -> Result<Self, Mistakes> {
        Self::check_id(id)?;
        let CatalogFile { name, schedule, paused, crosswalk, reconcile, oai, webpac, sru, files, http } =
            file.parse_toml()?;
        let tables = [
            oai.map(Source::Oai),
            webpac.map(Source::Webpac),
            sru.map(Source::Sru),
            files.map(Source::Files),
        ];
        let mut sources = tables.into_iter().flatten();
        let hint = "give it exactly one of the tables [oai], [webpac], [sru] and [files]";
        let source = sources
            .next()
            .ok_or_else(|| Mistake::in_file(&file.name, "this catalog has no source").hint(hint))?;
        if let Some(second) = sources.next() {
            return Err(file
                .mistake_at(&format!("[{}]", second.kind()), "this catalog has two sources")
                .hint(hint)
                .into());
        }
        let catalog = Self { id: id.to_owned(), name, schedule, paused, crosswalk, reconcile, source, http };
        let mistakes = catalog.mistakes(file, crosswalks, structures);
        if mistakes.is_empty() { Ok(catalog) } else { Err(Mistakes(mistakes)) }
    }

    fn mistakes(&self, file: &SourceFile, crosswalks: &Library, structures: &Structures) -> Vec<Mistake> {
        let mut mistakes = match &self.source {
            Source::Oai(_) => Vec::new(),
            Source::Webpac(webpac) => webpac.check(file, structures),
            Source::Sru(sru) => sru.check(file),
            Source::Files(files) => files.mistakes(file),
        };
        if let Some(name) = self.crosswalk.as_deref().filter(|name| !crosswalks.names().contains(name)) {
            let mistake = file.mistake_at(&format!("\"{name}\""), format!("there is no crosswalk `{name}`"));
            mistakes.push(mistake.hint(did_you_mean(name, crosswalks.names())));
        }
        if self.name.trim().is_empty() {
            mistakes.push(
                file.mistake_at("name", "the name is empty").hint("give the name that patrons should see"),
            );
        }
        if self.http.timeout.is_zero() {
            mistakes.push(file.mistake_at("timeout", "nothing can answer in no time").hint("try \"120s\""));
        }
        if self.http.delay.is_some_and(|delay| delay > LONGEST_DELAY) {
            let mistake = file.mistake_at("delay", "a delay between requests is an hour at most");
            mistakes.push(mistake.hint("try \"2s\"; `schedule` says how often to harvest"));
        }
        if self.http.password_env.is_some() && self.http.username.is_none() {
            mistakes.push(
                file.mistake_at("password_env", "a password needs a user").hint("add `username = \"…\"`"),
            );
        }
        mistakes
    }

    /// False for a member that is only searched live.
    pub fn is_harvested(&self) -> bool {
        match &self.source {
            Source::Webpac(webpac) => webpac.is_harvested(),
            Source::Sru(sru) => sru.is_harvested(),
            Source::Oai(_) | Source::Files(_) => true,
        }
    }

    pub fn read_options(&self) -> ReadOptions {
        match &self.source {
            Source::Files(files) => {
                ReadOptions { encoding: files.encoding, id_field: files.id_field.clone() }
            }
            _ => ReadOptions::default(),
        }
    }

    /// Its `[http]` table, with the default delay for its kind of source.
    pub fn http(&self) -> Http {
        let default = matches!(self.source, Source::Webpac(_)).then_some(Duration::from_secs(1));
        Http { delay: self.http.delay.or(default), ..self.http.clone() }
    }
}

impl Source {
    /// The name of its table.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Oai(_) => "oai",
            Self::Webpac(_) => "webpac",
            Self::Sru(_) => "sru",
            Self::Files(_) => "files",
        }
    }

    /// Nothing for a source that cannot be searched.
    pub fn search_fields(&self) -> Option<&SearchFields> {
        match self {
            Self::Webpac(webpac) => webpac.search.as_ref().map(|form| &form.fields),
            Self::Sru(sru) => Some(&sru.fields),
            Self::Oai(_) | Self::Files(_) => None,
        }
    }

    pub fn url(&self) -> Option<&Url> {
        match self {
            Self::Oai(oai) => Some(&oai.url),
            Self::Webpac(webpac) => Some(&webpac.url),
            Self::Sru(sru) => Some(&sru.url),
            Self::Files(_) => None,
        }
    }

    /// Its `url`, then its mirrors.
    pub fn addresses(&self) -> Vec<&Url> {
        let mirrors = match self {
            Self::Webpac(webpac) => &webpac.mirrors[..],
            Self::Sru(sru) => &sru.mirrors,
            Self::Oai(_) | Self::Files(_) => &[],
        };
        self.url().into_iter().chain(mirrors).collect()
    }

    /// The names of the structures that read its pages.
    pub fn structures(&self) -> Vec<&str> {
        let Self::Webpac(webpac) = self else { return Vec::new() };
        webpac.list_structure.iter().chain(&webpac.record_structure).map(String::as_str).collect()
    }

    pub fn paths(&self) -> &[String] {
        if let Self::Files(files) = self { &files.paths } else { &[] }
    }
}

impl Files {
    fn mistakes(&self, file: &SourceFile) -> Vec<Mistake> {
        if self.paths.is_empty() {
            return vec![
                file.mistake_at("paths", "no file is named").hint("write `paths = [\"exports/*.mrc\"]`"),
            ];
        }
        let wrong = self.paths.iter().filter_map(|path| Some((path, glob::Pattern::new(path).err()?)));
        wrong
            .map(|(path, error)| {
                file.mistake_at(path, format!("this is not a pattern for files: {}", error.msg))
                    .hint("`*` stands for any part of a name, `**/` for any folders, and `[[]` for a bracket")
            })
            .collect()
    }
}

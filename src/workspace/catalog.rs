//! `catalogs/NAME.toml`: one member's source.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::folder::file_names;
use super::{BrokenCatalogs, Profile, Schedule, read_file};
use crate::config::values::duration;
use crate::crosswalk::Library;
use crate::extract::Structures;
use crate::formats::ReadOptions;
use crate::matching::Strictness;
use crate::model::{Mistake, Mistakes, SourceFile, did_you_mean};
use crate::net::Http;
use crate::sources::{self, Connector};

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
    pub matching: Strictness,
    pub source: Arc<dyn Connector>,
    pub http: Http,
    pub profile: Profile,
}

/// Declares a catalog's file, with a table for each protocol.
macro_rules! catalog_file {
    ($($table:ident: $connector:ident,)*) => {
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
            #[serde(default)]
            matching: Strictness,
            $($table: Option<sources::$table::$connector>,)*
            #[serde(default)]
            http: Http,
            #[serde(default)]
            library: Profile,
        }

        impl CatalogFile {
            fn take_sources(&mut self) -> impl Iterator<Item = Arc<dyn Connector>> + use<> {
                [$(self.$table.take().map(|table| Arc::new(table) as Arc<dyn Connector>)),*].into_iter().flatten()
            }
        }
    };
}
sources::with_protocols!(catalog_file);

fn one_source_hint() -> String {
    let mut tables = Vec::from_iter(sources::PROTOCOLS.iter().map(|protocol| format!("[{}]", protocol.name)));
    let last = tables.pop().unwrap_or_default();
    format!("give it exactly one of the tables {} and {last}", tables.join(", "))
}

fn thirty_days() -> Duration {
    Duration::from_secs(30 * 86_400)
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
        let mut written: CatalogFile = file.parse_toml()?;
        let mut sources = written.take_sources();
        let CatalogFile {
            name,
            schedule,
            paused,
            crosswalk,
            reconcile,
            matching,
            http,
            library: profile,
            ..
        } = written;
        let source = sources.next().ok_or_else(|| {
            Mistake::in_file(&file.name, "this catalog has no source").hint(one_source_hint())
        })?;
        if let Some(second) = sources.next() {
            return Err(file
                .mistake_at(&format!("[{}]", second.kind()), "this catalog has two sources")
                .hint(one_source_hint())
                .into());
        }
        let catalog = Self {
            id: id.to_owned(),
            name,
            schedule,
            paused,
            crosswalk,
            reconcile,
            matching,
            source,
            http,
            profile,
        };
        let mistakes = catalog.mistakes(file, crosswalks, structures);
        if mistakes.is_empty() { Ok(catalog) } else { Err(Mistakes(mistakes)) }
    }

    fn mistakes(&self, file: &SourceFile, crosswalks: &Library, structures: &Structures) -> Vec<Mistake> {
        let mut mistakes = self.source.check(file, structures);
        mistakes.extend(self.profile.mistakes(file));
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
        let names_a_user =
            self.source.addresses().iter().any(|url| url.scheme() == "sftp" && !url.username().is_empty());
        if self.http.password_env.is_some() && self.http.username.is_none() && !names_a_user {
            mistakes.push(
                file.mistake_at("password_env", "a password needs a user").hint("add `username = \"…\"`"),
            );
        }
        mistakes
    }

    /// False for a member that is only searched live.
    pub fn is_harvested(&self) -> bool {
        self.source.is_harvested()
    }

    pub fn read_options(&self) -> ReadOptions {
        self.source.read_options()
    }

    /// Its `[http]` table, with the default delay for its kind of source.
    pub fn http(&self) -> Http {
        Http { delay: self.http.delay.or(self.source.protocol().delay), ..self.http.clone() }
    }
}

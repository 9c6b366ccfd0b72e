//! The workspace: the folder of files that declares a whole union catalog.

mod authorities;
mod broken;
mod catalog;
pub mod deposits;
pub mod edit;
mod folder;
mod init;
mod outputs;
mod profile;
mod registry;
mod schedule;
pub mod searching;
mod settings;
pub mod sign_on;
pub mod site;
pub mod site_files;
mod solr;

use std::path::{Path, PathBuf};

use chrono::{DateTime, NaiveDate, Utc};

pub use broken::BrokenCatalogs;
pub use catalog::Catalog;
pub use folder::{SITE as SITE_FOLDER, Stamp, file_names, read_file, read_folder};
pub use init::{create_file, init};
pub use profile::{LinkAccess, Profile};
pub use schedule::{Rhythm, Schedule};
pub use settings::{Registration, Settings};
pub use solr::SolrSettings;

use crate::crosswalk::Library;
use crate::extract::Structures;
use crate::model::{Mistake, Mistakes, did_you_mean};
use crate::net::{Caller, Http, Stop};
use crate::semantic::Declarations;
use crate::{locales, sources};

pub const SETTINGS_FILE: &str = "sheaf.toml";
pub const DATA_FOLDER: &str = "data";
/// Files of records that came through the console.
pub const UPLOADS_FOLDER: &str = "uploads";
/// Holds the copies of readers' lists that staff have made into catalogs.
pub const LISTS_FOLDER: &str = "lists";

/// Holds the index, which nodes that share a workspace must not share.
pub fn node_folder(root: &Path) -> PathBuf {
    let named = std::env::var_os("SHEAF_NODE_DIR").filter(|folder| !folder.is_empty());
    named.map_or_else(|| root.join(DATA_FOLDER), PathBuf::from)
}

/// Every file of a workspace, read and checked.
pub struct Workspace {
    pub root: PathBuf,
    pub settings: Settings,
    /// In the order of their ids.
    pub catalogs: Vec<Catalog>,
    /// Those whose own files have a mistake. They are not among `catalogs`, unless an earlier reading is in force.
    pub broken: BrokenCatalogs,
    pub crosswalks: Library,
    pub structures: Structures,
    pub searching: searching::Searching,
    pub authorities: authorities::AuthorityFiles,
    pub registry: Declarations,
    pub locales: locales::Locales,
    pub logo: Option<site_files::SiteFile>,
    pub site_files: site_files::SiteFiles,
}

impl Workspace {
    /// Fails on any mistake.
    pub fn open(root: &Path) -> Result<Self, Mistakes> {
        let workspace = Self::open_beside_broken_catalogs(root)?;
        workspace.broken.mistakes().map_or(Ok(workspace), Err)
    }

    /// Fails only on a mistake that concerns all members, and then gives the others too.
    pub fn open_beside_broken_catalogs(root: &Path) -> Result<Self, Mistakes> {
        let mut broken = BrokenCatalogs::default();
        match Self::read(root, &mut broken) {
            Ok(workspace) => Ok(Self { broken, ..workspace }),
            Err(Mistakes(common)) => {
                Err(Mistakes([broken.mistakes().unwrap_or_default().0, common].concat()))
            }
        }
    }

    /// Keeps in force the last good form of each catalog that an edit has broken.
    pub fn with_last_good(mut self, earlier: &Self) -> Result<Self, Mistakes> {
        for catalog in self.broken.keys().filter_map(|id| earlier.catalog(id)) {
            let has_rules = catalog.crosswalk.iter().all(|name| self.crosswalks.crosswalk(name).is_ok())
                && catalog.source.structures().iter().all(|name| self.structures.get(name).is_some());
            if !has_rules {
                return Err(self.broken.mistakes().unwrap_or_default());
            }
            self.catalogs.push(catalog.clone());
        }
        self.catalogs.sort_by_cached_key(|catalog| Catalog::file_name(&catalog.id));
        Ok(self)
    }

    fn read(root: &Path, broken: &mut BrokenCatalogs) -> Result<Self, Mistakes> {
        if !root.join(SETTINGS_FILE).is_file() {
            return Err(no_workspace(root).into());
        }
        // The other files are checked against these three, so their mistakes come first.
        let settings = Settings::read(root).map_err(Mistakes::from);
        let crosswalks =
            broken.load_rules(root, "crosswalks", Library::load, |it, name| it.crosswalk(name).is_ok());
        let structures =
            broken.load_rules(root, "structures", Structures::load, |it, name| it.get(name).is_some());
        let (settings, (crosswalks, structures)) = both(settings, both(crosswalks, structures))?;

        let catalogs = Catalog::load_all(root, &crosswalks, &structures, broken);
        let logo = site_files::logo(root, settings.site.logo.as_deref()).map_err(Mistakes::from);
        let site_files = site_files::SiteFiles::load(root)?;
        let searching = searching::Searching::load(root, &crosswalks);
        let locales = read_folder(root, "locales")
            .and_then(|files| locales::Locales::load(&files, &settings.site.language));
        let ((mut catalogs, searching), (locales, logo)) =
            both(both(catalogs, searching), both(locales, logo))?;
        let registry = registry::load(root, &crosswalks, &catalogs, &searching.collections, broken)?;
        for catalog in &catalogs {
            if let Err(mistake) = site_files.check_logo(catalog) {
                broken.add(&catalog.id, [mistake]);
            }
        }
        catalogs.retain(|catalog| !broken.contains_key(&catalog.id));
        Ok(Self {
            root: root.to_owned(),
            settings,
            catalogs,
            broken: BrokenCatalogs::default(),
            crosswalks,
            structures,
            searching,
            authorities: authorities::AuthorityFiles::find(root)?,
            registry,
            locales,
            logo,
            site_files,
        })
    }

    pub fn caller(&self) -> Caller<'_> {
        let Settings { contact, site, .. } = &self.settings;
        Caller { contact: contact.as_deref().or(site.address.origin.as_deref()), folder: &self.root }
    }

    pub fn source_context(&self, http: Http, stop: &Stop) -> sources::Context<'_> {
        let Self { root, crosswalks, structures, .. } = self;
        let (downloads, address) = (self.node_dir().join("downloads"), &self.settings.site.address);
        sources::Context {
            root,
            downloads,
            crosswalks,
            structures,
            held_books: &|_| Vec::new(),
            caller: self.caller(),
            http,
            stop: stop.clone(),
            site: address.origin.as_ref().map(|origin| format!("{origin}{}", address.prefix)),
            today: self.today(),
            store: None,
            catalog: "",
        }
    }

    pub fn today(&self) -> NaiveDate {
        Utc::now().with_timezone(&self.settings.time_zone).date_naive()
    }

    pub fn local_time(&self, time: DateTime<Utc>) -> String {
        time.with_timezone(&self.settings.time_zone).format("%Y-%m-%d %H:%M %Z").to_string()
    }

    pub fn node_dir(&self) -> PathBuf {
        node_folder(&self.root)
    }

    pub fn catalog(&self, id: &str) -> Option<&Catalog> {
        self.catalogs.iter().find(|catalog| catalog.id == id)
    }

    /// As [`catalog`](Self::catalog), for an id that someone typed.
    pub fn named_catalog(&self, id: &str) -> Result<&Catalog, Mistake> {
        self.catalog(id).ok_or_else(|| {
            Mistake::in_file(Catalog::file_name(id), "there is no such catalog")
                .hint(did_you_mean(id, self.catalogs.iter().map(|catalog| catalog.id.as_str())))
        })
    }
}

fn no_workspace(root: &Path) -> Mistake {
    let Ok(folder) = root.canonicalize() else {
        return Mistake::in_file(root.display().to_string(), "there is no such folder")
            .hint("correct `-C DIR` or SHEAF_WORKSPACE, or make a workspace there with `sheaf init`");
    };
    // After editing in `catalogs/`, `sheaf init` would make one workspace inside another.
    let hint = match folder.ancestors().skip(1).find(|above| above.join(SETTINGS_FILE).is_file()) {
        Some(above) => format!("it is inside one; go up to {}", above.display()),
        None => "run `sheaf init` to make it one, or name a workspace with `-C DIR`".to_owned(),
    };
    Mistake::in_file(folder.display().to_string(), "this folder is not a Sheaf workspace").hint(hint)
}

/// Both values, or the mistakes of both.
fn both<A, B>(a: Result<A, Mistakes>, b: Result<B, Mistakes>) -> Result<(A, B), Mistakes> {
    match (a, b) {
        (Ok(a), Ok(b)) => Ok((a, b)),
        (a, b) => Err(Mistakes(a.err().into_iter().chain(b.err()).flat_map(|mistakes| mistakes.0).collect())),
    }
}

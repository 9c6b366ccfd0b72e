//! Learns a WebPAC's structures from the values that staff name on its pages.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use url::Url;

use super::{Editor, EditorError, free_name, structure_file};
use crate::extract::{self, Example, Extraction, LearnError, Learned, Sample, Structure};
use crate::model::SourceFile;
use crate::net::{Client, Http, Stop};
use crate::sources::webpac::{Fetched, Site, Webpac};
use crate::workspace::{Catalog, Workspace, edit};

const TIMEOUT: Duration = Duration::from_secs(30);
/// A page is kept while it is being labelled, so that the member is not asked again at every click.
const KEPT_FOR: Duration = Duration::from_secs(600);
const MOST_KEPT: usize = 12;
/// What labels cannot teach, and so passes from a structure to the one that replaces it.
const KEPT_KEYS: [&str; 2] = ["no_hits", "record_structure"];

/// Which of a WebPAC's two kinds of page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    List,
    Record,
}

impl Layout {
    pub fn name(self) -> &'static str {
        if self == Self::List { "list" } else { "record" }
    }

    pub fn structure(self, catalog: &Catalog) -> Option<&str> {
        let webpac = catalog.source.downcast::<Webpac>()?;
        if self == Self::List { &webpac.list_structure } else { &webpac.record_structure }.as_deref()
    }
}

/// One value that staff have named.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Label {
    /// Counted from 0 among the records labelled.
    pub record: usize,
    pub field: String,
    pub value: String,
}

/// Adds a label to the last record. In a list, a second title starts the next one.
pub fn add_label(labels: &mut Vec<Label>, layout: Layout, field: &str, value: &str) {
    let last = labels.iter().map(|label| label.record).max().unwrap_or(0);
    let is_taken = labels.iter().any(|label| label.record == last && label.field == field);
    let record = last.saturating_add(usize::from(layout == Layout::List && field == "title" && is_taken));
    let value = value.split_whitespace().collect::<Vec<_>>().join(" ");
    let label = Label { record, field: field.to_owned(), value };
    if !label.value.is_empty() && !labels.contains(&label) {
        labels.push(label);
    }
}

pub fn learn(page: &Fetched, labels: &[Label]) -> Result<Learned, LearnError> {
    let mut fields: Vec<&str> = Vec::new();
    for label in labels {
        if !fields.contains(&label.field.as_str()) {
            fields.push(&label.field);
        }
    }
    // The first field is the one that every record must have.
    fields.sort_by_key(|field| *field != "title");
    // A field without a label is not yet known to be absent, so it stands with no values.
    let example = |record: &[Label]| {
        let values =
            |field| record.iter().filter(|it| it.field == field).map(|it| it.value.clone()).collect();
        Example(fields.iter().map(|&field| (field.to_owned(), values(field))).collect())
    };
    let examples = labels.chunk_by(|a, b| a.record == b.record).map(example).collect();
    extract::learn(
        &structure_file("labelled"),
        &[Sample { name: "this page".to_owned(), page: &page.page, examples }],
    )
}

/// The pages of one site, and of no other.
pub struct Pages<'w> {
    workspace: &'w Workspace,
    /// The catalog's id, whose login may open pages that are closed to others.
    owner: &'w str,
    home: &'w Url,
    webpac: Option<&'w Webpac>,
    site: Site,
}

impl<'w> Pages<'w> {
    pub fn of(workspace: &'w Workspace, catalog: &'w Catalog) -> Result<Self, EditorError> {
        let Some(webpac) = catalog.source.downcast::<Webpac>() else {
            return Err(EditorError::failed("this catalog is not read from web pages"));
        };
        let pages = Self::reached_with(workspace, &webpac.url, &catalog.http())?;
        Ok(Self { owner: &catalog.id, webpac: Some(webpac), ..pages })
    }

    /// Of a site that is no catalog yet. Only for administrators, since it may be anywhere.
    pub fn at(workspace: &'w Workspace, home: &'w Url) -> Result<Self, EditorError> {
        Self::reached_with(workspace, home, &Http::default())
    }

    fn reached_with(workspace: &'w Workspace, home: &'w Url, http: &Http) -> Result<Self, EditorError> {
        let client =
            Client::new(workspace.caller(), home, http, &Stop::new()).map_err(EditorError::failed)?;
        let site = Site::awaited(&client, home, Instant::now() + TIMEOUT);
        Ok(Self { workspace, owner: "", home, webpac: None, site })
    }

    /// The page at an address, whole or within the site. With none, the first one of its kind.
    pub fn open(&self, layout: Layout, address: &str) -> Result<Arc<Fetched>, EditorError> {
        match (address.trim(), layout) {
            ("", Layout::List) => {
                self.get(self.webpac.and_then(|it| it.start.first()).map_or("", String::as_str))
            }
            ("", Layout::Record) => self.record_page(0).ok_or_else(|| {
                EditorError::failed("the list leads to no record's own page; give the address of one")
            }),
            (address, _) => self.get(address),
        }
    }

    /// Another page of the same kind, to try a structure on.
    pub fn second(&self, layout: Layout, first: &Fetched, read: &Extraction) -> Option<Arc<Fetched>> {
        match layout {
            Layout::List => self.get(first.resolve(read.next.as_ref()?)?.as_str()).ok(),
            Layout::Record => {
                (0..2).filter_map(|place| self.record_page(place)).find(|it| it.url != first.url)
            }
        }
    }

    fn first_list(&self) -> Option<(Arc<Fetched>, Extraction)> {
        let structure = self.workspace.structures.get(self.webpac?.list_structure.as_ref()?)?;
        let list = self.open(Layout::List, "").ok()?;
        let read = structure.extract(&list.page);
        Some((list, read))
    }

    fn record_page(&self, place: usize) -> Option<Arc<Fetched>> {
        let (list, read) = self.first_list()?;
        self.get(list.resolve(read.records.get(place)?.link.as_ref()?)?.as_str()).ok()
    }

    fn get(&self, address: &str) -> Result<Arc<Fetched>, EditorError> {
        type RecordWrite = ((String, Url), Instant, Arc<Fetched>);
        static KEPT: Mutex<VecDeque<RecordWrite>> = Mutex::new(VecDeque::new());

        let url = self.site.address(address).ok().filter(|url| self.site.holds(url)).ok_or_else(|| {
            EditorError::failed(format!(
                "that page is not on the site {}",
                self.home.origin().ascii_serialization()
            ))
        })?;
        let key = (self.owner.to_owned(), url.clone());
        KEPT.lock().retain(|(_, since, _)| since.elapsed() < KEPT_FOR);
        if let Some((.., page)) = KEPT.lock().iter().find(|(known, ..)| *known == key) {
            return Ok(Arc::clone(page));
        }
        let fetched = self.site.get(url).and_then(|page| page.succeeded());
        let explain = |error| crate::text::secrets::redact(&format!("that page cannot be fetched: {error}"));
        let page = Arc::new(fetched.map_err(|error| EditorError::Failed(explain(error)))?);
        let mut kept = KEPT.lock();
        kept.truncate(MOST_KEPT - 1);
        kept.push_front((key, Instant::now(), Arc::clone(&page)));
        Ok(page)
    }
}

impl Editor<'_> {
    /// Saves a structure for a site that is no catalog yet.
    pub fn save_first_structure(&self, site: &Url, learned: &Structure) -> Result<(), EditorError> {
        let name = self.free_structure(site.host_str().unwrap_or_default(), Layout::List);
        self.save(&structure_file(&name), learned.text(), edit::ABSENT)
    }

    /// Saves a catalog's structure: in place where only it uses that, and else under a new name.
    pub fn save_structure(
        &self,
        catalog: &Catalog,
        layout: Layout,
        learned: &Structure,
    ) -> Result<(), EditorError> {
        let current = layout.structure(catalog).and_then(|name| self.workspace.structures.get(name));
        let mut file = SourceFile::new("", learned.text());
        if let Some(current) = current {
            let old = edit::document(&SourceFile::new(current.name(), current.text()))?;
            for (key, value) in KEPT_KEYS.into_iter().filter_map(|key| Some((key, old.get(key)?.as_value()?)))
            {
                file = edit::with_key(&file, key, value.clone())?;
            }
        }
        match current.map_or(Ok(None), |it| self.exclusive(&structure_file(it.name()), catalog))? {
            Some(own) => {
                let text = edit::keeping_comments(&own.text, &file.text);
                self.save(&own.name, &text, &edit::version(Some(&own)))?;
            }
            None => {
                let name = self.free_structure(&catalog.id, layout);
                self.put(
                    &SourceFile::new(structure_file(&name), file.text),
                    edit::ABSENT,
                    Some(&catalog.id),
                )?;
                self.set_chosen(&catalog.id, &format!("webpac.{}_structure", layout.name()), name)?;
            }
        }
        self.harvest(&catalog.id)
    }

    fn free_structure(&self, stem: &str, layout: Layout) -> String {
        free_name(&format!("{stem} {}", layout.name()), layout.name(), self.workspace.structures.names())
    }
}

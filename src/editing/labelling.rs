//! Learns a WebPAC's structures from the values that staff name on its pages.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use url::Url;

use super::{Editor, EditorError, free_name, structure_file};
use crate::extract::{self, Example, Extraction, LearnError, Learned, PageKind, Sample, Structure};
use crate::model::SourceFile;
use crate::net::{Client, Http, Stop, is_on_site};
use crate::sources::webpac::{self, BrowserPages, Fetched, NextPage, Site, Webpac};
use crate::workspace::{Catalog, Workspace, edit};

/// A page is kept while it is being labelled, so that the member is not asked again at every click.
const KEPT_FOR: Duration = Duration::from_secs(600);
const MOST_KEPT: usize = 12;
/// What labels cannot teach, and so passes from a structure to the one that replaces it.
const KEPT_KEYS: [&str; 3] = ["no_hits", "total", "record_structure"];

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

/// Stands for a field in a label that points at the link to the next page.
pub const NEXT: &str = "next";
/// Each copy has its own, and two copies may have the same.
const OF_COPIES: [&str; 4] = ["branch", "location", "call_number", "status"];

/// Adds a label to the record that staff chose. With none chosen it goes to the last, unless it is a list's
/// second title, which starts the next record.
pub fn add_label(labels: &mut Vec<Label>, layout: Layout, chosen: Option<usize>, field: &str, value: &str) {
    let last = labels.iter().map(|label| label.record).max().unwrap_or(0);
    let is_taken = labels.iter().any(|label| label.record == last && label.field == field);
    let usual = last.saturating_add(usize::from(layout == Layout::List && field == "title" && is_taken));
    let record = chosen.filter(|&chosen| chosen <= last).unwrap_or(usual);
    let label = Label {
        record,
        field: field.to_owned(),
        value: value.split_whitespace().collect::<Vec<_>>().join(" "),
    };
    if !label.value.is_empty() && (OF_COPIES.contains(&field) || !labels.contains(&label)) {
        labels.retain(|other| field != NEXT || other.field != NEXT);
        labels.push(label);
        labels.sort_by_key(|label| label.record);
    }
}

/// The first records that a structure reads, as labels that staff can correct.
pub fn labels_of(read: &Extraction, fields: &[&str]) -> Vec<Label> {
    const RECORDS: usize = 2;
    let mut labels = Vec::new();
    for (record, scraped) in read.records.iter().take(RECORDS).enumerate() {
        let leaves = scraped.tree.root().descendants().filter(|node| fields.contains(&node.name()));
        labels.extend(leaves.map(|leaf| Label {
            record,
            field: leaf.name().to_owned(),
            value: leaf.text().to_owned(),
        }));
    }
    labels
}

pub fn learn(page: &Fetched, labels: &[Label]) -> Result<Learned, LearnError> {
    let (next, labels): (Vec<_>, Vec<_>) = labels.iter().cloned().partition(|label| label.field == NEXT);
    let mut fields: Vec<&str> = Vec::new();
    for label in &labels {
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
    let sample = Sample { name: "this page".to_owned(), page: &page.page, examples };
    let learned = extract::learn(&structure_file("labelled"), &[sample])?;
    next.iter().try_fold(learned, |learned, next| extract::with_next(learned, &page.page, &next.value))
}

/// What Sheaf makes of a page by itself.
pub fn guess(page: &Fetched, layout: Layout) -> Option<Structure> {
    let kind = if layout == Layout::List { PageKind::List } else { PageKind::Record };
    let learned =
        extract::learn_unaided(&structure_file("guessed"), &[(String::new(), &page.page)], kind, &|_| {
            Vec::new()
        });
    Some(learned.ok()?.structure)
}

/// The pages of one site, and of no other.
pub struct Pages<'w> {
    workspace: &'w Workspace,
    /// The catalog's id, whose login may open pages that are closed to others.
    owner: &'w str,
    home: &'w Url,
    webpac: Option<&'w Webpac>,
    client: Client,
    browser: Option<BrowserPages>,
    site: OnceCell<Result<Site, String>>,
}

impl<'w> Pages<'w> {
    pub fn of(workspace: &'w Workspace, catalog: &'w Catalog) -> Result<Self, EditorError> {
        let Some(webpac) = catalog.source.downcast::<Webpac>() else {
            return Err(EditorError::failed("this catalog is not read from web pages"));
        };
        let pages = Self::reached_with(workspace, &webpac.url, &catalog.http(), webpac.browser)?;
        Ok(Self { owner: &catalog.id, webpac: Some(webpac), ..pages })
    }

    /// Of a site that is no catalog yet. Only for administrators, since it may be anywhere.
    pub fn at(workspace: &'w Workspace, home: &'w Url, in_browser: bool) -> Result<Self, EditorError> {
        let http = Http { delay: webpac::PROTOCOL.delay, ..Http::default() };
        Self::reached_with(workspace, home, &http, in_browser.then_some(BrowserPages::All))
    }

    fn reached_with(
        workspace: &'w Workspace,
        home: &'w Url,
        http: &Http,
        browser: Option<BrowserPages>,
    ) -> Result<Self, EditorError> {
        let client =
            Client::new(workspace.caller(), home, http, &Stop::new()).map_err(EditorError::failed)?;
        Ok(Self { workspace, owner: "", home, webpac: None, client, browser, site: OnceCell::new() })
    }

    /// Opened only when a page is not among those kept.
    fn site(&self) -> Result<&Site, EditorError> {
        let open =
            || Site::for_staff(&self.client, self.home, self.browser).map_err(|error| error.to_string());
        self.site.get_or_init(open).as_ref().map_err(EditorError::failed)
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
            Layout::List => {
                let control = read.next_control?;
                let next = first.next_page(control)?;
                let turn = |site: &Site| {
                    // A press works on the page that the browser shows.
                    matches!(next, NextPage::Press(_)).then(|| site.get(first.url.clone())).transpose()?;
                    site.turn(&next)
                };
                self.kept(&format!("{} {control}", first.url), turn).ok()
            }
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
        let url = list.resolve(read.records.get(place)?.link.as_ref()?)?;
        self.get(Some(url.as_str()).filter(|address| !extract::acts(address))?).ok()
    }

    fn get(&self, address: &str) -> Result<Arc<Fetched>, EditorError> {
        let url = self.home.join(address).ok().filter(|url| is_on_site(self.home, url)).ok_or_else(|| {
            EditorError::failed(format!(
                "that page is not on the site {}",
                self.home.origin().ascii_serialization()
            ))
        })?;
        self.kept(url.as_str(), |site| site.get(url.clone()))
    }

    fn kept(
        &self,
        name: &str,
        fetch: impl FnOnce(&Site) -> Result<Fetched, webpac::Error>,
    ) -> Result<Arc<Fetched>, EditorError> {
        static KEPT: Mutex<VecDeque<(String, Instant, Arc<Fetched>)>> = Mutex::new(VecDeque::new());

        let key = format!("{} {:?} {name}", self.owner, self.browser);
        KEPT.lock().retain(|(_, since, _)| since.elapsed() < KEPT_FOR);
        if let Some((.., page)) = KEPT.lock().iter().find(|(known, ..)| *known == key) {
            return Ok(Arc::clone(page));
        }
        let fetched = fetch(self.site()?).and_then(|page| page.succeeded());
        let explain = |error| crate::text::secrets::redact(&format!("that page cannot be fetched: {error}"));
        let page = Arc::new(fetched.map_err(|error| EditorError::Failed(explain(error)))?);
        let mut kept = KEPT.lock();
        kept.truncate(MOST_KEPT - 1);
        kept.push_front((key, Instant::now(), Arc::clone(&page)));
        Ok(page)
    }
}

impl Editor<'_> {
    /// Saves a structure for a site that is no catalog yet, in the place of an earlier try, and gives it as saved.
    pub fn save_first_structure(&self, site: &Url, learned: &Structure) -> Result<Structure, EditorError> {
        let used = self.workspace.catalogs.iter().flat_map(|catalog| catalog.source.structures());
        let name = free_name(&format!("{} list", site.host_str().unwrap_or_default()), "list", used);
        let file = SourceFile::new(structure_file(&name), learned.text());
        self.save(&file.name, &file.text, &edit::version(self.read(&file.name)?.as_ref()))?;
        Ok(Structure::parse(&file)?)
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

//! Reads a WebPAC's list pages and record pages by their structures.

use url::Url;

use super::identity::Identity;
use super::site::{Fetched, NextPage, Site};
use super::{Error, Webpac};
use crate::extract::{Change, Structure, Structures, Tally, Verdict, acts};
use crate::model::{Node, Tree, TreeBuilder};
use crate::net::Request;
use crate::sources::ListingError;
use crate::sources::phrasing::MemberQuery;

/// The structure that a page no longer fits, and how it has changed.
type PossibleDrift<'s> = Option<(&'s Structure, Change)>;

/// The attribute of a scraped record that says which edition of the structures read it.
pub const READ_BY: &str = "structures";

/// A record as a list shows it.
pub struct Row {
    pub tree: Tree,
    /// Its own page, if that is on the site.
    pub address: Option<Url>,
}

pub struct List {
    /// None on a page that says that nothing was found.
    pub rows: Vec<Row>,
    /// The way on that the structure names.
    pub next: Option<NextPage>,
    /// Where it names none, the way on that the page seems to offer.
    pub likely_next: Option<NextPage>,
    /// The way on is a script that only a browser can follow.
    pub needs_browser: bool,
    /// How many hits the page says that there are.
    pub total: Option<u64>,
    pub tally: Tally,
    pub fetched: Fetched,
    /// The site went straight to the record page of a search's only hit.
    pub is_record_page: bool,
}

pub struct RecordPage {
    pub tree: Tree,
    pub tally: Tally,
    pub fetched: Fetched,
}

pub struct Reader<'w> {
    pub(super) webpac: &'w Webpac,
    pub(super) site: Site,
    pub(super) identity: Identity,
    pub(super) list_structure: Option<&'w Structure>,
    pub(super) record_structure: Option<&'w Structure>,
    edition: String,
}

impl<'w> Reader<'w> {
    pub fn new(webpac: &'w Webpac, structures: &'w Structures, site: Site) -> Self {
        let [list_structure, record_structure] =
            [&webpac.list_structure, &webpac.record_structure].map(|name| structures.get(name.as_ref()?));
        let texts: String = list_structure.into_iter().chain(record_structure).map(Structure::text).collect();
        let edition = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(texts.as_bytes()));
        Self { webpac, site, identity: Identity::new(webpac), list_structure, record_structure, edition }
    }

    /// The first page of hits, each with its id, and whether more pages follow.
    pub fn first_hits(&self, words: &MemberQuery) -> Result<(Vec<(String, Tree)>, bool), Error> {
        let list = self.search(words)?;
        let hit = |row: &Row| {
            let tree = self.join(&row.tree, None, row.address.as_ref());
            (self.identity.of(&tree, row.address.as_ref()), tree)
        };
        Ok((
            list.rows.iter().map(hit).collect(),
            list.next.is_some() || list.total > Some(list.rows.len() as u64),
        ))
    }

    /// Searches for words in any field.
    pub(super) fn search_for(&self, text: &str) -> Result<List, Error> {
        // `any` sorts before the other fields.
        let field = self.webpac.search.iter().flat_map(|form| form.fields.values()).next();
        self.search(&MemberQuery { field: field.cloned().unwrap_or_default(), text: text.to_owned() })
    }

    fn search(&self, words: &MemberQuery) -> Result<List, Error> {
        let form = self.webpac.search.as_ref().ok_or_else(|| undeclared("[webpac.search]"))?;
        let (mut list, change) = self.read_list(self.site.search(form, words)?)?;
        let Some((structure, change)) = change else { return Ok(list) };
        let only_hit = self.record_structure.map(|structure| structure.extract(&list.fetched.page));
        let only_hit = only_hit.filter(|found| found.verdict == Verdict::Fits && list.rows.is_empty());
        let Some(record) = only_hit.and_then(|found| found.records.into_iter().next()) else {
            return Err(list.fetched.drift(structure, change));
        };
        // The page's own address is the search's, unless the site redirected to the record's.
        let address = record.link.and_then(|link| list.fetched.resolve(&link));
        let address =
            address.or_else(|| self.identity.by_pattern(&list.fetched.url).map(|_| list.fetched.url.clone()));
        list.rows = vec![Row { tree: record.tree, address: address.filter(|url| self.site.holds(url)) }];
        Ok(List {
            next: None,
            likely_next: None,
            needs_browser: false,
            total: None,
            is_record_page: true,
            ..list
        })
    }

    pub(super) fn list(&self, fetched: Fetched) -> Result<List, Error> {
        match self.read_list(fetched)? {
            (list, None) => Ok(list),
            (list, Some((structure, change))) => Err(list.fetched.drift(structure, change)),
        }
    }

    fn read_list(&self, fetched: Fetched) -> Result<(List, PossibleDrift<'_>), Error> {
        let structure = self.list_structure.ok_or_else(|| undeclared("`list_structure`"))?;
        let found = structure.extract(&fetched.page);
        // Some sites say that nothing was found with a 404.
        let says_no_hits = found.verdict == Verdict::NoHits && fetched.status == 404;
        let fetched = if says_no_hits { fetched } else { fetched.succeeded()? };
        let rows = found.records.into_iter().map(|record| {
            let address =
                record.link.and_then(|link| fetched.resolve(&link)).filter(|url| !acts(url.as_str()));
            Row { tree: record.tree, address: address.filter(|url| self.site.holds(url)) }
        });
        let link = found.next.and_then(|link| fetched.resolve(&link)).filter(|url| !acts(url.as_str()));
        let next = link
            .map(|url| NextPage::Request(Request::get(url)))
            .or_else(|| fetched.next_page(found.next_control?));
        let is_on_site =
            |next: &NextPage| !matches!(next, NextPage::Request(request) if !self.site.holds(&request.url));
        let likely_next =
            found.likely_control.and_then(|control| fetched.next_page(control)).filter(is_on_site);
        let control = found.next_control.or(found.likely_control);
        let needs_browser =
            next.is_none() && likely_next.is_none() && control.is_some_and(|it| fetched.is_scripted(it));
        let (rows, total) = (rows.collect(), found.total.filter(|_| !self.webpac.ignore_total));
        let change = match found.verdict {
            Verdict::Changed { field, why } => Some((structure, Change { field, why })),
            Verdict::Fits | Verdict::NoHits => None,
        };
        Ok((
            List {
                rows,
                next,
                likely_next,
                needs_browser,
                total,
                tally: found.tally,
                fetched,
                is_record_page: false,
            },
            change,
        ))
    }

    /// Nothing where the site says that it has no such record.
    pub fn record(&self, url: Url) -> Result<Option<RecordPage>, Error> {
        let structure = self.record_structure.ok_or_else(|| undeclared("`record_structure`"))?;
        let fetched = self.site.get_record(url)?;
        if matches!(fetched.status, 404 | 410) {
            return Ok(None);
        }
        let fetched = fetched.succeeded()?;
        let found = structure.extract(&fetched.page);
        if let Verdict::Changed { field, why } = found.verdict {
            return Err(fetched.drift(structure, Change { field, why }));
        }
        let record = found.records.into_iter().next();
        Ok(record.map(|record| RecordPage { tree: record.tree, tally: found.tally, fetched }))
    }

    /// A record with the fields that only its list row has, and its lasting address as `link`.
    pub(super) fn join(&self, record: &Tree, row: Option<&Tree>, address: Option<&Url>) -> Tree {
        let root = record.root();
        let mut joined = TreeBuilder::new(root.name(), record.namespace());
        joined.attribute(READ_BY, &self.edition);
        let row = row.map(Tree::root).filter(|row| row.name() == root.name());
        let only_in_row =
            row.into_iter().flat_map(Node::children).filter(|it| root.child(it.name()).is_none());
        for field in root.children().chain(only_in_row).filter(|it| address.is_none() || it.name() != "link")
        {
            copy(field, &mut joined);
        }
        if let Some(address) = address {
            joined.leaf("link", self.identity.without_session(address).as_str());
        }
        joined.finish()
    }
}

/// A checked catalog file never gets here.
fn undeclared(what: &str) -> Error {
    ListingError::Source(format!("the catalog file has no {what}")).into()
}

/// Scraped trees are as shallow as their structures.
fn copy(node: Node, tree: &mut TreeBuilder) {
    tree.open(node.name());
    node.attributes().for_each(|attribute| tree.attribute(attribute.name(), attribute.text()));
    if node.children().next().is_none() {
        tree.text(node.text());
    }
    node.children().for_each(|child| copy(child, tree));
    tree.close();
}

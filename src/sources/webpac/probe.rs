//! Drafts a WebPAC's catalog file from one of its pages, for `sheaf add`. Nothing is claimed that was not tried.

use std::fmt::Write;

use toml_edit::{Value, value};
use url::{Position, Url};

use super::config::BrowserPages;
use super::sessions::SessionParts;
use super::site::{Fetched, Site};
use super::survey::{Chosen, Survey, fits};
use super::{Error, USUAL_DELAY};
use crate::extract::{Structure, Verdict};
use crate::model::SourceFile;
use crate::net::{NetError, Request};
use crate::sources::{Context, Draft, ListingError, ProbeError};

/// A page with scripts and less text than this is likely to be drawn by them.
const LITTLE_TEXT: usize = 400;
const USUAL_PAGE: usize = 10;

pub fn probe(url: &Url, context: &Context) -> Result<Draft, ProbeError> {
    Probe::at(url, context, None)
}

/// As [`probe`], for a list structure that staff have made for this page.
pub fn probe_labelled(url: &Url, context: &Context, list: &Structure) -> Result<Draft, ProbeError> {
    Probe::at(url, context, Some(list))
}

struct Probe<'p> {
    context: &'p Context<'p>,
    address: Url,
    home: Url,
    stem: String,
    labelled: Option<&'p Structure>,
}

/// A list, and how far it could be read in one way.
struct Found {
    list: Chosen,
    page: Fetched,
    browser: Option<BrowserPages>,
    /// There are signs of more pages, and none could be reached.
    is_stuck: bool,
}

impl<'p> Probe<'p> {
    fn at(
        asked: &Url,
        context: &'p Context<'p>,
        labelled: Option<&'p Structure>,
    ) -> Result<Draft, ProbeError> {
        let unknown = || ProbeError::Unrecognised(None);
        let client = context.client(asked)?;
        let response = client.fetch(&Request::get(asked.clone())).map_err(|_| unknown())?;
        // A redirect on the same site may only have added a session.
        let address = if asked.origin() == response.url.origin() { asked } else { &response.url }.clone();
        let home = address.join("/").map_err(|_| unknown())?;
        let stem = home.host_str().unwrap_or_default().replace(|it: char| !it.is_ascii_alphanumeric(), "-");
        let is_page = response.header("content-type").is_none_or(|kind| kind.contains("html"));
        let page =
            Fetched::of(&response).ok().filter(|_| is_page && response.is_success()).ok_or_else(unknown)?;
        let site = Site::for_staff(&client, &home, None).map_err(|_| unknown())?;
        Probe { context, address, home, stem, labelled }.draft(&site, page)
    }

    fn survey<'s>(&'s self, site: &'s Site) -> Survey<'s> {
        Survey { site, structures: self.context.structures, held: self.context.held_books, stem: &self.stem }
    }

    fn site(&self, browser: Option<BrowserPages>) -> Result<Site, Error> {
        let client = self.context.client(&self.home)?.with_delay_of_at_least(USUAL_DELAY);
        Site::for_staff(&client, &self.home, browser)
    }

    fn draft(&self, site: &Site, page: Fetched) -> Result<Draft, ProbeError> {
        let has_scripts = page.page.source().to_ascii_lowercase().contains("<script");
        let is_drawn = has_scripts && page.page.text_length() < LITTLE_TEXT;
        let plain = match self.list(site, page, None) {
            Ok(found) if !found.is_stuck || !has_scripts => return Ok(self.listed(site, found)),
            Err(page) if !is_drawn => match self.searched(site, &page) {
                Err(ProbeError::Unrecognised(_)) if has_scripts => None,
                drafted => return drafted,
            },
            plain => plain.ok(),
        };
        let in_browser =
            self.site(Some(BrowserPages::All)).and_then(|site| Ok((site.get(self.address.clone())?, site)));
        let failure = match in_browser {
            Ok((page, browser)) => match self.list(&browser, page, Some(BrowserPages::All)) {
                Ok(found) if !found.is_stuck || plain.is_none() => return Ok(self.listed(&browser, found)),
                _ => None,
            },
            Err(error) => Some(error),
        };
        match (plain, failure) {
            (Some(found), failure) => {
                let mut draft = self.listed(site, found);
                draft.remarks.extend(failure.map(|error| error.to_string()));
                Ok(draft)
            }
            (None, Some(Error::ListingError(ListingError::Net(wall @ NetError::BotWall(_))))) => {
                Err(wall.into())
            }
            (None, Some(error)) if is_drawn => Err(ProbeError::Unusable(error.to_string())),
            (None, _) => Err(ProbeError::Unrecognised(None)),
        }
    }

    /// Gives the page back where it lists nothing.
    fn list(&self, site: &Site, page: Fetched, browser: Option<BrowserPages>) -> Result<Found, Box<Fetched>> {
        let survey = self.survey(site);
        let labelled = self.labelled.map(|structure| Chosen { structure: structure.clone(), is_new: false });
        let list = if labelled.is_some() { labelled } else { survey.list(&page) };
        let Some((read, list)) = list.and_then(|list| Some((fits(&list.structure, &page)?, list))) else {
            return Err(page.into());
        };
        if let Some(second) = survey.second_page(&list.structure, &page) {
            return Ok(Found {
                list: survey.improved(list, [&page, &second]),
                page,
                browser,
                is_stuck: false,
            });
        }
        let may_go_on = read.next_control.or(read.likely_control).is_some()
            || page.page.source().contains("document.write");
        let rows = read.records.len();
        let is_stuck = read.total.map_or(may_go_on && rows >= USUAL_PAGE, |total| total > rows as u64);
        Ok(Found { list, page, browser, is_stuck })
    }

    fn listed(&self, site: &Site, Found { list, page, mut browser, is_stuck }: Found) -> Draft {
        let plain = browser.and_then(|_| self.site(None).ok());
        let record = match plain.and_then(|site| self.survey(&site).record(&list.structure, &page)) {
            Some(record) => {
                browser = Some(BrowserPages::Lists);
                Some(record)
            }
            None => self.survey(site).record(&list.structure, &page),
        };
        let mut keys = format!("start = [{}]\n", value(self.on_site(browser.is_some())));
        keys.extend(browser.map(|pages| match pages == BrowserPages::All && record.is_some() {
            true => "browser = \"all\"\n",
            false => "browser = \"lists\"\n",
        }));
        let rows = list.structure.extract(&page.page).records;
        let word = rows.first().and_then(|row| {
            row.tree
                .root()
                .child_text("title")
                .split(|it: char| !it.is_alphanumeric())
                .max_by_key(|it| it.len())
        });
        let finds_it = |answer: Fetched| {
            let only_hit = || record.as_ref().and_then(|it| fits(&it.structure, &answer));
            fits(&list.structure, &answer).or_else(only_hit)
        };
        let mut search = None;
        if browser.is_none() {
            keys += &self.session_keys(site, &list.structure, &page);
            search =
                self.survey(site).search(self.on_site(false), &page, word, finds_it).map(|(name, _)| name);
        }
        let mut draft = self.table(&list, record.as_ref(), &keys, search.as_deref());
        if is_stuck {
            draft.remarks.push("The list seems to go on, and its next page could not be reached; point at that link in the labelling tool.".to_owned());
        }
        draft
    }

    /// For a page that has only a search box.
    fn searched(&self, site: &Site, page: &Fetched) -> Result<Draft, ProbeError> {
        let survey = self.survey(site);
        let recognised = survey.recognised(page);
        let accept = |answer: Fetched| {
            let says_no_hits = recognised.filter(|it| it.extract(&answer.page).verdict == Verdict::NoHits);
            let known = says_no_hits.map(|structure| Chosen { structure: structure.clone(), is_new: false });
            // A site's own search finds pages with titles and dates, but without authors.
            let has_authors =
                |list: &Chosen| !list.is_new || list.structure.shape().fields.contains_key("author");
            Some((known.or_else(|| survey.list(&answer).filter(has_authors))?, answer))
        };
        match (survey.search(self.on_site(false), page, None, accept), recognised) {
            (Some((name, (list, answer))), _) => {
                Ok(self.table(&list, survey.record(&list.structure, &answer).as_ref(), "", Some(&name)))
            }
            (None, Some(structure)) => Err(ProbeError::Unusable(format!(
                "this looks like a WebPAC for the structure `{}`, but the page has no list of records and no search box \
                 that finds any; give the address of one that has",
                structure.name()
            ))),
            (None, None) => Err(ProbeError::Unrecognised(None)),
        }
    }

    /// A second visit shows which parts of the records' addresses belong to the first.
    fn session_keys(&self, site: &Site, list: &Structure, first: &Fetched) -> String {
        let Ok(second) = self.site(None).and_then(|site| site.get(self.address.clone())) else {
            return String::new();
        };
        let rows = |page: &Fetched| {
            let linked = |row: crate::extract::Scraped| {
                Some((
                    row.tree.root().child_text("title").to_owned(),
                    self.survey(site).record_address(page, &row.link?)?,
                ))
            };
            list.extract(&page.page).records.into_iter().filter_map(linked).collect::<Vec<_>>()
        };
        let (first, second) = (rows(first), rows(&second));
        let mut parts = SessionParts::default();
        // Records of the same title may have traded places, and then their numbers would pass for a session.
        let is_alone = |title: &String| first.iter().filter(|row| row.0 == *title).count() == 1;
        first
            .iter()
            .zip(&second)
            .filter(|(a, b)| a.0 == b.0 && is_alone(&a.0))
            .for_each(|(a, b)| parts.add(&a.1, &b.1));
        let segments = Value::from_iter(parts.segments.iter().map(|&place| place as i64));
        let keys =
            [("session_parameters", Value::from_iter(&parts.parameters)), ("session_segments", segments)];
        let filled = keys.iter().filter(|(_, list)| list.as_array().is_some_and(|it| !it.is_empty()));
        filled.map(|(key, list)| format!("{key} = {list}\n")).collect()
    }

    /// What follows a `#` matters only to scripts.
    fn on_site(&self, is_for_browser: bool) -> &str {
        &self.address[Position::BeforePath..if is_for_browser {
            Position::AfterFragment
        } else {
            Position::AfterQuery
        }]
    }

    fn table(&self, list: &Chosen, record: Option<&Chosen>, keys: &str, search_box: Option<&str>) -> Draft {
        let mut table = format!(
            "[webpac]\nurl = {}\nlist_structure = {}\n",
            value(self.home.as_str()),
            value(list.structure.name())
        );
        table.extend(record.map(|it| format!("record_structure = {}\n", value(it.structure.name()))));
        table += keys;
        if let Some(name) = search_box {
            table += "# queries = [\"history\", \"science\"]   # harvests what these searches find\n";
            let _ = write!(
                table,
                "\n[webpac.search]\npage = {}\nform = {{ {} = \"{{query}}\" }}\n",
                value(self.on_site(false)),
                value(name)
            );
        }
        let file = |it: &Chosen| {
            SourceFile::new(format!("structures/{}.toml", it.structure.name()), it.structure.text())
        };
        let structures = [list].into_iter().chain(record).filter(|it| it.is_new).map(file).collect();
        let description = match keys.is_empty() {
            true => "a WebPAC, searched live; give it `queries` to have it harvested too",
            false => "a WebPAC; its `start` pages and `queries` say what is harvested, at a page a second",
        };
        Draft { structures, ..Draft::new(description, table) }
    }
}

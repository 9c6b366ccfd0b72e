//! Tries structures on a site's own pages, and learns them where none fits.

use scraper::Html;
use url::Url;

use super::config::SearchForm;
use super::form::ParsedForm;
use super::site::{Fetched, Site};
use crate::extract::{self, Extraction, HeldBooks, PageKind, Structure, Structures, Verdict, acts};
use crate::model::Tree;
use crate::sources::phrasing::MemberQuery;
use crate::text::fold::fold;

const RECORD_PAGES: usize = 3;
const SEARCH_BOXES: usize = 3;
/// Searched for where the page lists nothing. Catalogs of any language have these.
const TRIAL_WORDS: [&str; 2] = ["london", "history"];
/// How much of two titles must agree, in letters.
const TITLE_START: usize = 12;

#[derive(Clone)]
pub struct Chosen {
    pub structure: Structure,
    /// Just learned, and not yet in the workspace.
    pub is_new: bool,
}

pub struct Survey<'s> {
    pub site: &'s Site,
    pub structures: &'s Structures,
    pub held: HeldBooks<'s>,
    /// What new structures are named after.
    pub stem: &'s str,
}

impl Survey<'_> {
    /// A known structure, if it reads the titles that the page seems to have; or else a new one.
    pub fn list(&self, page: &Fetched) -> Option<Chosen> {
        let guessed =
            self.learn(PageKind::List, &[page]).filter(|it| it.is_list() && fits(it, page).is_some());
        let titles =
            guessed.as_ref().and_then(|it| fits(it, page)).map(|read| read.records).unwrap_or_default();
        let agrees = |read: &Extraction| {
            let is_read = |title: &Tree| read.records.iter().any(|record| shows_title(&record.tree, title));
            2 * titles.iter().filter(|it| is_read(&it.tree)).count() >= titles.len()
        };
        // A shipped structure is only for the system that it recognises. The workspace's own name no marks.
        let all = self
            .structures
            .names()
            .filter(|name| !Structures::is_shipped(name))
            .filter_map(|name| self.structures.get(name));
        let own = all.filter(|it| it.is_list()).filter_map(|it| Some((it, fits(it, page).filter(agrees)?)));
        let own = own.max_by_key(|(_, read)| read.tally.shape().fields.len()).map(|(structure, _)| structure);
        let known = self.recognised(page).filter(|it| fits(it, page).is_some()).or(own);
        let known = known.map(|structure| Chosen { structure: structure.clone(), is_new: false });
        known.or(guessed.map(|structure| Chosen { structure, is_new: true }))
    }

    /// The list structure of the system whose marks the page has.
    pub fn recognised(&self, page: &Fetched) -> Option<&Structure> {
        let structure = self.structures.recognise(&page.page)?;
        let mut all = self.structures.names().filter_map(|name| self.structures.get(name));
        if structure.is_list() {
            Some(structure)
        } else {
            all.find(|list| list.record_structure() == Some(structure.name()))
        }
    }

    fn learn(&self, kind: PageKind, pages: &[&Fetched]) -> Option<Structure> {
        let stem = format!("{}-{}", self.stem, if kind == PageKind::List { "list" } else { "record" });
        let numbered = (2..).map(|number| format!("{stem}-{number}"));
        let name =
            std::iter::once(stem.clone()).chain(numbered).find(|name| self.structures.get(name).is_none())?;
        // A page that was given as a list may still be one record's.
        let kind = if kind == PageKind::List { PageKind::Either } else { kind };
        let pages = Vec::from_iter(pages.iter().map(|it| (it.url.to_string(), &it.page)));
        Some(extract::learn_unaided(&format!("{name}.toml"), &pages, kind, self.held).ok()?.structure)
    }

    /// The list's second page, if it can be reached and has other records.
    pub fn second_page(&self, list: &Structure, first: &Fetched) -> Option<Fetched> {
        let read = list.extract(&first.page);
        let second = self.site.turn(&first.next_page(read.next_control.or(read.likely_control)?)?).ok()?;
        let is_new = |tree: &Tree| read.records.iter().all(|it| it.tree.root().text() != tree.root().text());
        list.extract(&second.page).records.iter().any(|record| is_new(&record.tree)).then_some(second)
    }

    /// Learned again from two pages, which show more of how records vary.
    pub fn improved(&self, list: Chosen, pages: [&Fetched; 2]) -> Chosen {
        let count = |it: &Structure| pages.map(|page| fits(it, page).map_or(0, |read| read.records.len()));
        let again = list.is_new.then(|| self.learn(PageKind::List, &pages)).flatten();
        let is_better =
            |it: &Structure| count(it).iter().zip(count(&list.structure)).all(|(new, old)| *new >= old);
        again.filter(is_better).map_or(list, |structure| Chosen { structure, is_new: true })
    }

    /// A structure that reads, from each of the first records' own pages, the title that the list shows.
    pub fn record(&self, list: &Structure, page: &Fetched) -> Option<Chosen> {
        let rows = list.extract(&page.page).records;
        let opened =
            rows.iter().filter_map(|row| Some((row, self.record_address(page, row.link.as_ref()?)?)));
        let opened = opened
            .take(RECORD_PAGES)
            .filter_map(|(row, url)| Some((row, self.site.get_record(url).ok()?.succeeded().ok()?)));
        let opened: Vec<_> = opened.collect();
        let is_right = |structure: &Structure| {
            let agrees = |(row, page): &&(&extract::Scraped, Fetched)| {
                fits(structure, page)
                    .is_some_and(|read| read.records.iter().all(|it| shows_title(&it.tree, &row.tree)))
            };
            !structure.is_list() && 2 * opened.iter().filter(agrees).count() > opened.len()
        };
        let own_name = list.name().strip_suffix("-list").map(|stem| format!("{stem}-record"));
        let known =
            list.record_structure().or(own_name.as_deref()).and_then(|name| self.structures.get(name));
        // Where no page can be opened, a system's own pair of structures is trusted.
        if let Some(structure) =
            known.filter(|it| is_right(it) || (opened.is_empty() && list.record_structure().is_some()))
        {
            return Some(Chosen { structure: structure.clone(), is_new: false });
        }
        let pages = Vec::from_iter(opened.iter().map(|(_, page)| page));
        let structure = self.learn(PageKind::Record, &pages).filter(is_right)?;
        Some(Chosen { structure, is_new: true })
    }

    pub fn record_address(&self, page: &Fetched, link: &str) -> Option<Url> {
        page.resolve(link).filter(|url| self.site.holds(url) && !acts(url.as_str()))
    }

    /// The first search box of the page at `address` whose answer `accept` takes for the catalog's.
    pub fn search<T>(
        &self,
        address: &str,
        page: &Fetched,
        word: Option<&str>,
        accept: impl Fn(Fetched) -> Option<T>,
    ) -> Option<(String, T)> {
        let boxes = ParsedForm::search_boxes(&Html::parse_document(page.page.source()));
        let words = word.map_or(TRIAL_WORDS.to_vec(), |word| vec![word]);
        boxes.into_iter().take(SEARCH_BOXES).find_map(|name| {
            let form = SearchForm {
                page: Some(address.to_owned()),
                form: [(name.clone(), "{query}".to_owned())].into(),
                ..SearchForm::default()
            };
            let answer = |word: &&str| {
                self.site.search(&form, &MemberQuery { field: String::new(), text: (*word).to_owned() }).ok()
            };
            Some((name, words.iter().filter_map(answer).find_map(&accept)?))
        })
    }
}

pub fn fits(structure: &Structure, page: &Fetched) -> Option<Extraction> {
    Some(structure.extract(&page.page)).filter(|read| read.verdict == Verdict::Fits)
}

/// Whether a record's title starts as that of a list's row does, or the other way round.
fn shows_title(record: &Tree, row: &Tree) -> bool {
    let letters = |tree: &Tree| {
        let title = ["title", "245"].map(|name| tree.root().child_text(name)).concat();
        fold(&title).chars().filter(|letter| letter.is_alphanumeric()).collect::<String>()
    };
    let (record, row) = (letters(record), letters(row));
    let holds = |whole: &str, part: &str| {
        !part.is_empty() && whole.contains(&part.chars().take(TITLE_START).collect::<String>())
    };
    holds(&record, &row) || holds(&row, &record)
}

//! The labelling tool. The labels travel in the form, and the structure is learned anew from them each time.

use std::collections::HashSet;

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::{StaffRequest, member_page, mistakes, review};
use crate::editing::EditorError;
use crate::editing::labelling::{self, Label, Layout, Pages};
use crate::extract::{AuxiliaryTable, Extraction, Learned, Structure, Verdict};
use crate::harvest::repairs;
use crate::model::Record;
use crate::sources::webpac::Fetched;
use crate::web::advice::without_commands;
use crate::web::{Answer, Failure};
use crate::workspace::Catalog;

const TEMPLATE: &str = "staff/rules/label.html";
/// The names that the shipped `scraped` crosswalk knows.
const FIELDS: [&str; 17] = [
    "title",
    "author",
    "year",
    "publisher",
    "place",
    "imprint",
    "edition",
    "isbn",
    "subject",
    "series",
    "language",
    "type",
    "summary",
    "branch",
    "location",
    "call_number",
    "status",
];
const MOST_LABELS: usize = 200;
const MOST_ROWS: usize = 50;

/// A page, and what the form's labels teach about it.
struct LabelSession<'a> {
    pages: &'a Pages<'a>,
    page: &'a Fetched,
    layout: Layout,
    labels: Vec<Label>,
    /// None without labels.
    learned: Option<Result<Learned, String>>,
}

impl<'a> LabelSession<'a> {
    fn new(
        req: &StaffRequest,
        pages: &'a Pages<'a>,
        page: &'a Fetched,
        layout: Layout,
        in_force: Option<&Structure>,
    ) -> Self {
        let removed = req.field("remove").parse().ok();
        let kept = req.fields("label").enumerate().filter(|(place, _)| Some(*place) != removed);
        let mut labels: Vec<Label> = kept.filter_map(|(_, label)| serde_json::from_str(label).ok()).collect();
        if req.field("do") == "suggest" {
            let guessed = in_force.is_none().then(|| labelling::guess(page, layout)).flatten();
            let read = in_force.or(guessed.as_ref()).map(|structure| structure.extract(&page.page));
            labels = read.map(|read| labelling::labels_of(&read, &FIELDS)).unwrap_or_default();
        }
        labelling::add_label(
            &mut labels,
            layout,
            req.field("record").parse().ok(),
            req.field("field"),
            req.field("value"),
        );
        labels.retain(|label| FIELDS.contains(&label.field.as_str()) || label.field == labelling::NEXT);
        labels.truncate(MOST_LABELS);
        let learn = || labelling::learn(page, &labels).map_err(|error| error.to_string());
        Self { learned: (!labels.is_empty()).then(learn), pages, page, layout, labels }
    }

    fn learned(&self) -> Option<&Learned> {
        self.learned.as_ref()?.as_ref().ok()
    }

    /// The structure, once it is of the right kind and reads its own page.
    fn ready(&self) -> Option<&Structure> {
        self.learned().map(|learned| &learned.structure).filter(|structure| {
            structure.is_list() == (self.layout == Layout::List)
                && structure.extract(&self.page.page).verdict == Verdict::Fits
        })
    }

    fn to_save(&self, req: &StaffRequest) -> Option<&Structure> {
        self.ready().filter(|_| req.field("do") == "save")
    }

    /// Until there are labels, the page is read by the structure in force.
    fn view(&self, req: &StaffRequest, in_force: Option<&Structure>) -> Value {
        let structure =
            self.learned().map(|it| &it.structure).or(in_force.filter(|_| self.labels.is_empty()));
        let read = structure.map(|structure| structure.extract(&self.page.page));
        let second = structure.zip(read.as_ref()).and_then(|(structure, read)| {
            Some(structure.extract(&self.pages.second(self.layout, self.page, read)?.page))
        });
        let trees = read.iter().flat_map(|read| &read.records).map(|record| record.tree.root());
        let values: HashSet<&str> =
            trees.flat_map(|root| root.descendants()).map(|node| node.text()).collect();
        let label = |label: &Label| {
            context! {
                json => serde_json::to_string(label).unwrap_or_default(),
                record => label.record,
                field => label.field.as_str(),
                value => label.value.as_str(),
                level_id => self.learned().and_then(|learned| learned.level_ids.get(&label.field).cloned()),
            }
        };
        let problems: Vec<String> = match &self.learned {
            Some(Ok(learned)) => {
                learned.problems.iter().map(|it| format!("{}: {}", it.field, it.fault)).collect()
            }
            Some(Err(error)) => vec![error.clone()],
            None => Vec::new(),
        };
        let usual = AuxiliaryTable::default();
        context! {
            shown => member_page::html(&self.page.page, structure.map_or(&usual, Structure::table), &values),
            fields => FIELDS.to_vec(),
            labels => self.labels.iter().map(label).collect::<Value>(),
            labelled_records => self.labels.last().map_or(0, |label| label.record + 1),
            problems,
            lacks_value => !req.field("field").is_empty() && req.field("value").trim().is_empty(),
            is_ready => self.ready().is_some(),
            first => read.as_ref().map(records),
            second => second.as_ref().map(records),
        }
    }
}

/// A column for each field, and a row for each record.
fn records(read: &Extraction) -> Value {
    let flat: Vec<_> = read.records.iter().take(MOST_ROWS).map(|record| record.flat()).collect();
    let mut columns: Vec<&String> = Vec::new();
    for name in flat.iter().flat_map(|record| record.keys()) {
        if !columns.contains(&name) {
            columns.push(name);
        }
    }
    let rows: Vec<Vec<String>> = flat
        .iter()
        .map(|record| {
            columns.iter().map(|&name| record.get(name).map(Record::readable).unwrap_or_default()).collect()
        })
        .collect();
    let doubt = match &read.verdict {
        Verdict::Changed { field, why } => Some(format!("{field}: {why}")),
        Verdict::Fits | Verdict::NoHits => None,
    };
    context! { count => read.records.len(), columns => Serde(columns), rows => Serde(rows), doubt }
}

/// For a site that no structure reads, on the way to adding it.
pub fn new_site(req: &StaffRequest) -> Answer {
    let answer = review::address(req).and_then(|url| {
        let in_browser = !req.field("browser").is_empty();
        let pages = Pages::at(&req.workspace, &url, in_browser)?;
        let page = pages.open(Layout::List, url.as_str())?;
        let session = LabelSession::new(req, &pages, &page, Layout::List, None);
        let Some(structure) = session.to_save(req) else {
            let about = context! { address => url.as_str(), in_browser, layout => "list", action => "/staff/add/label" };
            return Ok(req.page(TEMPLATE, context! { ..about, ..session.view(req, None) }));
        };
        let saved = req.editor().save_first_structure(&url, structure)?;
        let draft = req.editor().draft_for_address(&url, Some(&saved))?;
        Ok(review::show(req, draft.ok_or_else(|| EditorError::Failed(req.text("label.not_read_again", &[])))))
    });
    answer.unwrap_or_else(|refusal| review::refuse(req, refusal))
}

pub fn page(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?;
    let is_record = req.field("layout") == "record" || req.parameter("layout").as_deref() == Some("record");
    let layout = if is_record { Layout::Record } else { Layout::List };
    let about = context! {
        catalog => catalog.id.as_str(),
        address => req.field("address"),
        layout => layout.name(),
        action => req.path.as_str(),
        redesigns => redesigns(req, catalog),
    };
    let answer = Pages::of(&req.workspace, catalog).and_then(|pages| {
        let page = pages.open(layout, req.field("address"))?;
        let in_force = layout.structure(catalog).and_then(|name| req.workspace.structures.get(name));
        let session = LabelSession::new(req, &pages, &page, layout, in_force);
        let saved = session.to_save(req).map(|it| req.editor().save_structure(catalog, layout, it));
        let context = || context! { ..about.clone(), ..session.view(req, in_force) };
        Ok(match saved {
            None => req.page(TEMPLATE, context()),
            Some(Ok(())) => Ok(saved_for(req, catalog)),
            Some(Err(refusal)) => req.refusing(TEMPLATE, context(), refusal),
        })
    });
    // A repair can be accepted while the member's site is down.
    answer.unwrap_or_else(|refusal| {
        req.page(TEMPLATE, context! { mistakes => mistakes(req, refusal)?, ..about })
    })
}

fn saved_for(req: &StaffRequest, catalog: &Catalog) -> axum::response::Response {
    req.done(&format!("/staff/catalogs/{}", catalog.id), &req.text("label.saved", &[]))
}

fn redesigns(req: &StaffRequest, catalog: &Catalog) -> Vec<Value> {
    let view = |name: &str| {
        let (page, repair) = repairs::redesign(&req.workspace, &catalog.id, name)?;
        let read = repair.map(|repair| records(&repair.extract(&page)));
        Some(context! { structure => name, read })
    };
    catalog.source.structures().into_iter().filter_map(view).collect()
}

pub fn accept_repair(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?;
    match req.editor().accept_repair(catalog, req.field("structure")) {
        Ok(()) => Ok(saved_for(req, catalog)),
        Err(EditorError::NotYours(_)) => Err(Failure::forbidden()),
        Err(EditorError::Store(error)) => Err(error.into()),
        Err(refusal) => {
            let cause = without_commands(&refusal.to_string());
            Ok(req.not_done(&format!("/staff/catalogs/{}/label", catalog.id), &cause))
        }
    }
}

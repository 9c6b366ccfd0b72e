//! A common structure, and reading a page by it.

use serde_json::{Map, Value};

use super::cut::ValueShape;
use super::drift::{Change, Shape, Tally};
use super::levels::{AuxiliaryTable, Levels};
use super::links::leads_somewhere;
use super::page::{ElementId, Page, Scope, Span};
use super::path::Path;
use super::rule::{Context, Rules};
use super::tuple::{Reading, Tuple};
use super::{no_hits, pager, stated_total};
use crate::formats::marc;
use crate::model::{Node, SourceFile, Tree, TreeBuilder};

/// A description of a family of pages, by which records are read from them.
#[derive(Clone, Debug)]
pub struct Structure {
    pub(super) file: SourceFile,
    pub(super) name: String,
    pub(super) schema: String,
    pub(super) record_structure: Option<String>,
    pub(super) recognise: Vec<Path>,
    pub(super) table: AuxiliaryTable,
    pub(super) no_hits: Vec<String>,
    pub(super) next: Rules,
    pub(super) total: Rules,
    pub(super) link: Rules,
    pub(super) marc: Rules,
    pub(super) record: Tuple,
    /// The field without which a match is no record.
    pub(super) required: String,
    pub(super) shape: Shape,
}

#[derive(Clone, Debug)]
pub struct Scraped {
    pub tree: Tree,
    /// The record's own page, as the link is written: perhaps relative.
    pub link: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Fits,
    NoHits,
    /// The page is not of the family that the structure describes, so its records cannot be trusted.
    Changed {
        field: String,
        why: String,
    },
}

#[derive(Clone, Debug)]
pub struct Extraction {
    pub records: Vec<Scraped>,
    /// The next page, as the link is written: perhaps relative.
    pub next: Option<String>,
    /// The link or button that the structure's `next` finds, by its place in document order.
    pub next_control: Option<ElementId>,
    /// Where `next` finds none, the one that looks like a pager's.
    pub likely_control: Option<ElementId>,
    /// How many hits the page says that its list has.
    pub total: Option<u64>,
    pub verdict: Verdict,
    /// How the fields were filled, to be summed over a run.
    pub tally: Tally,
}

impl Structure {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The structure's file.
    pub fn text(&self) -> &str {
        &self.file.text
    }

    /// The structure of the record pages that this list's records link to.
    pub fn record_structure(&self) -> Option<&str> {
        self.record_structure.as_deref()
    }

    /// Whether a page holds many records, rather than one.
    pub fn is_list(&self) -> bool {
        self.record.repetition.at.is_some()
    }

    /// The schema of the records that it reads; `None` where they are MARC displays.
    pub fn schema(&self) -> Option<&str> {
        self.marc.0.is_empty().then_some(&self.schema)
    }

    /// As [`schema`](Self::schema), with a MARC display counted as MARC.
    pub fn record_schema(&self) -> &str {
        self.schema().unwrap_or("marc21")
    }

    pub fn has_next(&self) -> bool {
        !self.next.0.is_empty()
    }

    pub fn table(&self) -> &AuxiliaryTable {
        &self.table
    }

    /// What the pages were like when the structure was made.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    pub fn extract(&self, page: &Page) -> Extraction {
        let levels = Levels::new(page, &self.table);
        let link = |rules: &Rules, scope: &Scope| {
            let spans = rules.read(Context { levels: &levels, scope, earlier: &[], is_member: false });
            spans.first().map(|span| page.text(span).to_owned()).filter(|link| leads_somewhere(link))
        };
        let readings = self.record.read(&levels, &page.whole(), false);
        let places = readings.len();
        let (mut records, mut tally) = (Vec::new(), Tally::default());
        let mut scopes = Vec::new();
        for reading in readings {
            if let Some(tree) = self.tree(&levels, &reading) {
                tally.count(&levels, &reading, &self.record);
                records.push(Scraped { tree, link: link(&self.link, &reading.scope) });
                scopes.push(reading.scope);
            }
        }
        let verdict = if no_hits::is_said(page, &self.no_hits, records.len()) {
            (records, tally) = Default::default();
            Verdict::NoHits
        } else {
            let change =
                if records.is_empty() { Some(self.absence(places)) } else { self.shape.compare(&tally) };
            change.map_or(Verdict::Fits, |Change { field, why }| Verdict::Changed { field, why })
        };
        let next_control = pager::control(&levels, &self.next);
        let is_in_record = |id| scopes.iter().any(|it| it.element.is_some() && it.inside.contains(&id));
        let usual =
            (self.is_list() && next_control.is_none()).then(|| pager::usual(&levels, is_in_record)).flatten();
        Extraction {
            records,
            next: link(&self.next, &page.whole()),
            next_control,
            likely_control: usual.and_then(|rules| pager::control(&levels, &rules.into_link())),
            total: self.is_list().then(|| self.total(&levels, &scopes)).flatten(),
            verdict,
            tally,
        }
    }

    fn total(&self, levels: &Levels, records: &[Scope]) -> Option<u64> {
        let page = levels.page;
        if self.total.0.is_empty() {
            return stated_total::find(
                page,
                &records.iter().map(|it| it.text.clone()).collect::<Vec<Span>>(),
            );
        }
        let context = Context { levels, scope: &page.whole(), earlier: &[], is_member: false };
        stated_total::number(page.text(self.total.read(context).first()?))
    }

    /// Nothing where the record lacks its MARC display, or else the required field.
    fn tree(&self, levels: &Levels, reading: &Reading) -> Option<Tree> {
        let page = levels.page;
        let mut tree = if self.marc.0.is_empty() {
            reading.has(&self.required).then(|| TreeBuilder::new(&self.schema, ""))?
        } else {
            let context = Context { levels, scope: &reading.scope, earlier: &[], is_member: false };
            let places = self.marc.0.iter().flat_map(|rule| rule.places(context));
            let displays = places.filter_map(|place| marc::from_display(page.verbatim(place.element?)));
            // Of equals the last is taken, which is the innermost.
            let marc = displays.max_by_key(|display| display.root().children().count())?;
            let mut tree = TreeBuilder::new(marc.root().name(), marc.namespace());
            copy_content(marc.root(), &mut tree);
            tree
        };
        reading.write(page, &mut tree);
        Some(tree.finish())
    }

    fn absence(&self, places: usize) -> Change {
        let first = self.required.as_str();
        let (field, why) = match &self.record.repetition.at {
            Some(path) if places == 0 => (first, format!("no record stands at `{path}`")),
            _ if !self.marc.0.is_empty() => ("marc", "the page shows no MARC record there".to_owned()),
            _ => (first, "no record on the page has it".to_owned()),
        };
        Change { field: field.to_owned(), why }
    }
}

fn copy_content(node: Node, tree: &mut TreeBuilder) {
    node.attributes().for_each(|attribute| tree.attribute(attribute.name(), attribute.text()));
    if node.children().next().is_none() {
        tree.text(node.text());
    }
    for child in node.children() {
        tree.open(child.name());
        copy_content(child, tree);
        tree.close();
    }
}

impl Scraped {
    /// The record in the form of an example: each field by its name, a list where it repeats. So that anyone can
    /// check it, a MARC record's title, author and year are given by those names too.
    pub fn flat(&self) -> Map<String, Value> {
        let entry = |(name, mut values): (String, Vec<String>)| {
            (name, if values.len() == 1 { values.remove(0).into() } else { values.into() })
        };
        let leaves = leaves(&self.tree);
        let first =
            |names: &[&str]| leaves.iter().find(|(name, _)| names.contains(&name.as_str()))?.1.first();
        let plain = |text: &String| text.trim_end_matches([' ', ':', '/', ',', ';']).to_owned();
        let year =
            first(&["260c", "264c"]).and_then(|date| Some(date[ValueShape::Year.find(date)?].to_owned()));
        let named = [
            ("title", first(&["245a"]).map(plain)),
            ("author", first(&["100a", "110a"]).map(plain)),
            ("year", year),
        ];
        let named = named.into_iter().filter_map(|(name, value)| Some((name.to_owned(), vec![value?])));
        named.chain(leaves).map(entry).collect()
    }
}

/// A tree's values by field name. A MARC subfield is named after its field too: `245a`.
pub fn leaves(tree: &Tree) -> Vec<(String, Vec<String>)> {
    let mut fields: Vec<(String, Vec<String>)> = Vec::new();
    for top in tree.root().children() {
        let is_marc = top.name().bytes().all(|byte| byte.is_ascii_digit());
        for leaf in std::iter::once(top).chain(top.descendants()).filter(|it| it.children().next().is_none())
        {
            let prefix = if is_marc && leaf.index() != top.index() { top.name() } else { "" };
            let name = format!("{prefix}{}", leaf.name());
            match fields.iter_mut().find(|(known, _)| *known == name) {
                Some((_, values)) => values.push(leaf.text().to_owned()),
                None => fields.push((name, vec![leaf.text().to_owned()])),
            }
        }
    }
    fields
}

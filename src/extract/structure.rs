//! A common structure, and reading a page by it.

use serde_json::{Map, Value};

use super::drift::{Change, Shape, Tally};
use super::levels::{AuxiliaryTable, Levels};
use super::no_hits;
use super::page::{Page, Scope};
use super::path::Path;
use super::rule::{Context, Rules};
use super::tuple::{Reading, Tuple};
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
        for reading in readings {
            if let Some(tree) = self.tree(&levels, &reading) {
                tally.count(&levels, &reading, &self.record);
                records.push(Scraped { tree, link: link(&self.link, &reading.scope) });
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
        Extraction { records, next: link(&self.next, &page.whole()), verdict, tally }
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

pub fn leads_somewhere(link: &str) -> bool {
    !link.starts_with('#') && !link.to_ascii_lowercase().starts_with("javascript:")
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
    /// The record in the form of an example: each field by its name, a list where it repeats.
    pub fn flat(&self) -> Map<String, Value> {
        let entry = |(name, mut values): (String, Vec<String>)| {
            (name, if values.len() == 1 { values.remove(0).into() } else { values.into() })
        };
        leaves(&self.tree).into_iter().map(entry).collect()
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

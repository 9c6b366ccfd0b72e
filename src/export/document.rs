//! One file of records in one format, written a record at a time.

use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;

use super::format::{Format, Notation};
use super::{ExportError, Item};
use crate::formats::marc::MARC21;
use crate::formats::write::{self, XML_DECLARATION};
use crate::model::schema::ANY;
use crate::model::{Publication, Tree, TreeBuilder};
use crate::store::Transaction;
use crate::workspace::Workspace;

const MOST_LOSSES_NAMED: usize = 20;
/// Without it, Excel reads UTF-8 in the computer's code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The records that were left out or cut short.
#[derive(Debug, Default)]
pub struct Losses {
    pub count: usize,
    /// The first few, each with its id and cause.
    pub examples: Vec<String>,
}

pub struct Document<W> {
    workspace: Arc<Workspace>,
    format: Format,
    /// A spreadsheet's: the fields of its schema.
    columns: Vec<String>,
    is_empty: bool,
    losses: Losses,
    pub out: W,
}

impl<W: Write> Document<W> {
    pub fn begin(workspace: Arc<Workspace>, format: Format, mut out: W) -> io::Result<Self> {
        let fields = workspace.crosswalks.schema(&format.schema).into_iter().flat_map(|it| &it.record.fields);
        let columns: Vec<_> = fields.map(|field| field.name.clone()).filter(|name| name != ANY).collect();
        match format.notation {
            Notation::Xml => writeln!(out, "{XML_DECLARATION}<records>")?,
            Notation::MarcXml => writeln!(out, "{XML_DECLARATION}<collection xmlns=\"{MARC21}\">")?,
            Notation::Csv => {
                write!(out, "{BYTE_ORDER_MARK}{}", write::csv_line(columns.iter().map(String::as_str)))?
            }
            Notation::Json => write!(out, "[")?,
            Notation::JsonLines | Notation::Iso2709 | Notation::Bibtex | Notation::Ris => {}
        }
        Ok(Self { workspace, format, columns, is_empty: true, losses: Losses::default(), out })
    }

    pub fn add_publication(
        &mut self,
        tx: &Transaction,
        publication: &Publication,
    ) -> Result<(), ExportError> {
        self.add(tx, Item::publication(publication), publication, &[])
    }

    /// `json` is the item as it stands in JSON Lines. `notes` are a reader's own, for which BibTeX and RIS
    /// have a place.
    pub fn add(
        &mut self,
        tx: &Transaction,
        item: Item,
        json: &impl Serialize,
        notes: &[String],
    ) -> Result<(), ExportError> {
        let (crosswalks, schema) = (&self.workspace.crosswalks, &self.format.schema);
        let item = item.loaded_for(schema, tx)?;
        let (id, render) = (&item.id, || item.render(&self.workspace, schema));
        let mut loss = None;
        let text = match self.format.notation {
            Notation::JsonLines => Ok(serde_json::to_string(json).map_err(io::Error::from)? + "\n"),
            Notation::Xml | Notation::MarcXml => {
                render().map(|tree| crosswalks.write_xml(&tree, schema) + "\n")
            }
            Notation::Bibtex => render().map(|tree| write::bibtex(with_notes(tree, "annote", notes).root())),
            Notation::Ris => render().map(|tree| write::ris(with_notes(tree, "N1", notes).root())),
            Notation::Csv => render().map(|tree| {
                let cell = |name: &String| {
                    tree.root().children_named(name).map(|it| it.text()).collect::<Vec<_>>().join("; ")
                };
                write::csv_line(self.columns.iter().map(cell).collect::<Vec<_>>().iter().map(String::as_str))
            }),
            Notation::Json => render().map(|tree| {
                format!(
                    "{}\n{}",
                    if self.is_empty { "" } else { "," },
                    with_lists(crosswalks.to_json(&tree, schema))
                )
            }),
            Notation::Iso2709 => render().map(|tree| {
                let (text, is_whole) = write::iso2709(tree.root());
                loss = (!is_whole)
                    .then(|| "cut to the 99,999 bytes of ISO 2709; `marc21` has it whole".to_owned());
                text
            }),
        };
        match text {
            Ok(text) => {
                self.is_empty = false;
                self.out.write_all(text.as_bytes())?;
            }
            Err(cause) => loss = Some(format!("left out: {cause}")),
        }
        if let Some(loss) = loss {
            self.losses.count += 1;
            self.losses
                .examples
                .extend((self.losses.count <= MOST_LOSSES_NAMED).then(|| format!("{id} is {loss}")));
        }
        Ok(())
    }

    pub fn end(&mut self) -> io::Result<Losses> {
        match self.format.notation {
            Notation::Xml => writeln!(self.out, "</records>")?,
            Notation::MarcXml => writeln!(self.out, "</collection>")?,
            Notation::Json => writeln!(self.out, "\n]")?,
            _ => {}
        }
        self.out.flush()?;
        Ok(std::mem::take(&mut self.losses))
    }
}

/// A flat entry with one more `field`, of one line, for each note.
fn with_notes(entry: Tree, field: &str, notes: &[String]) -> Tree {
    if notes.is_empty() {
        return entry;
    }
    let mut noted = TreeBuilder::new(entry.root().name(), entry.namespace());
    entry.root().attributes().for_each(|it| noted.attribute(it.name(), it.text()));
    for field in entry.root().children() {
        noted.open(field.name());
        field.attributes().for_each(|it| noted.attribute(it.name(), it.text()));
        noted.text(field.text());
        noted.close();
    }
    notes.iter().for_each(|note| noted.leaf(field, &note.replace(char::is_control, " ")));
    noted.finish()
}

/// A tree has no lists in lists, so a tuple that holds only `item`s stands for one.
pub(super) fn with_lists(value: Value) -> Value {
    match value {
        Value::Object(mut fields) if fields.len() == 1 && fields.get("item").is_some_and(Value::is_array) => {
            with_lists(fields.remove("item").unwrap_or_default())
        }
        Value::Object(fields) => fields.into_iter().map(|(name, value)| (name, with_lists(value))).collect(),
        Value::Array(values) => values.into_iter().map(with_lists).collect(),
        plain => plain,
    }
}

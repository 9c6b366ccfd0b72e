//! SRU searchRetrieve answers, of versions 1.1 to 2.0.

use super::identifier::own_id;
use super::input::Input;
use super::oai::describe;
use super::repair::Repairs;
use super::xml::{self, Cursor, Markup, Piece, Step, Token};
use super::{FileError, ReadError, entry, limits, unreadable};
use crate::model::{Content, Entry, Node};

pub(super) const ROOT: &str = "searchRetrieveResponse";

#[derive(Clone, Debug, Default)]
pub struct Response {
    /// Each has the record's own identifier (MARC 001), else its `recordIdentifier`, else none.
    pub entries: Vec<Entry>,
    pub total: Option<u64>,
    pub next_position: Option<u64>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", [message, details, uri].iter().filter(|part| !part.is_empty()).map(|part| part.as_str()).collect::<Vec<_>>().join(": "))]
pub struct Diagnostic {
    pub uri: String,
    pub message: String,
    pub details: String,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Malformed {
    #[error("the answer is not an SRU search result but {}", describe(root))]
    NotSru { root: String },
    #[error("the answer is cut off")]
    Truncated,
    #[error("the answer nests more than {} levels deep", limits::DEPTH)]
    TooDeep,
}

impl From<FileError> for Malformed {
    fn from(error: FileError) -> Self {
        if matches!(error, FileError::TooDeep) { Self::TooDeep } else { Self::Truncated }
    }
}

/// Reads an answer. `charset` is the one that HTTP gave.
pub fn parse(bytes: &[u8], charset: Option<&str>) -> Result<Response, Malformed> {
    let mut cursor = Cursor::new(Input::open(bytes)?, charset);
    // Servers answer a request that they cannot parse with bare diagnostics.
    cursor.seek(&[ROOT, "diagnostics"])?.map_err(|root| Malformed::NotSru { root })?;
    let mut envelope = Envelope::default();
    let mut entries = Vec::new();
    if cursor.enter()? {
        while let Some(entry) = envelope.next_entry(&mut cursor, 0)? {
            entries.push(entry);
        }
    }
    Ok(Response { entries, ..envelope.response })
}

/// Reads the inside of the root element, handing out the records and keeping the rest.
#[derive(Default)]
pub(super) struct Envelope {
    pub response: Response,
    records: usize,
}

impl Envelope {
    /// The next record, or `None` once the cursor is back at `depth`, outside the root.
    pub fn next_entry(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Option<Entry>, FileError> {
        loop {
            match cursor.step()? {
                Step::Start(name) if name == "record" => {
                    self.records += 1;
                    let place = format!("record {}", self.records);
                    return Ok(Some(match cursor.take(&is_record)? {
                        Ok(piece) => record(&piece, place),
                        Err(_) => entry(place, unreadable(None, &ReadError::TooLarge)),
                    }));
                }
                Step::Start(name) if name == "records" || name == "diagnostics" => drop(cursor.enter()?),
                Step::Start(_) => {
                    let is_fence = |tag: &Token, _: &Markup| tag.opens("records");
                    if let Some(tree) = cursor.take(&is_fence)?.ok().and_then(|piece| piece.tree().ok()) {
                        self.keep(tree.root());
                    }
                }
                Step::End(_) if cursor.depth() <= depth => return Ok(None),
                Step::Finished => return Err(FileError::Truncated),
                Step::End(_) | Step::Noise => {}
            }
        }
    }

    fn keep(&mut self, part: Node) {
        match part.name() {
            "numberOfRecords" => self.response.total = part.text().trim().parse().ok(),
            "nextRecordPosition" => {
                self.response.next_position =
                    part.text().trim().parse().ok().filter(|&position| position > 0);
            }
            "diagnostic" => self.response.diagnostics.push(diagnostic(part)),
            _ => {}
        }
    }
}

fn is_record(tag: &Token, after: &Markup) -> bool {
    tag.opens("record")
        && after.clone().next_tag().is_some_and(|first| first.local_name().starts_with(b"record"))
}

fn record(piece: &Piece, place: String) -> Entry {
    let content = match xml::payload(piece, "recordData", Repairs::default()) {
        Content::Live { original, tree, .. } if tree.root().name() == "diagnostic" => {
            unreadable(Some(original), &ReadError::Withheld(diagnostic(tree.root()).to_string()))
        }
        content => content,
    };
    let mut id = match &content {
        Content::Live { tree, .. } if super::marc::is_marc(tree) => own_id(tree, None),
        _ => String::new(),
    };
    if id.is_empty()
        && let Ok(wrapper) = piece.tree()
    {
        wrapper.root().child_text("recordIdentifier").clone_into(&mut id);
    }
    Entry { id, ..entry(place, content) }
}

fn diagnostic(node: Node) -> Diagnostic {
    let text = |name| node.child_text(name).to_owned();
    Diagnostic { uri: text("uri"), message: text("message"), details: text("details") }
}

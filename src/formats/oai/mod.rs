//! OAI-PMH answers. Elements are known by local name and position, whatever their prefix.

mod datestamp;
mod record;

pub use datestamp::parse_datestamp;
pub(super) use record::{is_record, record};

use super::input::Input;
use super::repair::{Repair, Repairs};
use super::xml::{Cursor, Markup, Step, Token};
use super::{FileError, limits};
use crate::model::{Entry, Tree};

pub(super) const ROOT: &str = "OAI-PMH";
const LISTING_VERBS: [&str; 3] = ["ListRecords", "GetRecord", "ListIdentifiers"];
const DESCRIBING_VERBS: [&str; 3] = ["Identify", "ListSets", "ListMetadataFormats"];

#[derive(Clone, Debug, Default)]
pub struct Response {
    /// The server's time, in seconds since 1970.
    pub date: Option<i64>,
    pub errors: Vec<OaiError>,
    /// The verb whose element the answer holds.
    pub verb: Option<String>,
    pub entries: Vec<Entry>,
    /// What ListIdentifiers lists.
    pub headers: Vec<Header>,
    /// Trimmed, and absent where blank.
    pub token: Option<String>,
    pub complete_list_size: Option<u64>,
    /// The verb's element, for Identify, ListSets and ListMetadataFormats.
    pub about: Option<Tree>,
    /// What had to be repaired outside the records.
    pub repairs: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OaiError {
    pub code: String,
    pub message: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub id: String,
    pub datestamp: Option<i64>,
    pub sets: Vec<String>,
    pub deleted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Malformed {
    /// `root` is the first element's name; empty where there is none.
    #[error("the answer is not OAI-PMH but {}", describe(root))]
    NotOai { root: String },
    #[error("the answer is cut off")]
    Truncated,
    #[error("the answer nests more than {} levels deep", limits::DEPTH)]
    TooDeep,
    #[error("a part of the answer is larger than {} MB", limits::RECORD_MEGABYTES)]
    TooLarge,
}

pub(super) fn describe(root: &str) -> String {
    match root.to_ascii_lowercase().as_str() {
        "" => "plain text or nothing".to_owned(),
        "html" | "head" | "body" | "br" | "h1" | "p" | "meta" | "script" => "a web page".to_owned(),
        _ => format!("XML with the root element <{}>", root.chars().take(60).collect::<String>()),
    }
}

impl From<FileError> for Malformed {
    fn from(error: FileError) -> Self {
        match error {
            FileError::TooDeep => Self::TooDeep,
            FileError::Inflated => Self::TooLarge,
            _ => Self::Truncated,
        }
    }
}

/// Reads an answer. `charset` is the one that HTTP gave.
pub fn parse(bytes: &[u8], charset: Option<&str>) -> Result<Response, Malformed> {
    let mut cursor = Cursor::new(Input::open(bytes)?, charset);
    let mut envelope = Envelope::default();
    if cursor.seek(&[ROOT])?.map_err(|root| Malformed::NotOai { root })? {
        envelope.repairs.note(Repair::Noise);
    }
    let mut entries = Vec::new();
    if cursor.enter()? {
        while let Some(entry) = envelope.next_entry(&mut cursor)? {
            entries.push(entry);
        }
    }
    if !matches!(cursor.step(), Ok(Step::Finished)) {
        envelope.repairs.note(Repair::Noise);
    }
    Ok(Response { entries, repairs: envelope.repairs.into_words(), ..envelope.response })
}

/// Reads the inside of the root element, handing out the records and keeping the rest.
#[derive(Default)]
pub(super) struct Envelope {
    pub response: Response,
    repairs: Repairs,
    records: usize,
    /// Set from the start of a listing until its end tag or its token shows that nothing is missing.
    is_listing_open: bool,
}

impl Envelope {
    /// The next record, or `None` once the root element has ended.
    pub fn next_entry(&mut self, cursor: &mut Cursor) -> Result<Option<Entry>, Malformed> {
        loop {
            match cursor.step()? {
                Step::Start(name) if name == "record" => {
                    self.records += 1;
                    let place = format!("record {}", self.records);
                    return Ok(Some(record(cursor.take(&ends_record)?, place)));
                }
                Step::Start(name) => self.read_part(name, cursor)?,
                Step::End(name) if name == ROOT && !self.is_listing_open => return Ok(None),
                Step::End(name) if name != ROOT => self.is_listing_open = false,
                Step::End(_) | Step::Finished => return Err(Malformed::Truncated),
                Step::Noise => self.repairs.note(Repair::Noise),
            }
        }
    }

    fn read_part(&mut self, name: String, cursor: &mut Cursor) -> Result<(), Malformed> {
        if LISTING_VERBS.contains(&name.as_str()) {
            self.is_listing_open = cursor.enter()?;
            self.response.verb = Some(name);
            return Ok(());
        }
        let is_description = DESCRIBING_VERBS.contains(&name.as_str());
        if !is_description && !PARTS.contains(&name.as_str()) {
            self.repairs.note(Repair::Noise);
            cursor.ignore();
            return Ok(());
        }
        let is_fence = |tag: &Token, _: &Markup| tag.closes(ROOT) || (!is_description && is_part(tag));
        let tree = cursor.take(&is_fence)?.or(Err(Malformed::TooLarge))?.tree();
        let tree = match tree {
            Ok(tree) => tree,
            Err(_) if name == "request" || name == "responseDate" => return Ok(()),
            Err(super::ReadError::TooDeep) => return Err(Malformed::TooDeep),
            Err(_) => return Err(Malformed::Truncated),
        };
        let (part, response) = (tree.root(), &mut self.response);
        match name.as_str() {
            "responseDate" => response.date = parse_datestamp(part.text()),
            "header" => response.headers.push(record::header(part, &mut self.repairs)),
            "error" => response.errors.push(OaiError {
                code: part.attribute("code").unwrap_or_default().trim().to_owned(),
                message: part.text().split_whitespace().collect::<Vec<_>>().join(" "),
            }),
            _ => {}
        }
        if let Some(token) =
            if name == "resumptionToken" { Some(part) } else { part.child("resumptionToken") }
        {
            response.token = Some(token.text().trim().to_owned()).filter(|token| !token.is_empty());
            response.complete_list_size =
                token.attribute("completeListSize").and_then(|n| n.trim().parse().ok());
            self.is_listing_open = false;
        }
        if is_description {
            (response.verb, response.about) = (Some(name), Some(tree));
        }
        Ok(())
    }
}

const PARTS: [&str; 5] = ["responseDate", "request", "error", "header", "resumptionToken"];

fn is_part(tag: &Token) -> bool {
    PARTS.iter().chain(&LISTING_VERBS).chain(&DESCRIBING_VERBS).chain(&["record"]).any(|name| tag.opens(name))
}

fn ends_record(tag: &Token, after: &Markup) -> bool {
    is_record(tag, after) || tag.opens("resumptionToken") || tag.closes(ROOT)
}

//! What a source hands over: one entry for each record that it lists.

use super::Tree;

/// How an original's bytes are read. The store keeps these names, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Xml,
    Iso2709,
    Json,
    Csv,
    Bibtex,
    Ris,
    /// PubMed's, EndNote's or Web of Science's tagged text.
    Tagged,
}

impl Syntax {
    pub const ALL: [Self; 7] =
        [Self::Xml, Self::Iso2709, Self::Json, Self::Csv, Self::Bibtex, Self::Ris, Self::Tagged];

    pub fn name(self) -> &'static str {
        match self {
            Self::Xml => "xml",
            Self::Iso2709 => "iso2709",
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Bibtex => "bibtex",
            Self::Ris => "ris",
            Self::Tagged => "tagged",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|syntax| syntax.name() == name)
    }
}

/// A record as the member gave it, complete enough to be read again on its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Original {
    pub syntax: Syntax,
    pub bytes: Vec<u8>,
}

/// One record of a listing.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The member's identifier for the record; empty where it gave none.
    pub id: String,
    /// Where the record stands, for messages: `record 12`, `line 40`, a page's address.
    pub place: String,
    /// When the member last changed it, in seconds since 1970.
    pub datestamp: Option<i64>,
    /// The OAI-PMH sets that its header names.
    pub sets: Vec<String>,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    /// `repairs` says what had to be repaired to read it, each in a few words that fit many records.
    Live {
        original: Original,
        tree: Tree,
        repairs: Vec<String>,
    },
    Deleted,
    /// `cause` fits many records, so that rejections can be grouped; it says what to do.
    Unreadable {
        original: Option<Original>,
        cause: String,
    },
}

impl Content {
    pub fn original(&self) -> Option<&Original> {
        match self {
            Self::Live { original, .. } => Some(original),
            Self::Unreadable { original, .. } => original.as_ref(),
            Self::Deleted => None,
        }
    }
}

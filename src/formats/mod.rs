//! Readers: bytes of any format in, trees out. [`write`] goes the other way.
//!
//! A reader first finds where a record begins and ends, and only then decodes and parses it. Damage
//! therefore stays inside one record, and [`read`] gives the same tree from the stored original.
//!
//! - A record is framed before it is decoded or parsed, so damage stays inside it.
//! - Every tree is made from its original alone, so reading a stored original gives the same tree.
//! - An XML original is the member's bytes with the namespaces, entities and encoding that they need, and
//!   never the OAI header.
//! - Valid UTF-8 beats any label, and every guess is recorded as a repair.
//! - A document whose end is missing is an error, never a short list.

mod archive;
pub mod bibtex;
mod csv;
mod detect;
mod error;
mod id_list;
mod identifier;
mod input;
mod json;
mod limits;
mod lines;
pub mod marc;
pub mod oai;
mod records;
mod repair;
mod ris;
pub mod sru;
mod tagged;
#[cfg(test)]
mod tests;
mod workbook;
pub mod write;
pub mod xml;
pub mod z3950;

use encoding_rs::Encoding;

pub use self::csv::header_and_row;
pub use error::{FileError, ReadError};
pub use records::{Purpose, Records};

use crate::model::{Content, Entry, Original, Syntax, Tree};
use lines::uncoloured;
use repair::Repairs;

/// What a catalog file or the command line says about its records.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The code page of text that is not UTF-8.
    pub encoding: Option<&'static Encoding>,
    /// The column, key, element or MARC field (`001`, `907$a`) that identifies a record.
    pub id_field: Option<String>,
}

/// Reads a stored original into the tree that it gave when it was harvested.
pub fn read(original: &Original, options: &ReadOptions) -> Result<Tree, ReadError> {
    read_noting(original, options, &mut Repairs::default())
}

fn read_noting(original: &Original, options: &ReadOptions, repairs: &mut Repairs) -> Result<Tree, ReadError> {
    let bytes = &original.bytes;
    if bytes.len() > limits::RECORD_BYTES {
        return Err(ReadError::TooLarge);
    }
    match original.syntax {
        Syntax::Xml => xml::read(bytes, repairs),
        Syntax::Iso2709 => marc::read(bytes, options.encoding, repairs),
        Syntax::Json => json::read(bytes, repairs),
        Syntax::Csv => csv::read(&uncoloured(bytes, repairs)),
        Syntax::Bibtex => bibtex::read(&uncoloured(bytes, repairs)),
        Syntax::Tagged => Ok(tagged::read(&uncoloured(bytes, repairs))),
        Syntax::Ris => Ok(ris::read(&uncoloured(bytes, repairs))),
    }
}

/// Every reader makes its trees here, from the original alone.
fn content(original: Original, options: &ReadOptions, mut repairs: Repairs) -> Content {
    match read_noting(&original, options, &mut repairs) {
        Ok(tree) => Content::Live { original, tree, repairs: repairs.into_words() },
        Err(error) => unreadable(Some(original), &error),
    }
}

/// For a record that was put together from parts, or whose own syntax is not kept.
fn content_as_xml(tree: &Tree, repairs: Repairs) -> Content {
    let bytes = xml::write(tree.root(), tree.namespace()).into_bytes();
    content(Original { syntax: Syntax::Xml, bytes }, &ReadOptions::default(), repairs)
}

fn unreadable(original: Option<Original>, error: &ReadError) -> Content {
    Content::Unreadable { original, cause: error.to_string() }
}

/// An entry that has no header.
fn entry(place: String, content: Content) -> Entry {
    Entry { id: String::new(), place, datestamp: None, sets: Vec::new(), content }
}

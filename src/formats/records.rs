//! The records of a file, whatever its format.

use std::io::Read;

use super::input::Input;
use super::marc::{self, MarcFile};
use super::xml::XmlFile;
use super::{FileError, ReadOptions};
use crate::model::{Content, Entry, Tree};

enum Reader {
    Marc(MarcFile<'static>),
    Xml(XmlFile<'static>),
}

/// Streams a file's records in order. An `Err` says why the rest cannot be read, and is the last item.
pub struct Records {
    reader: Option<Reader>,
    options: ReadOptions,
}

impl Records {
    /// Detects gzip, the encoding and the format from the bytes.
    pub fn open(stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self, FileError> {
        let input = Input::open(stream)?;
        let reader = match input.bytes().trim_ascii_start() {
            [] => return Err(FileError::Empty),
            [b'<', ..] => Reader::Xml(XmlFile::new(input, options)),
            start if start.contains(&0x1E) => Reader::Marc(MarcFile::new(input)),
            _ => return Err(FileError::UnknownFormat),
        };
        Ok(Self { reader: Some(reader), options: options.clone() })
    }
}

impl Iterator for Records {
    type Item = Result<Entry, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut next = match self.reader.as_mut()? {
            Reader::Marc(file) => file.next(&self.options),
            Reader::Xml(file) => file.next(),
        };
        match &mut next {
            Ok(Some(Entry { id, content: Content::Live { tree, .. }, .. })) if id.is_empty() => {
                *id = own_id(tree, self.options.id_field.as_deref());
            }
            Ok(Some(_)) => {}
            Ok(None) | Err(_) => self.reader = None,
        }
        next.transpose()
    }
}

/// The identifier that a record gives itself; empty where it has none.
pub(super) fn own_id(tree: &Tree, id_field: Option<&str>) -> String {
    tree.root().child_text(id_field.unwrap_or(if marc::is_marc(tree) { "001" } else { "id" })).to_owned()
}

//! The records of a file, whatever its format.

use std::io::Read;

use super::bibtex::BibtexFile;
use super::csv::CsvFile;
use super::detect::{Format, detect};
use super::identifier::own_id;
use super::input::Input;
use super::json::JsonFile;
use super::lines::TextFile;
use super::marc::{self, MarcFile};
use super::xml::XmlFile;
use super::{FileError, ReadOptions, ris};
use crate::model::{Content, Entry, Syntax};

/// Gives the next record each time, and `None` at the end.
type Reader = Box<dyn FnMut() -> Next + Send>;
type Next = Result<Option<Entry>, FileError>;

fn reader<F: Send + 'static>(mut file: F, next: impl Fn(&mut F) -> Next + Send + 'static) -> Reader {
    Box::new(move || next(&mut file))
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
        let text = |input| TextFile::new(input, options);
        let reader = match detect(input.bytes())? {
            Format::Iso2709 => {
                let options = options.clone();
                reader(MarcFile::new(input), move |file| file.next(&options))
            }
            Format::Xml => reader(XmlFile::new(input, options), XmlFile::next),
            Format::Json => reader(JsonFile::new(text(input)), JsonFile::next),
            Format::Csv => reader(CsvFile::open(text(input))?, CsvFile::next),
            Format::Bibtex => reader(BibtexFile::new(text(input)), BibtexFile::next),
            Format::Ris => reader(text(input), ris::next),
            Format::Mnemonic => reader(text(input), marc::mnemonic::next),
        };
        Ok(Self { reader: Some(reader), options: options.clone() })
    }

    /// An OAI-PMH header's identifier always stands; any other yields to `id_field`.
    fn identify(&self, entry: &mut Entry) {
        let Content::Live { tree, original, .. } = &entry.content else { return };
        let id_field = self.options.id_field.as_deref();
        if entry.id.is_empty() || (id_field.is_some() && original.syntax != Syntax::Xml) {
            entry.id = own_id(tree, id_field);
        }
    }
}

impl Iterator for Records {
    type Item = Result<Entry, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut next = self.reader.as_mut()?();
        match &mut next {
            Ok(Some(entry)) => self.identify(entry),
            Ok(None) | Err(_) => self.reader = None,
        }
        next.transpose()
    }
}

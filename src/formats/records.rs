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

enum Reader {
    Iso2709(MarcFile<'static>),
    Xml(Box<XmlFile<'static>>),
    Json(JsonFile),
    Csv(CsvFile),
    Bibtex(BibtexFile),
    Ris(TextFile),
    Mnemonic(TextFile),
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
            Format::Iso2709 => Reader::Iso2709(MarcFile::new(input)),
            Format::Xml => Reader::Xml(Box::new(XmlFile::new(input, options))),
            Format::Json => Reader::Json(JsonFile::new(text(input))),
            Format::Csv => Reader::Csv(CsvFile::open(text(input))?),
            Format::Bibtex => Reader::Bibtex(BibtexFile::new(text(input))),
            Format::Ris => Reader::Ris(text(input)),
            Format::Mnemonic => Reader::Mnemonic(text(input)),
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
        let mut next = match self.reader.as_mut()? {
            Reader::Iso2709(file) => file.next(&self.options),
            Reader::Xml(file) => file.next(),
            Reader::Json(file) => file.next(),
            Reader::Csv(file) => file.next(),
            Reader::Bibtex(file) => file.next(),
            Reader::Ris(file) => ris::next(file),
            Reader::Mnemonic(file) => marc::mnemonic::next(file),
        };
        match &mut next {
            Ok(Some(entry)) => self.identify(entry),
            Ok(None) | Err(_) => self.reader = None,
        }
        next.transpose()
    }
}

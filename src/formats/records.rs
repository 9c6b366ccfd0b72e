//! The records of a file, whatever its format and however it is packed.

use std::fs::File;
use std::io::{Cursor, Read};
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::archive::{self, Archive, Container, Part};
use super::bibtex::BibtexFile;
use super::csv::CsvFile;
use super::detect::{Format, detect};
use super::identifier::own_id;
use super::input::Input;
use super::json::JsonFile;
use super::lines::TextFile;
use super::marc::{self, MarcFile};
use super::xml::XmlFile;
use super::{FileError, ReadError, ReadOptions, entry, id_list, ris, tagged, unreadable};
use crate::model::{Content, Entry, Syntax};

/// Gives the next record each time, and `None` at the end.
type Reader = Box<dyn FnMut() -> Next + Send>;
type Next = Result<Option<Entry>, FileError>;

/// A workbook may be in an archive. Nothing may be in that.
const DEEPEST_PACKING: u8 = 2;

fn reader<F: Send + 'static>(mut file: F, next: impl Fn(&mut F) -> Next + Send + 'static) -> Reader {
    Box::new(move || next(&mut file))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Records,
    /// A file of changes may also be a list of deleted ids, or empty.
    Changes,
    /// Parses as little as it can, and gives at least one MARC holdings record if there is any.
    FindingHoldings,
}

/// Streams a file's records in order. An `Err` says why the rest cannot be read, and is the last item.
pub struct Records {
    reader: Option<Reader>,
    options: ReadOptions,
}

impl Records {
    /// Detects the packing, the encoding and the format from the bytes.
    pub fn open(stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self, FileError> {
        let opener = Opener { options: options.clone(), purpose: Purpose::Records, depth: 0 };
        Ok(Self { reader: Some(opener.stream(Box::new(stream))?), options: opener.options })
    }

    /// As [`open`](Self::open), without taking a ZIP archive into memory.
    pub fn open_file(mut file: File, options: &ReadOptions, purpose: Purpose) -> Result<Self, FileError> {
        let opener = Opener { options: options.clone(), purpose, depth: 0 };
        let head = head(&mut file)?;
        let reader = match Container::of(&head) {
            Some(Container::Zip) if file.metadata().is_ok_and(|it| it.is_file()) => {
                opener.parts(Archive::of_seekable(file, Container::Zip)?)
            }
            _ => opener.stream(Box::new(Cursor::new(head).chain(file)))?,
        };
        Ok(Self { reader: Some(reader), options: opener.options })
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

fn head(stream: &mut impl Read) -> Result<Vec<u8>, FileError> {
    let mut head = Vec::new();
    stream.take(archive::HEAD).read_to_end(&mut head).map_err(FileError::Io).map(|_| head)
}

#[derive(Clone)]
struct Opener {
    options: ReadOptions,
    purpose: Purpose,
    /// How many archives lie around the stream.
    depth: u8,
}

impl Opener {
    fn stream(&self, mut stream: Box<dyn Read + Send>) -> Result<Reader, FileError> {
        let head = head(&mut stream)?;
        let container = Container::of(&head).filter(|_| self.depth < DEEPEST_PACKING);
        let stream = Cursor::new(head).chain(stream);
        Ok(match container {
            Some(Container::Tar { is_gzipped }) if self.depth == 0 => {
                self.parts(Archive::of_tar(stream, is_gzipped)?)
            }
            Some(Container::Tar { .. }) | None => self.unpacked(Input::open(stream)?)?,
            Some(kind) => self.parts(Archive::of_seekable(archive::read_whole(stream)?, kind)?),
        })
    }

    fn unpacked(&self, input: Input<'static>) -> Result<Reader, FileError> {
        let (options, only_holdings) = (&self.options, self.purpose == Purpose::FindingHoldings);
        let text = |input| TextFile::new(input, options);
        Ok(match detect(input.bytes(), self.purpose == Purpose::Changes)? {
            Format::Iso2709 => {
                let options = options.clone();
                reader(MarcFile::new(input), move |file| {
                    if only_holdings { file.skip_to_holdings() } else { Ok(()) }
                        .and_then(|()| file.next(&options))
                })
            }
            Format::Xml | Format::Json | Format::Mnemonic if only_holdings => {
                reader(input, find_holdings_leader)
            }
            Format::Csv | Format::Bibtex | Format::Ris | Format::Tagged if only_holdings => {
                Box::new(|| Ok(None))
            }
            Format::Xml => reader(XmlFile::new(input, options), XmlFile::next),
            Format::Json => reader(JsonFile::new(text(input)), JsonFile::next),
            Format::Csv => reader(CsvFile::open(text(input))?, CsvFile::next),
            Format::Bibtex => reader(BibtexFile::new(text(input)), BibtexFile::next),
            Format::Ris => reader(text(input), ris::next),
            Format::Tagged => reader(text(input), tagged::next),
            Format::Mnemonic => reader(text(input), marc::mnemonic::next),
            Format::Aleph => reader(text(input), marc::aleph::next),
            Format::LineMarc => reader(text(input), marc::line_mode::next),
            Format::IdList => reader(text(input), id_list::next),
        })
    }

    fn parts(&self, archive: Archive) -> Reader {
        let opener = Self { depth: self.depth + 1, ..self.clone() };
        reader(Parts { archive, opener, current: None, failure: None, has_records: false }, Parts::next)
    }
}

/// Gives a record that is only a leader, for the first holdings leader in a text.
fn find_holdings_leader(input: &mut Input) -> Next {
    const LONGEST_MATCH: usize = 64;
    static LEADER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?-u)(?:leader\s{0,8}(?:>|":\s{0,8}")|=LDR  ?)\s{0,30}.{5}[a-z][uvxy]"#)
            .expect("the pattern is valid")
    });
    while !LEADER.is_match(input.bytes()) {
        if input.is_whole() {
            return Ok(None);
        }
        input.consume(input.bytes().len().saturating_sub(LONGEST_MATCH));
        input.grow()?;
    }
    input.consume(input.bytes().len());
    let mut tree = marc::builder(0);
    tree.leaf("leader", "00000nu");
    Ok(Some(entry(String::new(), super::content_as_xml(&tree.finish(), Default::default()))))
}

/// The records of an archive's files. One that cannot be read does not keep the others out.
struct Parts {
    archive: Archive,
    opener: Opener,
    current: Option<(Part, Reader)>,
    /// The first, held back until the end.
    failure: Option<FileError>,
    has_records: bool,
}

impl Parts {
    fn next(&mut self) -> Next {
        loop {
            let (part, outcome) = match self.current.take() {
                Some((part, mut reader)) => {
                    let outcome = reader();
                    if let Ok(Some(found)) = outcome {
                        let place = format!("{}, {}", part.name, found.place);
                        (self.current, self.has_records) = (Some((part, reader)), true);
                        return Ok(Some(Entry { place, ..found }));
                    }
                    (part, outcome.map(drop))
                }
                None => {
                    let Some((part, bytes)) = self.archive.next()? else { return self.end() };
                    let opened =
                        if part.is_sheet { self.sheet(bytes) } else { self.opener.stream(Box::new(bytes)) };
                    (part.clone(), opened.map(|reader| self.current = Some((part, reader))))
                }
            };
            match outcome {
                Ok(()) => {}
                // Notes and sums on a sheet of their own are usual, and must not fail every run.
                Err(FileError::UnknownFormat | FileError::NoHeader) if part.is_sheet => {
                    return Ok(Some(entry(part.name, unreadable(None, &ReadError::NoTable))));
                }
                Err(error) => _ = self.failure.get_or_insert(FileError::InArchive(part.name, error.into())),
            }
        }
    }

    fn sheet(&self, table: impl Read + Send + 'static) -> Result<Reader, FileError> {
        let file = TextFile::new(Input::open(table)?, &ReadOptions::default());
        Ok(reader(CsvFile::open_separated_by(file, b",")?, CsvFile::next))
    }

    fn end(&mut self) -> Next {
        let is_hollow = !self.has_records && self.opener.purpose == Purpose::Records;
        self.failure
            .take()
            .or(is_hollow.then(|| FileError::NoRecords("an archive or a workbook".to_owned())))
            .map_or(Ok(None), Err)
    }
}

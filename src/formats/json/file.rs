//! The records of a JSON file: an array, JSON Lines, or an array inside a wrapper such as `{"records": […]}`.

use serde::de::IgnoredAny;

use crate::formats::lines::{TextFile, lines};
use crate::formats::{FileError, limits};
use crate::model::{Entry, Syntax};

/// Keys under which services and exports put their list of records.
const LIST_KEYS: [&str; 8] = ["records", "items", "docs", "results", "data", "hits", "entries", "rows"];

/// How much of an object is looked at to tell a wrapper from a record.
const SAMPLE: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    List,
    Wrapper,
}

pub struct JsonFile {
    file: TextFile,
    open: Vec<Within>,
    /// The spaces between the last line end and the cursor, which show where a broken record's neighbour starts.
    indent: usize,
}

impl JsonFile {
    pub fn new(file: TextFile) -> Self {
        Self { file, open: Vec::new(), indent: 0 }
    }

    pub fn next(&mut self) -> Result<Option<Entry>, FileError> {
        loop {
            let Some(first) = self.skip_blanks()? else {
                return if self.open.is_empty() { Ok(None) } else { Err(FileError::Truncated) };
            };
            match (first, self.open.last().copied()) {
                (b']', Some(Within::List)) | (b'}', Some(Within::Wrapper)) => {
                    self.open.pop();
                    self.file.input.consume(1);
                }
                (_, Some(Within::Wrapper)) => {
                    if let Some(entry) = self.member()? {
                        return Ok(Some(entry));
                    }
                }
                (b'[', None) => self.enter(Within::List)?,
                (b'{', None) if is_wrapper(self.sample()?, 0) => self.enter(Within::Wrapper)?,
                _ => return self.record().map(Some),
            }
        }
    }

    fn enter(&mut self, within: Within) -> Result<(), FileError> {
        self.open.push(within);
        self.file.input.consume(1);
        if self.open.len() > limits::DEPTH { Err(FileError::TooDeep) } else { Ok(()) }
    }

    fn sample(&mut self) -> Result<&[u8], FileError> {
        self.file.scan(|bytes, _| (bytes.len() >= SAMPLE).then_some(()))?;
        let bytes = self.file.input.bytes();
        Ok(&bytes[..bytes.len().min(SAMPLE)])
    }

    /// Passes over white space, commas, colons and comment and fence lines, and returns the byte after them.
    fn skip_blanks(&mut self) -> Result<Option<u8>, FileError> {
        while let Some(first) = self.file.scan(|bytes, _| bytes.first().copied())? {
            let length = match first {
                b'/' | b'#' | b'`' => {
                    self.file.scan(|bytes, is_whole| Some(lines(bytes, is_whole).next()?.1.len()))?
                }
                ..=b' ' | b',' | b':' | 0xEF | 0xBB | 0xBF => Some(1),
                _ => return Ok(Some(first)),
            };
            self.indent = if matches!(first, b' ' | b'\t') { self.indent + 1 } else { 0 };
            self.file.input.consume(length.unwrap_or(1));
        }
        Ok(None)
    }

    /// Reads one member of a wrapper: a list of records, a further wrapper, a record under its key, or a note.
    fn member(&mut self) -> Result<Option<Entry>, FileError> {
        let length = self.value_length()?;
        let key: String = serde_json::from_slice(&self.file.input.bytes()[..length])
            .map_err(|_| FileError::BrokenJson { line: self.file.input.line() })?;
        self.file.input.consume(length);
        self.skip_blanks()?.ok_or(FileError::Truncated)?;
        let value = self.sample()?;
        if is_list(&key, value) {
            self.enter(Within::List)?;
        } else if is_wrapper(value, 1) {
            self.enter(Within::Wrapper)?;
        } else if has_title(value) && !["meta", "metadata", "header", "info", "query"].contains(&key.as_str())
        {
            return Ok(Some(Entry { id: key, ..self.record()? }));
        } else {
            let length = self.value_length()?;
            self.file.input.consume(length);
        }
        Ok(None)
    }

    fn record(&mut self) -> Result<Entry, FileError> {
        let length = self.value_length()?;
        Ok(self.file.take(length, Syntax::Json, ""))
    }

    fn value_length(&mut self) -> Result<usize, FileError> {
        let indent = self.indent;
        let length = self.file.scan(|bytes, is_whole| match valid_length(bytes) {
            Ok(length) => (is_whole || length < bytes.len()).then_some(length),
            Err(error) if error.is_eof() && !is_whole => None,
            Err(_) => broken_length(bytes, indent, is_whole),
        })?;
        length.ok_or(FileError::Truncated)
    }
}

fn valid_length(bytes: &[u8]) -> serde_json::Result<usize> {
    let mut values = serde_json::Deserializer::from_slice(bytes).into_iter::<IgnoredAny>();
    values.next().transpose().map(|_| values.byte_offset())
}

/// A broken value ends where its brackets close, or before the next line that opens an object at its indent.
fn broken_length(bytes: &[u8], indent: usize, is_whole: bool) -> Option<usize> {
    let (mut depth, mut is_in_string, mut is_escaped) = (0usize, false, false);
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'\n' => {
                let line = &bytes[at + 1..];
                let own_indent = line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
                if depth == 0 || (own_indent <= indent && matches!(line.get(own_indent), Some(b'{' | b']'))) {
                    return Some(at.max(1));
                }
                is_in_string = false;
            }
            _ if is_escaped => is_escaped = false,
            b'\\' if is_in_string => is_escaped = true,
            b'"' => is_in_string = !is_in_string,
            b'{' | b'[' if !is_in_string => depth += 1,
            b'}' | b']' if !is_in_string && depth <= 1 => return Some(at + 1),
            b'}' | b']' if !is_in_string => depth -= 1,
            _ => {}
        }
    }
    (is_whole && depth == 0).then_some(bytes.len())
}

/// The members of the object that `bytes` starts with. The last one's value may be incomplete.
fn members(bytes: &[u8]) -> impl Iterator<Item = (String, &[u8])> {
    let mut rest = bytes.strip_prefix(b"{").unwrap_or_default();
    std::iter::from_fn(move || {
        let (key, after) = rest.split_at(valid_length(rest).ok()?);
        let value = after.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start();
        let (value, after) = value.split_at(valid_length(value).unwrap_or(value.len()));
        rest = after.trim_ascii_start().strip_prefix(b",").unwrap_or_default();
        Some((serde_json::from_slice(key).ok()?, value))
    })
}

fn has_title(object: &[u8]) -> bool {
    members(object).any(|(key, _)| key == "leader" || key.to_ascii_lowercase().contains("title"))
}

fn is_list(key: &str, value: &[u8]) -> bool {
    value.strip_prefix(b"[").map(<[u8]>::trim_ascii_start).is_some_and(|first| {
        has_title(first) || (LIST_KEYS.contains(&key) && (first.starts_with(b"{") || first.starts_with(b"]")))
    })
}

/// An object with a title or an identifier of its own is a record, unless it plainly lists `records`.
fn is_wrapper(object: &[u8], depth: usize) -> bool {
    const DEEPEST: usize = 3;
    let members: Vec<_> = members(object).collect();
    let lists_records = members.iter().any(|(key, value)| key == "records" && is_list(key, value));
    let is_record = has_title(object) || members.iter().any(|(key, _)| key.eq_ignore_ascii_case("id"));
    // FOLIO's items and holdings may stand before the instance that they belong to.
    let are_copies = |value: &[u8]| {
        [&b"\"holdingsRecordId\""[..], b"\"instanceId\""]
            .iter()
            .any(|key| memchr::memmem::find(value, key).is_some())
    };
    let is_record = is_record
        || members.iter().any(|(key, value)| {
            key == "instance" || ["items", "holdings"].contains(&&**key) && are_copies(value)
        });
    let is_keyed = members.len() > 1
        && members.iter().rev().skip(1).all(|(_, value)| has_title(value))
        && members.last().is_some_and(|(_, value)| value.starts_with(b"{"));
    let holds_list = |(key, value): &(String, &[u8])| {
        is_list(key, value) || (depth < DEEPEST && is_wrapper(value, depth + 1))
    };
    lists_records || (!is_record && (is_keyed || members.iter().any(holds_list)))
}

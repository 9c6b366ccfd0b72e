//! What the readers of plain-text formats share.

use std::borrow::Cow;
use std::sync::LazyLock;

use encoding_rs::Encoding;
use regex::bytes::Regex;

use super::input::Input;
use super::repair::{Repair, Repairs};
use super::{FileError, ReadOptions, content, entry, limits};
use crate::model::{Entry, Original, Syntax};
use crate::text::decode::{Reading, decode, guess_code_page};

/// A text file. Its originals are kept in UTF-8, since a code page is judged on the file as a whole.
pub struct TextFile {
    pub input: Input<'static>,
    encoding: Option<&'static Encoding>,
    is_guessed: bool,
}

impl TextFile {
    pub fn new(input: Input<'static>, options: &ReadOptions) -> Self {
        let encoding = options.encoding.or_else(|| guess_code_page(input.bytes()));
        Self { input, encoding, is_guessed: options.encoding.is_none() }
    }

    /// Reads on until `find` is sure of its answer. It is told whether more bytes may follow.
    pub fn scan<T>(
        &mut self,
        mut find: impl FnMut(&[u8], bool) -> Option<T>,
    ) -> Result<Option<T>, FileError> {
        loop {
            let found = find(self.input.bytes(), self.input.is_whole());
            if found.is_some() || self.input.is_whole() {
                return Ok(found);
            } else if self.input.bytes().len() > limits::RECORD_BYTES {
                return Err(FileError::RecordTooLarge { line: self.input.line() });
            }
            self.input.grow()?;
        }
    }

    pub fn decode(&self, bytes: &[u8], repairs: &mut Repairs) -> String {
        let (text, reading) = decode(bytes, self.encoding);
        match (self.encoding, &text, reading) {
            (Some(guess), Cow::Owned(_), Reading::Clean) if self.is_guessed => {
                repairs.note(Repair::GuessedEncoding(guess.name()));
            }
            _ => repairs.note_reading(reading),
        }
        text.into_owned()
    }

    /// Consumes the next `length` bytes as a record. `context` is what it needs from earlier in the file.
    pub fn take(&mut self, length: usize, syntax: Syntax, context: &str) -> Entry {
        let mut repairs = Repairs::default();
        let text = self.decode(self.input.bytes()[..length].trim_ascii_end(), &mut repairs);
        let place = format!("line {}", self.input.line());
        self.input.consume(length);
        let original = Original { syntax, bytes: [context, &text].concat().into_bytes() };
        entry(place, content(original, &ReadOptions::default(), repairs))
    }
}

/// Each line with its offset and its line end, whether that is LF, CRLF or CR. The last line comes only
/// when `is_whole` says that it is complete.
pub fn lines(bytes: &[u8], is_whole: bool) -> impl Iterator<Item = (usize, &[u8])> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = &bytes[start..];
        let length = match memchr::memchr2(b'\n', b'\r', rest) {
            Some(at) if rest[at..].starts_with(b"\r\n") => at + 2,
            Some(at) if at + 1 < rest.len() || rest[at] == b'\n' => at + 1,
            _ if is_whole && !rest.is_empty() => rest.len(),
            _ => return None,
        };
        start += length;
        Some((start - length, &rest[..length]))
    })
}

/// White space, and the invisible characters that word processors and joined files leave behind.
pub fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0')
}

/// The line without its indent or the byte-order mark of a file that was joined on.
pub fn unindented(line: &[u8]) -> &[u8] {
    line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii_start()
}

/// The text without the colour codes that come with copying it from a terminal or a log.
pub fn uncoloured<'b>(bytes: &'b [u8], repairs: &mut Repairs) -> Cow<'b, [u8]> {
    static CODE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\x1b\[[0-9;]*[mK]").expect("the pattern is valid"));
    if !bytes.contains(&0x1B) || !CODE.is_match(bytes) {
        return Cow::Borrowed(bytes);
    }
    repairs.note(Repair::ColourCodes);
    CODE.replace_all(bytes, b"")
}

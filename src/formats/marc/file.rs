//! Splits an ISO 2709 file into records, so that a damaged record never takes the next with it.

use memchr::{memchr, memchr_iter};

use super::holdings::is_holdings_leader;
use super::layout::{FIELD_END, LEADER, RECORD_END, number};
use crate::formats::input::Input;
use crate::formats::repair::Repairs;
use crate::formats::{FileError, ReadError, ReadOptions, content, entry, limits, unreadable};
use crate::model::{Entry, Original, Syntax};

pub struct MarcFile<'r> {
    input: Input<'r>,
    count: usize,
}

impl<'r> MarcFile<'r> {
    pub fn new(input: Input<'r>) -> Self {
        Self { input, count: 0 }
    }

    /// Passes over records, unparsed, until a holdings record is next.
    pub fn skip_to_holdings(&mut self) -> Result<(), FileError> {
        while let Some((length, _)) = self.frame()?.filter(|_| !is_holdings_leader(self.input.bytes())) {
            self.input.consume(length);
        }
        Ok(())
    }

    /// The next record's length, and whether its beginning had to be dropped.
    fn frame(&mut self) -> Result<Option<(usize, bool)>, FileError> {
        let mut is_too_large = false;
        let length = loop {
            self.input.consume(padding(self.input.bytes()));
            let bytes = self.input.bytes();
            match record_length(bytes, self.input.is_whole()) {
                Some(length) => break length,
                None if !self.input.is_whole() => {}
                None if bytes.is_empty() && !is_too_large => return Ok(None),
                // The last record may lack only its terminator.
                None if is_complete(bytes.trim_ascii_end()) => break bytes.len(),
                None => return Err(FileError::Truncated),
            }
            if bytes.len() > limits::RECORD_BYTES {
                is_too_large = true;
                self.input.consume(limits::RECORD_BYTES);
            }
            self.input.grow()?;
        };
        Ok(Some((length, is_too_large)))
    }

    pub fn next(&mut self, options: &ReadOptions) -> Result<Option<Entry>, FileError> {
        let Some((length, is_too_large)) = self.frame()? else { return Ok(None) };
        let content = if is_too_large || length > limits::RECORD_BYTES {
            unreadable(None, &ReadError::TooLarge)
        } else {
            let original = Original { syntax: Syntax::Iso2709, bytes: self.input.bytes()[..length].to_vec() };
            content(original, options, Repairs::default())
        };
        self.input.consume(length);
        self.count += 1;
        Ok(Some(entry(format!("record {}", self.count), content)))
    }
}

/// Whether a file holds ISO 2709, even if its first record is damaged.
pub fn is_iso2709(beginning: &[u8]) -> bool {
    let start = &beginning[padding(beginning)..];
    let has_directory = number(start, 27..36).is_some() && number(start, 12..17).is_some();
    has_directory || memchr_iter(FIELD_END, start).any(|at| at >= 9 && number(start, at - 9..at).is_some())
}

/// Line ends, block padding and byte-order marks between records.
fn padding(bytes: &[u8]) -> usize {
    let is_padding =
        |byte: &&u8| matches!(**byte, 0 | b'\t'..=b'\r' | 0x1A | RECORD_END | b' ' | 0xEF | 0xBB | 0xBF);
    let length = bytes.iter().take_while(is_padding).count();
    // A leader whose length was left blank starts with spaces of its own.
    match length.checked_sub(5) {
        Some(start) if bytes[start..length] == *b"     " && starts_record(&bytes[start..]) => start,
        _ => length,
    }
}

fn is_complete(record: &[u8]) -> bool {
    record.ends_with(&[FIELD_END]) && number(record, 0..5).is_some_and(|length| length <= record.len() + 1)
}

fn record_length(bytes: &[u8], is_whole: bool) -> Option<usize> {
    /// Enough to see the next record's leader and directory.
    const LOOKAHEAD: usize = 100_000;
    let declared = number(bytes, 0..5);
    for end in memchr_iter(RECORD_END, bytes).map(|at| at + 1) {
        if declared == Some(end) {
            return Some(end);
        }
        let after = &bytes[end..];
        if !is_whole && after.len() < LOOKAHEAD {
            return None;
        }
        let after = &after[padding(after)..];
        if matches!(bytes[..end], [.., FIELD_END | RECORD_END, _]) || after.is_empty() || starts_record(after)
        {
            return Some(inner_record(&bytes[..end]).unwrap_or(end));
        }
    }
    inner_record(bytes).filter(|_| is_whole)
}

/// Where another record starts, after one that lost its end.
fn inner_record(bytes: &[u8]) -> Option<usize> {
    (1..bytes.len()).find(|&at| number(&bytes[at..], 0..5).is_some() && starts_record(&bytes[at..]))
}

/// Whether a leader stands here: its base address must point just past a whole directory.
fn starts_record(bytes: &[u8]) -> bool {
    bytes.get(5).is_some_and(u8::is_ascii_alphabetic)
        && number(bytes, 12..17).is_some_and(|base| {
            base > LEADER + 1
                && (base - LEADER - 1).is_multiple_of(12)
                && bytes.get(base - 1) == Some(&FIELD_END)
                && memchr(FIELD_END, bytes) == Some(base - 1)
        })
}

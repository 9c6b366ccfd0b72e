//! A list of the ids of deleted records, one a line.

use super::lines::{TextFile, is_blank, lines, unindented};
use super::repair::Repairs;
use super::{FileError, entry};
use crate::model::{Content, Entry};

pub fn is_id_list(beginning: &[u8]) -> bool {
    let is_id = |line: &[u8]| {
        let is_plain = |byte: &u8| *byte > b' ' && !b"<>{}[]|;=@\"".contains(byte);
        line.starts_with(b"#")
            || line.len() <= 1000 && unquoted(line).iter().all(is_plain) && !unquoted(line).contains(&b',')
    };
    lines(beginning, true).all(|(_, line)| is_id(unindented(line).trim_ascii_end()))
}

/// As a spreadsheet saves a single column.
fn unquoted(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b",").unwrap_or(line);
    line.strip_prefix(b"\"").and_then(|line| line.strip_suffix(b"\"")).unwrap_or(line)
}

pub fn next(file: &mut TextFile) -> Result<Option<Entry>, FileError> {
    while let Some(length) = file.scan(|bytes, is_whole| Some(lines(bytes, is_whole).next()?.1.len()))? {
        let id = file.decode(unquoted(file.input.bytes()[..length].trim_ascii()), &mut Repairs::default());
        let (id, place) = (id.trim_matches(is_blank), format!("line {}", file.input.line()));
        file.input.consume(length);
        if !id.is_empty() && !id.starts_with('#') {
            return Ok(Some(Entry { id: id.to_owned(), ..entry(place, Content::Deleted) }));
        }
    }
    Ok(None)
}

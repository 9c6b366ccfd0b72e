//! MarcEdit's text files (.mrk). Each record is kept as MARCXML.

use crate::formats::lines::{TextFile, lines, uncoloured, unindented};
use crate::formats::repair::Repairs;
use crate::formats::{FileError, ReadError, content_as_xml, entry, unreadable};
use crate::model::Entry;

pub fn is_mnemonic(beginning: &[u8]) -> bool {
    unindented(beginning).starts_with(b"=LDR ")
}

pub fn next(file: &mut TextFile) -> Result<Option<Entry>, FileError> {
    let length = file.scan(|bytes, is_whole| {
        let mut starts = lines(bytes, is_whole).filter(|(_, line)| is_mnemonic(line)).map(|(at, _)| at);
        starts.next().and(starts.next().or(is_whole.then_some(bytes.len())))
    })?;
    let Some(length) = length else { return Ok(None) };
    let mut repairs = Repairs::default();
    let bytes = uncoloured(unindented(&file.input.bytes()[..length]), &mut repairs);
    let text = file.decode(&bytes, &mut repairs);
    let place = format!("line {}", file.input.line());
    file.input.consume(length);
    let content = match super::from_display(&text) {
        Some(tree) => content_as_xml(&tree, repairs),
        None => unreadable(None, &ReadError::NotMarc),
    };
    Ok(Some(entry(place, content)))
}

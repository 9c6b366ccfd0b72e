//! MARC with a field on each line and the leader first, as YAZ and many systems print it. It is kept as MARCXML.

use super::layout::LEADER;
use crate::formats::lines::{TextFile, lines, unindented};
use crate::formats::repair::Repairs;
use crate::formats::{FileError, ReadError, content_as_xml, entry, unreadable};
use crate::model::Entry;

pub fn is_line_mode(beginning: &[u8]) -> bool {
    let mut filled = lines(beginning, true).map(|(_, line)| unindented(line)).filter(|line| !line.is_empty());
    filled.next().is_some_and(opens_record)
        && filled
            .next()
            .is_some_and(|line| line.first_chunk::<3>().is_some_and(|tag| tag.iter().all(u8::is_ascii_digit)))
}

fn opens_record(line: &[u8]) -> bool {
    is_bare_leader(line)
        || [&b"LEADER "[..], b"LDR ", b"000 "].iter().any(|label| unindented(line).starts_with(label))
}

fn is_bare_leader(line: &[u8]) -> bool {
    let line = unindented(line).trim_ascii_end();
    (LEADER - 1..=LEADER).contains(&line.len())
        && line[..5].iter().all(u8::is_ascii_digit)
        && line[5].is_ascii_lowercase()
}

pub fn next(file: &mut TextFile) -> Result<Option<Entry>, FileError> {
    let length = file.scan(|bytes, is_whole| {
        let mut starts = lines(bytes, is_whole).filter(|(_, line)| opens_record(line)).map(|(at, _)| at);
        starts.next().and(starts.next().or(is_whole.then_some(bytes.len())))
    })?;
    let Some(length) = length else { return Ok(None) };
    let (mut repairs, bytes) = (Repairs::default(), unindented(&file.input.bytes()[..length]));
    let label =
        if lines(bytes, true).next().is_some_and(|(_, line)| is_bare_leader(line)) { "LDR " } else { "" };
    let text = label.to_owned() + &file.decode(bytes, &mut repairs);
    let place = format!("line {}", file.input.line());
    file.input.consume(length);
    let tree = super::from_display(&text);
    Ok(Some(entry(
        place,
        tree.map_or_else(|| unreadable(None, &ReadError::NotMarc), |tree| content_as_xml(&tree, repairs)),
    )))
}

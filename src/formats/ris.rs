//! RIS citations: `ris(TY="JOUR" TI="…" AU="…")`.

use super::FileError;
use super::lines::{TextFile, is_blank, lines, uncoloured, unindented};
use super::repair::Repairs;
use crate::model::{Entry, Syntax, Tree, TreeBuilder};

/// Tags that list one value a line, without repeating the tag.
const LISTS: [&str; 7] = ["KW", "UR", "L1", "AU", "A1", "A2", "ED"];

pub fn is_ris(beginning: &[u8]) -> bool {
    let mut tags = lines(beginning, true).filter_map(|(_, line)| tag(line));
    lines(beginning, true).take(100).any(|(_, line)| tag(line) == Some(*b"TY"))
        && tags.any(|tag| tag != *b"TY")
}

pub fn is_tagged(line: &[u8]) -> bool {
    tag(line).is_some()
}

fn tag(line: &[u8]) -> Option<[u8; 2]> {
    tagged(&uncoloured(line, &mut Repairs::default()))?.0.try_into().ok()
}

/// A line's tag and value. The standard has two spaces before the hyphen; exports and word processors vary both.
fn tagged(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let (tag, rest) = unindented(line).split_at_checked(2)?;
    if !tag[0].is_ascii_uppercase() || !(tag[1].is_ascii_uppercase() || tag[1].is_ascii_digit()) {
        return None;
    }
    let after_spaces = skip_spaces(rest);
    let value =
        ["-", "–"].iter().find_map(|dash| after_spaces.strip_prefix(dash.as_bytes())).unwrap_or(after_spaces);
    let (spaces, has_dash) = (rest.len() - after_spaces.len(), value.len() < after_spaces.len());
    let is_set_off = skip_spaces(value).len() < value.len() || value.trim_ascii().is_empty();
    let is_bare_end = tag == b"ER" && value.trim_ascii().is_empty();
    (is_bare_end || (has_dash && (spaces > 1 || (spaces == 1 && is_set_off)))).then_some((tag, value))
}

fn skip_spaces(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = [" ", "\t", "\u{a0}"].iter().find_map(|space| bytes.strip_prefix(space.as_bytes()))
    {
        bytes = rest;
    }
    bytes
}

pub fn next(file: &mut TextFile) -> Result<Option<Entry>, FileError> {
    let start = file.scan(|bytes, is_whole| {
        let mut lines = lines(bytes, is_whole);
        lines.find(|(_, line)| tag(line).is_some_and(|tag| tag != *b"ER")).map(|(at, _)| at)
    })?;
    let Some(start) = start else { return Ok(None) };
    file.input.consume(start);
    let length = file.scan(record_length)?.ok_or(FileError::Truncated)?;
    Ok(Some(file.take(length, Syntax::Ris, "")))
}

/// A record ends at its `ER`, or else before the next one's `TY`.
fn record_length(bytes: &[u8], is_whole: bool) -> Option<usize> {
    let mut has_type = false;
    lines(bytes, is_whole).find_map(|(at, line)| match &tag(line)? {
        b"ER" => Some(at + line.len()),
        b"TY" => std::mem::replace(&mut has_type, true).then_some(at),
        _ => None,
    })
}

pub fn read(bytes: &[u8]) -> Tree {
    let text = |bytes| String::from_utf8_lossy(bytes).trim_matches(is_blank).to_owned();
    let mut fields: Vec<(String, String)> = Vec::new();
    for (_, line) in lines(bytes, true) {
        match (tagged(line), fields.last_mut()) {
            (Some((tag, value)), _) => fields.push((text(tag), text(value))),
            (None, Some((tag, _))) if LISTS.contains(&tag.as_str()) => {
                let tag = tag.clone();
                fields.push((tag, text(line)));
            }
            (None, Some((_, value))) => value.extend([" ", &text(line)]),
            (None, None) => {}
        }
    }
    let mut tree = TreeBuilder::for_input("ris", "", bytes.len());
    for (tag, value) in fields.iter().filter(|(tag, value)| tag != "ER" && !value.trim().is_empty()) {
        tree.leaf(tag, value.trim());
    }
    tree.finish()
}

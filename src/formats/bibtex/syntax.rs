//! One BibTeX entry, split into its fields with their LaTeX untouched.

use std::collections::HashMap;

use crate::formats::{ReadError, limits};

/// `@string` abbreviations, by their names in lower case.
pub type Strings = HashMap<String, String>;

pub struct RawEntry<'t> {
    /// In lower case, like the fields' names.
    pub kind: String,
    pub key: &'t str,
    pub fields: Vec<(String, String)>,
    /// The abbreviations that its values use.
    pub used: Vec<String>,
    pub rest: &'t str,
}

pub fn parse<'t>(text: &'t str, strings: &Strings) -> Result<RawEntry<'t>, ReadError> {
    let broken = ReadError::BrokenBibtex;
    let (kind, mut rest) =
        text.trim_start().trim_start_matches('@').split_once(['{', '(']).ok_or(broken("no opening brace"))?;
    let mut entry = RawEntry {
        kind: kind.trim().to_lowercase(),
        key: key(text),
        fields: Vec::new(),
        used: Vec::new(),
        rest,
    };
    rest = &rest.trim_start()[entry.key.len()..];
    let mut room = limits::ABBREVIATED_KILOBYTES << 10;
    loop {
        rest = skip_blanks(rest);
        if rest.is_empty() || rest.starts_with(['}', ')']) {
            entry.rest = rest.get(1..).unwrap_or_default();
            return Ok(entry);
        }
        let (name, after) = rest.split_once('=').ok_or(broken("text where a field should be"))?;
        if name.trim().contains(['{', '}', '"', ',', '\n']) {
            return Err(broken("a field without ="));
        }
        let value;
        (value, rest) = concatenation(after, strings, &mut entry.used, &mut room)?;
        entry.fields.push((name.trim().to_lowercase(), value));
    }
}

/// The key, even of an entry that is broken further on.
pub fn key(entry: &str) -> &str {
    let inside = entry.split_once(['{', '(']).map_or("", |(_, inside)| inside.trim_start());
    let key = inside.split([',', '}', '\n', '\r']).next().unwrap_or_default();
    if key.contains('=') { "" } else { key.trim_end() }
}

/// White space, commas and `%` comments between fields.
fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == ',');
        let Some(comment) = text.strip_prefix('%') else { return text };
        text = comment.split_once(['\n', '\r']).map_or("", |(_, after)| after);
    }
}

/// A value such as `"Proc. " # acm # { 2020}`, and what follows it. Abbreviations use up `room`.
fn concatenation<'t>(
    mut text: &'t str,
    strings: &Strings,
    used: &mut Vec<String>,
    room: &mut usize,
) -> Result<(String, &'t str), ReadError> {
    let mut value = String::new();
    loop {
        text = text.trim_start();
        let rest = if let Some(closer) =
            text.strip_prefix('{').and(Some(b'}')).or(text.strip_prefix('"').and(Some(b'"')))
        {
            let length =
                delimited(&text[1..], closer).ok_or(ReadError::BrokenBibtex("an unclosed brace or quote"))?;
            value.push_str(&text[1..=length]);
            &text[length + 2..]
        } else {
            let (word, rest) =
                text.split_at(text.find([',', '#', '}', ')', '\n', '\r']).unwrap_or(text.len()));
            let name = word.trim().to_lowercase();
            if let Some(meaning) = strings.get(&name) {
                *room = room.checked_sub(meaning.len()).ok_or(ReadError::Overabbreviated)?;
                value.push_str(meaning);
                used.push(name);
            } else {
                value.push_str(word.trim());
            }
            rest
        };
        match rest.trim_start().strip_prefix('#') {
            Some(more) => text = more,
            None => return Ok((value, rest)),
        }
    }
}

/// The length of the text before the `closer` that stands outside all braces.
fn delimited(text: &str, closer: u8) -> Option<usize> {
    let (mut depth, mut is_escaped) = (0usize, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'"' | b'\\' if is_escaped => {}
            _ if byte == closer && depth == 0 => return Some(at),
            b'{' => depth += 1,
            b'}' => depth = depth.checked_sub(1)?,
            _ => {}
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    None
}

//! Characters and `&…;` references, as members really write them.

use html_escape::NAMED_ENTITIES;
use quick_xml::escape::resolve_xml_entity;

use crate::formats::marc;
use crate::formats::repair::{Repair, Repairs};
use crate::model::TreeBuilder;

pub fn is_legal(letter: char) -> bool {
    matches!(letter, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

pub fn has_illegal_characters(text: &str) -> bool {
    // Without an early exit the compiler checks many bytes at a time. 0xEF starts U+FFFE and U+FFFF.
    let is_suspect =
        |byte: u8| ((byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r')) | (byte == 0xEF);
    text.bytes().fold(false, |any, byte| any | is_suspect(byte)) && !text.chars().all(is_legal)
}

/// Appends a character as XML text. Of the illegal ones, those that part words become a space.
pub fn push_escaped(xml: &mut String, letter: char) {
    match letter {
        '&' => xml.push_str("&amp;"),
        '<' => xml.push_str("&lt;"),
        '>' => xml.push_str("&gt;"),
        '"' => xml.push_str("&quot;"),
        '\u{b}' | '\u{c}' | '\u{1c}'..='\u{1f}' => xml.push(' '),
        _ if is_legal(letter) => xml.push(letter),
        _ => {}
    }
}

/// Appends text in which `&` means nothing, such as the inside of a CDATA section.
pub fn push_literal(xml: &mut String, text: &str, repairs: &mut Repairs) {
    for letter in text.chars() {
        if !is_legal(letter) {
            repairs.note(Repair::IllegalCharacter);
        }
        push_escaped(xml, letter);
    }
}

/// Appends text or an attribute's value, with every reference made well-formed.
pub fn push_repaired(xml: &mut String, mut text: &str, repairs: &mut Repairs) {
    while let Some((before, after)) = text.split_once('&') {
        push_literal(xml, before, repairs);
        text = push_reference(xml, after, repairs).unwrap_or_else(|repair| {
            repairs.note(repair);
            xml.push_str("&amp;");
            after
        });
    }
    push_literal(xml, text, repairs);
}

/// Appends what the reference after an `&` stands for, and returns the text after it.
fn push_reference<'t>(xml: &mut String, text: &'t str, repairs: &mut Repairs) -> Result<&'t str, Repair> {
    let (name, mut rest) = split_reference(text).ok_or(Repair::StrayAmpersand)?;
    if let Some(mut code) = number(name) {
        let low = rest.strip_prefix('&').and_then(split_reference);
        if let (0xD800..0xDC00, Some((low, after))) = (code, low)
            && let Some(low @ 0xDC00..0xE000) = number(low)
        {
            repairs.note(Repair::SurrogatePair);
            (code, rest) = (0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00), after);
        }
        match char::from_u32(code) {
            Some(letter) => push_literal(xml, letter.encode_utf8(&mut [0; 4]), repairs),
            None => {
                repairs.note(Repair::BadBytes);
                xml.push(char::REPLACEMENT_CHARACTER);
            }
        }
    } else if let Some(meaning) = resolve_xml_entity(name) {
        push_literal(xml, meaning, repairs);
    } else {
        let found = NAMED_ENTITIES.binary_search_by(|(entity, _)| (*entity).cmp(name.as_bytes()));
        push_literal(xml, NAMED_ENTITIES[found.map_err(|_| Repair::UnknownEntity)?].1, repairs);
        repairs.note(Repair::HtmlEntity);
    }
    Ok(rest)
}

fn split_reference(text: &str) -> Option<(&str, &str)> {
    let length = text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '#')?;
    let (name, rest) = text.split_at(length);
    Some((name, rest.strip_prefix(';').filter(|_| !name.is_empty())?))
}

fn number(name: &str) -> Option<u32> {
    let digits = name.strip_prefix('#')?;
    match digits.strip_prefix(['x', 'X']) {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok(),
        None => digits.parse().ok(),
    }
}

pub fn add_text(tree: &mut TreeBuilder, text: &str, is_marc: bool) {
    if is_marc && !text.is_ascii() {
        text.split(marc::is_sorting_mark).for_each(|part| tree.text(part));
    } else {
        tree.text(text);
    }
}

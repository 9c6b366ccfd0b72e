//! One ISO 2709 record, as a tree.

use std::borrow::Cow;

use encoding_rs::Encoding;
use unicode_normalization::UnicodeNormalization;

use super::charset::Charset;
use super::directory::{self, Field};
use super::layout::{LEADER, RECORD_END, SUBFIELD, number};
use super::marc8;
use crate::formats::ReadError;
use crate::formats::repair::{Repair, Repairs};
use crate::model::{Tree, TreeBuilder};

pub fn read(
    record: &[u8],
    encoding: Option<&'static Encoding>,
    repairs: &mut Repairs,
) -> Result<Tree, ReadError> {
    let fields = directory::fields(record, repairs)?;
    if !record.contains(&SUBFIELD) && fields.iter().any(|field| !field.tag.starts_with(b"00")) {
        return Err(ReadError::NoSubfields);
    }
    if number(record, 0..5) != Some(record.len()) {
        repairs.note(Repair::WrongLength);
    }
    let has = |tag: &[u8]| fields.iter().any(|field| field.tag == tag);
    let charset = Charset::of(record, !has(b"245") && has(b"200"), encoding, repairs);
    let needs_cleaning = charset != Charset::Utf8 || may_need_cleaning(record);

    let mut tree = super::builder(record.len());
    tree.leaf("leader", &printable(&record[..LEADER]));
    for Field { tag, data } in fields {
        let text = charset.decode(data, repairs);
        let text = if needs_cleaning { clean(text, repairs) } else { text };
        add_field(&mut tree, &printable(tag), &text, repairs);
    }
    Ok(super::finish(tree))
}

fn printable(bytes: &[u8]) -> Cow<'_, str> {
    let is_printable = |byte: &u8| (b' '..=b'~').contains(byte);
    match std::str::from_utf8(bytes) {
        Ok(text) if bytes.iter().all(is_printable) => Cow::Borrowed(text),
        _ => bytes.iter().map(|byte| if is_printable(byte) { char::from(*byte) } else { ' ' }).collect(),
    }
}

/// Without an early exit the compiler checks many bytes at a time. 0xC2 starts the C1 controls.
fn may_need_cleaning(record: &[u8]) -> bool {
    record.iter().fold(false, |any, &byte| any | (byte < RECORD_END) | (byte == 0xC2) | (byte == b'#'))
}

/// Resolves the `&#x…;` that stand for characters outside MARC-8, and takes out control characters.
fn clean<'t>(text: Cow<'t, str>, repairs: &mut Repairs) -> Cow<'t, str> {
    let is_unwanted = |letter: char| letter.is_control() && letter != char::from(SUBFIELD);
    if !text.contains(is_unwanted) && !text.contains("&#x") {
        return text;
    }
    let (mut cleaned, mut rest) = (String::with_capacity(text.len()), text.chars());
    while let Some(letter) = rest.next() {
        if letter == '&'
            && let Some((letter, length)) = marc8::reference(rest.as_str().as_bytes())
        {
            cleaned.push(letter);
            rest = rest.as_str()[length..].chars();
        } else if !is_unwanted(letter) {
            cleaned.push(letter);
        } else if !super::is_sorting_mark(letter) {
            // A space keeps the positions in coded fields.
            cleaned.push(' ');
            if !letter.is_ascii_whitespace() {
                repairs.note(Repair::IllegalCharacter);
            }
        }
    }
    Cow::Owned(cleaned)
}

fn add_field(tree: &mut TreeBuilder, tag: &str, text: &str, repairs: &mut Repairs) {
    let mut start = 0;
    let ends = memchr::memchr_iter(SUBFIELD, text.as_bytes()).chain([text.len()]);
    let mut parts = ends.map(|end| &text[std::mem::replace(&mut start, end + 1)..end]);
    let head = parts.next().unwrap_or_default();
    let has_subfields = head.len() < text.len();
    if !has_subfields && (tag.starts_with("00") || !tag.bytes().all(|byte| byte.is_ascii_digit())) {
        return tree.leaf(tag, head);
    }
    let is_indicator = |byte: &u8| byte.is_ascii_digit() || b" #_\\".contains(byte);
    let count = if head.len() <= 2 && head.is_ascii() {
        head.len()
    } else {
        head.bytes().take(2).take_while(is_indicator).count()
    };
    let (indicators, unmarked) = head.split_at(count);
    super::open_data_field(tree, tag, indicators.get(..1).unwrap_or(""), indicators.get(1..).unwrap_or(""));
    if head.len() != 2 {
        repairs.note(Repair::BrokenField);
    }
    if unmarked.len() > 1 && unmarked.trim().chars().nth(1).is_some() {
        tree.leaf("a", unmarked);
    }
    for part in parts {
        if let Some((code, text)) = part.split_at_checked(1) {
            tree.leaf(code, text);
        } else if let Some(code) = part.chars().next() {
            repairs.note(Repair::BrokenField);
            tree.leaf(&code.nfd().take(1).collect::<String>(), &part[code.len_utf8()..]);
        }
    }
    tree.close();
}

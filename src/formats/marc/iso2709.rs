//! One ISO 2709 record: a leader, a directory and the fields.

use std::ops::Range;

use encoding_rs::Encoding;
use memchr::memchr;

use crate::formats::ReadError;
use crate::formats::repair::{Repair, Repairs};
use crate::model::{Tree, TreeBuilder};
use crate::text::decode::decode;

pub const RECORD_END: u8 = 0x1D;
pub const FIELD_END: u8 = 0x1E;
const SUBFIELD: u8 = 0x1F;
pub const LEADER: usize = 24;
const ENTRY: usize = 12;

struct Field<'r> {
    tag: &'r [u8],
    data: &'r [u8],
}

pub fn read(
    record: &[u8],
    encoding: Option<&'static Encoding>,
    repairs: &mut Repairs,
) -> Result<Tree, ReadError> {
    let (leader, rest) = record.split_at_checked(LEADER).ok_or(ReadError::NotMarc)?;
    let fields = fields(rest, repairs)?;
    if number(leader, 0..5) != Some(record.len()) {
        repairs.note(Repair::WrongLength);
    }
    let mut tree = super::builder(record.len());
    tree.leaf("leader", &leader.iter().map(|&byte| printable(byte)).collect::<String>());
    for field in fields {
        let tag: String = field.tag.iter().map(|&byte| printable(byte)).collect();
        add_field(&mut tree, &tag, field.data, encoding, repairs);
    }
    Ok(super::finish(tree))
}

fn printable(byte: u8) -> char {
    if byte.is_ascii_graphic() { char::from(byte) } else { ' ' }
}

pub fn number(bytes: &[u8], place: Range<usize>) -> Option<usize> {
    let add_digit =
        |number, &byte: &u8| byte.is_ascii_digit().then(|| number * 10 + usize::from(byte - b'0'));
    bytes.get(place)?.iter().try_fold(0, add_digit)
}

fn fields<'r>(after_leader: &'r [u8], repairs: &mut Repairs) -> Result<Vec<Field<'r>>, ReadError> {
    let length = memchr(FIELD_END, after_leader).ok_or(ReadError::NotMarc)?;
    let (directory, data) = (&after_leader[..length], &after_leader[length + 1..]);
    let mut entries: Vec<&[u8]> = directory.chunks_exact(ENTRY).collect();
    let located = |entry: &&'r [u8]| {
        let start = number(entry, 7..12)?;
        let data = data.get(start..start + number(entry, 3..7)?)?.strip_suffix(&[FIELD_END])?;
        Some(Field { tag: &entry[..3], data })
    };
    if let Some(fields) = entries.iter().map(located).collect() {
        return Ok(fields);
    }
    repairs.note(Repair::WrongDirectory);
    entries.sort_by_key(|entry| number(entry, 7..12));
    Ok(entries
        .iter()
        .zip(data.split(|&b| b == FIELD_END))
        .map(|(entry, data)| Field { tag: &entry[..3], data })
        .collect())
}

fn add_field(
    tree: &mut TreeBuilder,
    tag: &str,
    data: &[u8],
    encoding: Option<&'static Encoding>,
    _: &mut Repairs,
) {
    let text = decode(data, encoding).0;
    let mut parts = text.split(char::from(SUBFIELD));
    let head = parts.next().unwrap_or_default();
    if tag.starts_with("00") {
        return tree.leaf(tag, head);
    }
    super::open_data_field(tree, tag, head.get(..1).unwrap_or(""), head.get(1..2).unwrap_or(""));
    for (code, text) in parts.filter_map(|part| part.split_at_checked(1)) {
        tree.leaf(code, text);
    }
    tree.close();
}

//! Finds a record's fields: by its directory, or by their terminators where the directory is wrong.

use memchr::memchr;

use super::layout::{FIELD_END, LEADER, RECORD_END, number};
use crate::formats::ReadError;
use crate::formats::repair::{Repair, Repairs};

const ENTRY: usize = 12;
const LARGEST_OFFSET: usize = 99_999;

pub struct Field<'r> {
    pub tag: &'r [u8],
    pub data: &'r [u8],
}

pub fn fields<'r>(record: &'r [u8], repairs: &mut Repairs) -> Result<Vec<Field<'r>>, ReadError> {
    let after_leader = record.get(LEADER..).ok_or(ReadError::NotMarc)?;
    let Some(length) = memchr(FIELD_END, after_leader).filter(|&length| length >= ENTRY - 2) else {
        return Err(if number(record, 0..5).is_some() { ReadError::CutOff } else { ReadError::NotMarc });
    };
    let (directory, data) = (&after_leader[..length], &after_leader[length + 1..]);
    if let Some(fields) = by_directory(directory, data) {
        return Ok(fields);
    }
    let is_ended = data.trim_ascii_end().ends_with(&[RECORD_END]);
    let data = data.trim_ascii_end().strip_suffix(&[RECORD_END]).unwrap_or(data);
    let contents: Vec<&[u8]> =
        data.strip_suffix(&[FIELD_END]).unwrap_or(data).split(|&byte| byte == FIELD_END).collect();
    // Counted back from its end, the directory is found even when the leader has lost or gained a byte.
    let realigned =
        (LEADER + length).checked_sub(contents.len() * ENTRY).filter(|start| start.abs_diff(LEADER) <= 3);
    let fields = Some(directory)
        .filter(|_| length != contents.len() * ENTRY)
        .and_then(|directory| by_widened_entries(directory, &contents))
        .or_else(|| by_order(&record[realigned?..LEADER + length], &contents, data.len()));
    repairs.note(Repair::WrongDirectory);
    match fields {
        _ if !is_ended && !data.ends_with(&[FIELD_END]) => Err(ReadError::CutOff),
        Some(fields) => Ok(fields),
        None if !is_ended => Err(ReadError::CutOff),
        None => Err(ReadError::BrokenDirectory),
    }
}

fn by_directory<'r>(directory: &'r [u8], data: &'r [u8]) -> Option<Vec<Field<'r>>> {
    let (entries, []) = directory.as_chunks::<ENTRY>() else { return None };
    let mut fields = Vec::with_capacity(entries.len());
    // Entries that overlap could make a small record into a huge tree.
    let mut unclaimed = data.len();
    for entry in entries {
        let (start, length) = (number(entry, 7..12)?, number(entry, 3..7)?);
        let content = data.get(start..start + length)?.strip_suffix(&[FIELD_END])?;
        unclaimed = unclaimed.checked_sub(length)?;
        if start > 0 && data[start - 1] != FIELD_END {
            return None;
        }
        fields.push(Field { tag: &entry[..3], data: content });
    }
    Some(fields)
}

/// Past 9,999 bytes a field or 99,999 a record, some systems simply write more digits.
fn by_widened_entries<'r>(mut directory: &'r [u8], contents: &[&'r [u8]]) -> Option<Vec<Field<'r>>> {
    let digits = |number: usize| number.checked_ilog10().unwrap_or(0) as usize + 1;
    let (mut fields, mut offset) = (Vec::new(), 0);
    for &data in contents {
        let (entry, rest) =
            directory.split_at_checked(3 + digits(data.len() + 1).max(4) + digits(offset).max(5))?;
        fields.push(Field { tag: &entry[..3], data });
        (directory, offset) = (rest, offset + data.len() + 1);
    }
    directory.is_empty().then_some(fields)
}

/// Lengths counted in characters, or before a conversion, still give the fields' order.
fn by_order<'r>(directory: &'r [u8], contents: &[&'r [u8]], size: usize) -> Option<Vec<Field<'r>>> {
    let mut entries: Vec<&[u8]> = directory.chunks_exact(ENTRY).collect();
    if !entries.iter().all(|entry| entry[..3].iter().all(u8::is_ascii_alphanumeric)) {
        return None;
    }
    if size <= LARGEST_OFFSET && entries.iter().all(|entry| number(entry, 7..12).is_some()) {
        entries.sort_by_key(|entry| number(entry, 7..12));
    }
    Some(entries.iter().zip(contents).map(|(entry, data)| Field { tag: &entry[..3], data }).collect())
}

//! The readers, driven through their public functions.

mod marc;
mod oai;
mod properties;
mod text_files;
mod xml;

use std::io::Cursor;

use super::{ReadOptions, Records, read};
use crate::model::{Content, Entry};

/// An entry in a line: its tree, `deleted`, or `!` and its cause. Every original must read back as its tree.
fn show(entry: &Entry, options: &ReadOptions) -> String {
    match &entry.content {
        Content::Live { original, tree, .. } => {
            assert_eq!(&read(original, options).unwrap(), tree);
            format!("{tree:?}")
        }
        Content::Deleted => "deleted".to_owned(),
        Content::Unreadable { cause, .. } => format!("! {cause}"),
    }
}

/// Each of a file's entries in a line, and last `!!` and the cause if the file cannot be read to its end.
fn file_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Vec<String> {
    match Records::open(Cursor::new(bytes.as_ref().to_vec()), options) {
        Ok(records) => records
            .map(|entry| entry.map_or_else(|error| format!("!! {error}"), |entry| show(&entry, options)))
            .collect(),
        Err(error) => vec![format!("!! {error}")],
    }
}

fn file(bytes: impl AsRef<[u8]>) -> Vec<String> {
    file_with(bytes, &ReadOptions::default())
}

fn entries(bytes: impl AsRef<[u8]>, id_field: Option<&str>) -> Vec<Entry> {
    let options = ReadOptions { id_field: id_field.map(str::to_owned), ..ReadOptions::default() };
    Records::open(Cursor::new(bytes.as_ref().to_vec()), &options).unwrap().map(Result::unwrap).collect()
}

fn ids(bytes: impl AsRef<[u8]>, id_field: Option<&str>) -> Vec<String> {
    entries(bytes, id_field).into_iter().map(|entry| entry.id).collect()
}

fn repairs(entry: &Entry) -> String {
    match &entry.content {
        Content::Live { repairs, .. } => repairs.join("; "),
        other => panic!("not a live record: {other:?}"),
    }
}

/// Asserts that there is one line for each phrase, and that it holds the phrase.
#[track_caller]
fn assert_lines(lines: &[String], phrases: &[&str]) {
    let fits =
        lines.len() == phrases.len() && lines.iter().zip(phrases).all(|(line, phrase)| line.contains(phrase));
    assert!(fits, "{lines:#?} should hold {phrases:#?}");
}

/// An ISO 2709 record. In the fields, `$` stands for the subfield delimiter unless it follows an escape.
fn iso2709(encoding: char, fields: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut directory, mut data) = (String::new(), Vec::new());
    for (tag, field) in fields {
        directory += &format!("{tag}{:04}{:05}", field.len() + 1, data.len());
        for &byte in *field {
            data.push(if byte == b'$' && data.last() != Some(&0x1B) { 0x1F } else { byte });
        }
        data.push(0x1E);
    }
    let base = 24 + directory.len() + 1;
    let head =
        format!("{:05}nam {encoding}22{base:05} a 4500{directory}\x1e", (base + data.len() + 1).min(99_999));
    [head.as_bytes(), &data, b"\x1d"].concat()
}

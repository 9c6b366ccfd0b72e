//! Keeps what stands between the entries of a reader's BibTeX files, so that each comes back as it was written.

use std::collections::{HashMap, HashSet, VecDeque};

use super::{Result, limits};
use crate::formats::bibtex::entry_places;
use crate::store::readers::{FilePiece, Item};
use crate::text::decode::{decode, utf16};

type File = Vec<FilePiece>;

/// A list's files after one more is imported. `items` gives each of its entries' BibTeX key and item.
pub fn with_file(
    mut files: Vec<File>,
    listed: &[Item],
    bytes: &[u8],
    items: &[(&str, i64)],
) -> Result<Vec<File>> {
    if items.is_empty() {
        return Ok(files);
    }
    let (listed, imported): (HashSet<i64>, HashSet<i64>) =
        (listed.iter().map(|item| item.key).collect(), items.iter().map(|item| item.1).collect());
    // A file that has most of an earlier one's entries is that file, edited.
    files.retain_mut(|file| {
        let count = |file: &File| {
            file.iter().filter(|piece| matches!(piece, FilePiece::Item(key) if listed.contains(key))).count()
        };
        let before = count(file);
        file.retain(|piece| !matches!(piece, FilePiece::Item(key) if imported.contains(key)));
        2 * count(file) > before
    });
    files.push(pieces(decode(bytes, utf16(bytes)).0.trim_start_matches('\u{feff}'), items));
    let between =
        files.iter().flatten().map(|piece| if let FilePiece::Text(text) = piece { text.len() } else { 0 });
    limits::BETWEEN_ENTRIES_MEGABYTES.allows(between.sum::<usize>().div_ceil(1 << 20))?;
    Ok(files)
}

/// An entry that could not be read is left out, since BibTeX would lose the next ones with it.
fn pieces(text: &str, items: &[(&str, i64)]) -> File {
    let mut by_key: HashMap<&str, VecDeque<i64>> = HashMap::new();
    items.iter().for_each(|(key, item)| by_key.entry(key).or_default().push_back(*item));
    let (mut pieces, mut from) = (Vec::new(), 0);
    for (key, place) in entry_places(text) {
        pieces.push(FilePiece::Text(text[from..place.start].to_owned()));
        pieces.extend(by_key.get_mut(key).and_then(VecDeque::pop_front).map(FilePiece::Item));
        from = place.end;
    }
    pieces.push(FilePiece::Text(text[from..].to_owned()));
    pieces
}

/// Writes the files, and takes their entries out of `items`.
pub fn write(files: &[File], items: &mut Vec<Item>) -> String {
    let mut entries: HashMap<i64, &[u8]> =
        items.iter().filter_map(|it| Some((it.key, &*it.original.as_ref()?.bytes))).collect();
    let (mut text, mut written) = (String::new(), HashSet::new());
    for file in files {
        for piece in file {
            match piece {
                FilePiece::Text(between) => text += between,
                FilePiece::Item(key) => {
                    // An original starts with the abbreviations that it uses, which the file has in their own place.
                    let original = String::from_utf8_lossy(entries.remove(key).unwrap_or_default());
                    text += entry_places(&original).pop().map_or("", |(_, place)| &original[place]);
                    written.insert(*key);
                }
            }
        }
        text.extend((!text.ends_with('\n')).then_some('\n'));
    }
    items.retain(|item| !written.contains(&item.key));
    text
}

//! What matching reads of a record's notes, imprints and lesser numbers.

use super::words::Words;
use crate::model::{Record, Value};

fn declared<'r>(record: &'r Record, name: &str) -> impl Iterator<Item = &'r Value> + use<'r> {
    record.declared.get(name).into_iter().flat_map(Value::items)
}

fn part<'r>(tuple: &'r Value, name: &str) -> Option<&'r str> {
    if let Value::Tuple(parts) = tuple { parts.get(name)?.texts().next() } else { None }
}

pub(super) fn other_identifiers<'r>(record: &'r Record, kinds: &[&str]) -> impl Iterator<Item = &'r str> {
    let is_wanted = move |number: &&Value| part(number, "kind").is_some_and(|kind| kinds.contains(&kind));
    declared(record, "other_identifiers").filter(is_wanted).filter_map(|number| part(number, "value"))
}

/// A UPC is an EAN that starts with 0, and an ISMN's `M` stands for 979-0.
pub(super) fn barcode(text: &str) -> Option<String> {
    let code = text.split(['(', ':']).next()?;
    let digits: String = code.chars().filter(char::is_ascii_digit).collect();
    let code = match digits.len() {
        9 if code.starts_with(['M', 'm']) => format!("9790{digits}"),
        12 => format!("0{digits}"),
        13 => digits,
        _ => return None,
    };
    code.bytes().any(|digit| digit != code.as_bytes()[1]).then_some(code)
}

pub(super) fn publisher_number(text: &str) -> Option<String> {
    let number: String = Words::of(text.split('(').next()?).iter().collect();
    (number.bytes().filter(u8::is_ascii_digit).count() >= 3).then_some(number)
}

/// By the edition statement, a genre, or a note that opens with it.
pub(super) fn is_proof(record: &Record) -> bool {
    const PHRASES: [&str; 9] = [
        "uncorrected",
        "advance proof",
        "advance read",
        "advanced read",
        "advance copy",
        "advance review",
        "galley",
        "page proof",
        "proofs (print",
    ];
    const OPENING: usize = 32;
    let notes = declared(record, "notes").filter(|note| matches!(part(note, "kind"), None | Some("general")));
    let genres = declared(record, "genre").flat_map(Value::texts);
    let mut texts =
        notes.filter_map(|note| part(note, "text")).chain(genres).chain([record.edition.as_str()]);
    texts.any(|text| {
        let opening = text[..text.floor_char_boundary(OPENING)].to_ascii_lowercase();
        let opening = opening.trim_start_matches(|c: char| !c.is_alphabetic());
        let opening = ["an ", "this is an ", "bound "]
            .iter()
            .find_map(|it| opening.strip_prefix(it))
            .unwrap_or(opening);
        PHRASES.iter().any(|phrase| opening.starts_with(phrase))
    })
}

/// `[19--]` is often coded as 1900, which then says nothing.
pub(super) fn years(record: &Record) -> (Option<i32>, Vec<i32>) {
    let imprints = Vec::from_iter(declared(record, "imprints").filter_map(|imprint| part(imprint, "text")));
    let numbers = imprints.iter().flat_map(|text| text.split(|c: char| !c.is_ascii_digit()));
    let mut stated: Vec<i32> =
        numbers.filter_map(|it| it.parse().ok()).filter(|it| (1450..2200).contains(it)).collect();
    let year = record.year.filter(|year| year % 100 != 0 || imprints.is_empty() || stated.contains(year));
    stated.retain(|&other| Some(other) != year);
    stated.truncate(MOST_OTHER_YEARS);
    (year, stated)
}

const MOST_OTHER_YEARS: usize = 3;

/// Of a map, in digits alone, since catalogs differ in their marks for degrees.
pub(super) fn coordinates(record: &Record) -> Option<String> {
    let text = declared(record, "map_details").find_map(|details| part(details, "coordinates"))?;
    Some(text.chars().filter(char::is_ascii_digit).collect())
}

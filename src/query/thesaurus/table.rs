//! Reads a thesaurus from a spreadsheet: each row holds the labels of one concept.

use super::{Concepts, LONGEST_LABEL};
use crate::model::{Mistake, SourceFile};
use crate::text::languages;

/// A column's head begins with one of these or names a language.
const LABEL_HEADS: [&str; 12] = [
    "term",
    "label",
    "pref",
    "alt",
    "hidden",
    "synonym",
    "variant",
    "translation",
    "concept",
    "heading",
    "use",
    "uf",
];
const OTHER_HEADS: [&str; 12] = [
    "id",
    "uri",
    "url",
    "notation",
    "note",
    "scope",
    "definition",
    "comment",
    "source",
    "broader",
    "narrower",
    "related",
];

pub fn read(file: &SourceFile) -> Result<Concepts, Mistake> {
    // The separator is the one that splits the most rows. A comma is the likeliest to be part of a label.
    let tables = [b',', b';', b'\t'].map(|separator| rows(&file.text, separator));
    let mut rows = tables.into_iter().max_by_key(Vec::len).unwrap_or_default().into_iter().peekable();
    let (header_start, header) = rows.next_if(|(_, cells)| is_header(cells)).unwrap_or_default();
    if let Some(head) = header.iter().find(|head| !head.is_empty() && holds_labels(head).is_none()) {
        return Err(file
            .mistake(header_start..header_start, format!("it is not clear what the column `{head}` holds"))
            .hint("head it with `synonym` or a language to search by it, or with `note` to skip it"));
    }
    let is_wanted: Vec<bool> = header.iter().map(|head| holds_labels(head) != Some(false)).collect();
    let concept = |(start, cells): (usize, Vec<String>)| {
        let cells = cells.iter().enumerate().filter(|(column, _)| is_wanted.get(*column) != Some(&false));
        let labels: Vec<&str> = cells.flat_map(|(_, cell)| cell.split('|')).map(str::trim).collect();
        if labels.iter().any(|label| label.contains('\n') || label.chars().count() > LONGEST_LABEL) {
            return Err(file
                .mistake(start..start, format!("a label has a line break or more than {LONGEST_LABEL} characters"))
                .hint("close its quotation marks, part several labels with `|`, or head a column of notes with `note`"));
        }
        Ok(labels.into_iter().filter(|label| !label.is_empty()).map(str::to_owned).collect())
    };
    rows.filter(|(_, cells)| *cells != header).map(concept).collect()
}

/// Each row that can hold synonyms, with where it starts. Titles, comments and empty rows cannot.
fn rows(text: &str, separator: u8) -> Vec<(usize, Vec<String>)> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(separator).has_headers(false).flexible(true).comment(Some(b'#'));
    let rows = reader.from_reader(text.as_bytes()).into_records().flatten().map(|row| {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        (start, row.iter().map(|cell| cell.trim().to_owned()).collect::<Vec<_>>())
    });
    let is_several = |cells: &[String]| {
        cells.iter().filter(|cell| !cell.is_empty()).count() > 1
            || cells.iter().any(|cell| cell.contains(['|', '\n']))
    };
    rows.filter(|(_, cells)| is_several(cells)).collect()
}

fn is_header(cells: &[String]) -> bool {
    let heads = cells.iter().filter(|cell| holds_labels(cell).is_some()).count();
    2 * heads > cells.iter().filter(|cell| !cell.is_empty()).count()
}

/// Whether a column with this head holds labels, or `None` if it is no head.
fn holds_labels(head: &str) -> Option<bool> {
    let head = head.to_lowercase();
    let word =
        head.trim_start_matches("skos:").split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    let is = |known: &&str| {
        word.strip_prefix(known)
            .is_some_and(|rest| matches!(rest, "" | "s" | "label" | "erred" | "ernative" | "note"))
    };
    if OTHER_HEADS.iter().any(is) {
        return Some(false);
    }
    (LABEL_HEADS.iter().any(is) || languages::code(word).is_some()).then_some(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn concepts(text: &str) -> Result<Concepts, String> {
        read(&SourceFile::new("thesauri/t.csv", text)).map_err(|mistake| mistake.to_string())
    }

    #[test]
    fn a_table_reads_alike_however_it_was_saved() {
        for text in [
            "car,automobile,\"Wagen, Auto\"\n",
            "sep=;\nOur terms;;\n\nEnglish;Synonym 1;de\ncar; automobile ;Wagen, Auto\n;;\n",
            "id\tprefLabel@en\taltLabel\tnote\n7\tcar\tautomobile|Wagen, Auto\t\"on\nwheels\"\n",
        ] {
            assert_eq!(concepts(text).unwrap(), [["car", "automobile", "Wagen, Auto"]], "{text}");
        }
    }

    #[test]
    fn a_column_of_unknown_purpose_is_not_taken_for_labels() {
        let mistake = concepts("term,synonym,Status\ncar,automobile,checked\n").unwrap_err();
        assert!(mistake.contains("not clear what the column `Status` holds"), "{mistake}");
    }

    #[test]
    fn an_unclosed_quotation_mark_is_shown_on_its_line() {
        let mistake = concepts("car,automobile\nboat,\"ship\nbike,bicycle\n").unwrap_err();
        assert!(mistake.starts_with("thesauri/t.csv:2:1: a label has a line break"), "{mistake}");
    }
}

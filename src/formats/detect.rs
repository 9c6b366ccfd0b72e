//! Tells a file's format from its first bytes.

use super::lines::unindented;
use super::xml::Markup;
use super::{FileError, bibtex, id_list, marc, ris, tagged};

pub enum Format {
    Iso2709,
    Xml,
    Json,
    Ris,
    Bibtex,
    Mnemonic,
    Aleph,
    LineMarc,
    Tagged,
    IdList,
    /// What is left, if it proves to be a table.
    Csv,
}

const UNPACK: &str = "unpack it, or pack it with gzip or ZIP instead";

/// Files that staff are likely to try: their first bytes, what they are, and what to do.
const UNSUPPORTED: [(&[u8], &str, &str); 9] = [
    (b"PK\x03\x04", "a ZIP archive or a workbook that is packed again", "unpack it once"),
    (b"\xD0\xCF\x11\xE0", "a workbook that is packed again", "unpack it once"),
    (b"%PDF", "a PDF document", "export the records as MARC, XML or CSV"),
    (b"BZh9", "compressed with bzip2", UNPACK),
    (b"\xFD7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xB5\x2F\xFD", "compressed with Zstandard", UNPACK),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (b"\x1F\x8B", "gzipped twice", "unpack it once"),
    (b"\0\0\xFE\xFF", "UTF-32 text", "save it again as UTF-8"),
];

/// `may_list_ids` is for a file of changes, which may also be empty.
pub fn detect(beginning: &[u8], may_list_ids: bool) -> Result<Format, FileError> {
    if let Some(&(_, kind, advice)) = UNSUPPORTED.iter().find(|(magic, ..)| beginning.starts_with(magic)) {
        return Err(FileError::Unsupported { kind, advice });
    } else if beginning.get(257..262) == Some(b"ustar") {
        return Err(FileError::Unsupported {
            kind: "a tar archive that is packed again",
            advice: "unpack it once",
        });
    }
    let head = &beginning[..beginning.len().min(4096)];
    let holds = |text: &str| memchr::memmem::find(head, text.as_bytes()).is_some();
    Ok(match unindented(beginning) {
        text if may_list_ids && id_list::is_id_list(text) => Format::IdList,
        [] => return Err(FileError::Empty),
        [b'<', ..] if is_web_page(head) && !holds("OAI-PMH xmlns") => {
            let advice = "save the export itself, or read catalog pages with `sheaf structure`";
            return Err(FileError::Unsupported { kind: "a web page", advice });
        }
        [b'<', ..] => Format::Xml,
        _ if marc::is_iso2709(beginning) => Format::Iso2709,
        _ if is_binary(head) => return Err(FileError::UnknownFormat),
        _ if is_json(head) => Format::Json,
        _ if marc::mnemonic::is_mnemonic(head) => Format::Mnemonic,
        _ if marc::aleph::is_aleph(head) => Format::Aleph,
        _ if marc::line_mode::is_line_mode(head) => Format::LineMarc,
        _ if tagged::is_tagged(head) => Format::Tagged,
        _ if is_table(beginning) => Format::Csv,
        _ if ris::is_ris(beginning) => Format::Ris,
        _ if bibtex::is_bibtex(beginning) => Format::Bibtex,
        _ if holds("\n<?xml ") => Format::Xml,
        _ => Format::Csv,
    })
}

/// Whether it starts with a row of plain names, and nearly all rows have as many cells. A cell may then hold anything,
/// even a whole record in another format.
fn is_table(beginning: &[u8]) -> bool {
    const MOST_ROWS: usize = 200;
    let is_name = |cell: &[u8]| {
        !ris::is_tagged(cell)
            && !cell.trim_ascii_start().starts_with(b"%")
            && !cell.iter().any(|byte| b"{}=<\x1b".contains(byte))
            && !bibtex::opens_entry(cell)
    };
    b",;\t|".iter().any(|&separator| {
        let mut reader = csv::ReaderBuilder::new();
        let reader =
            reader.has_headers(false).flexible(true).delimiter(separator).from_reader(unindented(beginning));
        let rows: Vec<_> = reader.into_byte_records().map_while(Result::ok).take(MOST_ROWS).collect();
        rows.split_first().is_some_and(|(header, rows)| {
            let fitting = rows.iter().filter(|row| row.len() == header.len()).count();
            header.len() > 1 && header.iter().all(is_name) && fitting > 0 && fitting * 5 >= rows.len() * 4
        })
    })
}

fn is_binary(head: &[u8]) -> bool {
    const MOST_STRAY_CONTROLS: usize = 8;
    let text = &head[..head.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    text.iter().filter(|&&byte| byte < b'\t').count() > MOST_STRAY_CONTROLS
}

fn is_web_page(head: &[u8]) -> bool {
    Markup::new(head).next_tag().is_some_and(|tag| tag.name.eq_ignore_ascii_case(b"html"))
}

/// A CSV header may start with a bracket too, but not with what JSON puts after one.
fn is_json(head: &[u8]) -> bool {
    let mut rest = unindented(head);
    while matches!(rest, [b'/' | b'#' | b'`', ..]) {
        rest = rest[memchr::memchr(b'\n', rest).unwrap_or(rest.len())..].trim_ascii_start();
    }
    match rest {
        [b'[', after @ ..] => !after.first().is_some_and(u8::is_ascii_alphabetic),
        _ => rest.starts_with(b"{"),
    }
}

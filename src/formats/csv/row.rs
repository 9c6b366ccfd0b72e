//! Splits one row into cells.
//!
//! A quote opens a quoted cell only if that cell also ends properly. A strict reader would let one stray
//! quote swallow the rows after it.

use std::borrow::Cow;

use crate::formats::limits;
use crate::formats::lines::is_blank;

pub struct Row<'b> {
    cells: Vec<Cell<'b>>,
    /// With its line end.
    pub length: usize,
    /// Whether a cell opens with a quote that nothing closes.
    pub has_open_quote: bool,
}

struct Cell<'b> {
    bytes: &'b [u8],
    is_quoted: bool,
}

enum Quote {
    /// The cell's inside is this long.
    Closed(usize),
    Stray,
    RunsOn,
}

impl<'b> Row<'b> {
    /// The row at the start of `bytes`; none where there is none, or more bytes are needed to tell.
    pub fn first(bytes: &'b [u8], separator: u8, is_whole: bool) -> Option<Self> {
        bytes.first()?;
        let mut row = Self { cells: Vec::new(), length: 0, has_open_quote: false };
        let mut rest = bytes;
        loop {
            let mut quoted = None;
            if let Some(inside) = skip_spaces(rest).strip_prefix(b"\"") {
                match closing_quote(inside, separator) {
                    Quote::Closed(length) => {
                        (quoted, rest) = (Some(&inside[..length]), &inside[length + 1..])
                    }
                    Quote::RunsOn if !is_whole => return None,
                    Quote::RunsOn => row.has_open_quote = true,
                    Quote::Stray => {}
                }
            }
            let end = memchr::memchr3(separator, b'\n', b'\r', rest).or(is_whole.then_some(rest.len()))?;
            let cell = Cell { bytes: quoted.unwrap_or(&rest[..end]), is_quoted: quoted.is_some() };
            // Past the limit one filled cell is kept, to show that there is more.
            if row.cells.len() <= limits::COLUMNS || !cell.bytes.trim_ascii().is_empty() {
                row.cells.truncate(limits::COLUMNS);
                row.cells.push(cell);
            }
            rest = match &rest[end..] {
                [first, after @ ..] if *first == separator => after,
                [b'\r', b'\n', after @ ..] | [_, after @ ..] | after @ [] => {
                    row.length = bytes.len() - after.len();
                    return Some(row);
                }
            };
        }
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// Each cell's trimmed text.
    pub fn texts(&self) -> impl Iterator<Item = Cow<'b, str>> {
        self.cells.iter().map(|cell| match String::from_utf8_lossy(cell.bytes) {
            Cow::Borrowed(text) if !text.contains(['"', '\r']) => Cow::Borrowed(text.trim_matches(is_blank)),
            text => {
                let text = if cell.is_quoted { text.replace("\"\"", "\"") } else { text.into_owned() };
                let text = text.trim_matches(is_blank).replace("\r\n", "\n").replace('\r', "\n");
                // `="0123"` is how exports stop a spreadsheet from turning an ISBN into a number.
                let guarded = text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"'));
                Cow::Owned(guarded.unwrap_or(&text).to_owned())
            }
        })
    }

    /// How many cells hold more than a dash or a rule.
    pub fn filled(&self) -> usize {
        self.texts().filter(|text| !text.trim_matches(['-', '=', '_']).is_empty()).count()
    }
}

fn skip_spaces(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.iter().take_while(|&&byte| byte == b' ').count()..]
}

fn closing_quote(inside: &[u8], separator: u8) -> Quote {
    let mut at = 0;
    while let Some(offset) = memchr::memchr(b'"', &inside[at..]) {
        at += offset + 1;
        if inside.get(at) == Some(&b'"') {
            at += 1;
        } else if skip_spaces(&inside[at..])
            .first()
            .is_none_or(|&next| [separator, b'\r', b'\n'].contains(&next))
        {
            return Quote::Closed(at - 1);
        } else {
            return Quote::Stray;
        }
    }
    Quote::RunsOn
}

//! Writers: a tree in the shape that its reader gives, out as bytes. They know notations, never meanings.

mod bibtex;
mod iso2709;

use std::borrow::Cow;

pub use bibtex::bibtex;
pub use iso2709::iso2709;

use crate::model::Node;

pub fn ris(record: Node) -> String {
    let lines = record.children().map(|tag| format!("{}  - {}\r\n", tag.name(), tag.text()));
    lines.chain(["ER  - \r\n\r\n".to_owned()]).collect()
}

/// One line, in which no cell is a formula to a spreadsheet.
pub fn csv_line<'t>(cells: impl IntoIterator<Item = &'t str>) -> String {
    let cells = cells.into_iter().map(|text| {
        let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        // Where the list separator is a semicolon, quotes do not keep a line from being cut there.
        let mut safe = String::from(if is_formula { "'" } else { "" });
        let mut after_separator = false;
        for letter in text.chars() {
            if after_separator && "=+-@".contains(letter) {
                safe.push('\'');
            }
            after_separator = letter == ';' || after_separator && matches!(letter, ' ' | '"');
            safe.push(letter);
        }
        if safe.contains([',', '"', ';', '\t', '\r', '\n']) {
            format!("\"{}\"", safe.replace('"', "\"\""))
        } else {
            safe
        }
    });
    cells.collect::<Vec<_>>().join(",") + "\r\n"
}

/// Any text, safe between XML tags and inside quoted attributes.
pub fn xml_text(text: &str) -> Cow<'_, str> {
    let is_illegal =
        |c: char| c < ' ' && !matches!(c, '\t' | '\n' | '\r') || matches!(c, '\u{fffe}' | '\u{ffff}');
    if text.contains(is_illegal) {
        return quick_xml::escape::escape(text.replace(is_illegal, "\u{fffd}"));
    }
    quick_xml::escape::escape(text)
}

pub fn xml_leaf(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>", xml_text(text))
}

pub const XML_DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_starts_a_formula_whichever_separator_is_assumed() {
        let line = csv_line(["=1+1", "@SUM(A1)", "a;=2", "say \"hi\"", "a-b"]);
        assert_eq!(line, "'=1+1,'@SUM(A1),\"a;'=2\",\"say \"\"hi\"\"\",a-b\r\n");
    }
}

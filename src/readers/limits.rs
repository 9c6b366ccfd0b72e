//! How much one reader can store, and how typed text is tidied.

use unicode_normalization::UnicodeNormalization;

use super::ReaderRefusal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    /// Names the text `readers.limits.NAME`.
    pub name: &'static str,
    pub most: usize,
}

pub const LISTS: Limit = Limit { name: "lists", most: 200 };
/// In all of a reader's lists.
pub const ITEMS: Limit = Limit { name: "items", most: 10_000 };
pub const NOTES: Limit = Limit { name: "notes", most: 2000 };
pub const LINKS: Limit = Limit { name: "links", most: 10 };
pub const ALERTS: Limit = Limit { name: "alerts", most: 50 };
pub const GROUPS: Limit = Limit { name: "groups", most: 50 };
pub const MEMBERS: Limit = Limit { name: "members", most: 500 };
pub const NAME_LENGTH: Limit = Limit { name: "name", most: 100 };
pub const TEXT_LENGTH: Limit = Limit { name: "text", most: 5000 };
pub const SEARCH_BYTES: Limit = Limit { name: "search", most: 4000 };
pub const FILE_MEGABYTES: Limit = Limit { name: "file", most: 4 };
pub const FILE_ENTRIES: Limit = Limit { name: "entries", most: 2000 };
/// Of comments and definitions, in all the BibTeX files of one list.
pub const BETWEEN_ENTRIES_MEGABYTES: Limit = Limit { name: "between", most: 4 };
pub const ENTRY_BYTES: usize = 16 << 10;
/// An alert keeps its latest findings.
pub const FINDINGS: usize = 500;

impl Limit {
    pub fn allows(self, count: impl TryInto<usize>) -> Result<(), ReaderRefusal> {
        if count.try_into().is_ok_and(|count| count <= self.most) {
            Ok(())
        } else {
            Err(ReaderRefusal::Past(self))
        }
    }
}

/// One line, which is not blank.
pub(super) fn name(typed: &str) -> Result<String, ReaderRefusal> {
    let name = tidy(typed).split_whitespace().collect::<Vec<_>>().join(" ");
    NAME_LENGTH.allows(name.chars().count())?;
    if name.is_empty() { Err(ReaderRefusal::Blank) } else { Ok(name) }
}

pub(super) fn text(typed: &str) -> Result<String, ReaderRefusal> {
    let text = tidy(typed);
    TEXT_LENGTH.allows(text.chars().count()).map(|()| text)
}

fn tidy(typed: &str) -> String {
    typed.trim().nfc().filter(|c| !c.is_control() || matches!(c, '\n' | '\t')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_one_line_and_is_measured_in_characters() {
        assert_eq!(name(" Tides\r\nBcc:\u{0} x ").unwrap(), "Tides Bcc: x");
        assert_eq!(name(" \r\n"), Err(ReaderRefusal::Blank));
        assert!(name(&"潮".repeat(100)).is_ok());
        assert_eq!(name(&"潮".repeat(101)), Err(ReaderRefusal::Past(NAME_LENGTH)));
    }
}

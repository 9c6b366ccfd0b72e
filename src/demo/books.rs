//! The books that the demo's members hold.

use std::sync::LazyLock;

static BOOKS: LazyLock<Vec<Book>> = LazyLock::new(|| {
    let rows = include_str!("books.txt").lines().filter(|line| !line.starts_with('#'));
    rows.zip(1..).map(|(row, number)| Book { number, cells: row.split('|').collect() }).collect()
});

#[derive(Clone, Copy)]
pub enum Shelf {
    Atlantis,
    Lilliput,
    Brigadoon,
    /// Too new for Brigadoon's title list, so that only a live search finds them.
    NewAtBrigadoon,
}

impl Shelf {
    pub fn books(self) -> impl Iterator<Item = &'static Book> {
        let letter = match self {
            Self::Atlantis => 'a',
            Self::Lilliput => 'l',
            Self::Brigadoon => 'b',
            Self::NewAtBrigadoon => 'n',
        };
        BOOKS.iter().filter(move |book| book.cell(0).contains(letter))
    }
}

/// One row of `books.txt`.
pub struct Book {
    pub number: u32,
    cells: Vec<&'static str>,
}

impl Book {
    fn cell(&self, index: usize) -> &'static str {
        self.cells.get(index).copied().unwrap_or_default()
    }

    pub fn language(&self) -> &str {
        self.cell(1)
    }

    pub fn authors(&self) -> impl Iterator<Item = &str> {
        self.cell(2).split(';')
    }

    pub fn title(&self) -> &str {
        self.cell(3)
    }

    pub fn year(&self) -> &str {
        self.cell(4)
    }

    pub fn place(&self) -> &str {
        self.cell(5)
    }

    pub fn publisher(&self) -> &str {
        self.cell(6)
    }

    pub fn subjects(&self) -> impl Iterator<Item = &str> {
        self.cell(7).split(';')
    }

    /// The value of a `key=value` cell.
    pub fn note(&self, key: &str) -> Option<&str> {
        self.cells.iter().skip(8).find_map(|cell| cell.strip_prefix(key)?.strip_prefix('='))
    }

    /// Translators and illustrators, each with the role.
    pub fn helpers(&self) -> impl Iterator<Item = (&str, &str)> {
        ["translator", "illustrator"].into_iter().flat_map(|role| {
            self.note(role).into_iter().flat_map(|names| names.split(';')).map(move |name| (name, role))
        })
    }

    /// Made up, with a run of nines to show it; the check digit is right.
    pub fn isbn(&self) -> String {
        let digits = format!("97899999{:04}", self.number);
        let weighted = digits.bytes().zip([1, 3].into_iter().cycle());
        let sum: u32 = weighted.map(|(digit, weight)| u32::from(digit - b'0') * weight).sum();
        format!("{digits}{}", (10 - sum % 10) % 10)
    }

    pub fn call_number(&self) -> String {
        let start = |text: &str| -> String {
            text.chars().filter(char::is_ascii_alphabetic).take(3).collect::<String>().to_uppercase()
        };
        format!("{} {} {}", start(self.cell(7)), start(self.cell(2)), self.number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::{identifiers, languages};

    #[test]
    fn every_row_is_a_whole_book_with_a_valid_isbn() {
        const KEYS: [&str; 8] =
            ["of", "also", "about", "award", "edition", "series", "translator", "illustrator"];
        for book in BOOKS.iter() {
            let row = book.cells.join("|");
            assert!((0..8).all(|index| !book.cell(index).is_empty()), "{row}");
            assert!(
                book.year().parse::<u16>().is_ok() && languages::name(book.language()).is_some(),
                "{row}"
            );
            assert_eq!(KEYS.iter().filter_map(|key| book.note(key)).count(), book.cells.len() - 8, "{row}");
            assert_eq!(identifiers::isbn(&book.isbn()), Some(book.isbn()));
        }
    }
}

//! Lookup tables, written in a crosswalk or kept as CSV.

use std::borrow::Cow;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::model::{Mistake, SourceFile};
use crate::text::fold::fold;

#[derive(Debug, Default)]
pub struct Table {
    rows: Vec<(String, String)>,
    by_key: FxHashMap<String, usize>,
    /// Each key as [`phrase`] spells it.
    phrases: OnceLock<Vec<String>>,
}

impl Table {
    /// Of two rows with one key, the first counts.
    pub fn new(rows: Vec<(String, String)>) -> Self {
        let by_key =
            rows.iter().enumerate().rev().map(|(row, (text, _))| (key(text).into_owned(), row)).collect();
        Self { rows, by_key, phrases: OnceLock::new() }
    }

    pub fn rows(&self) -> &[(String, String)] {
        &self.rows
    }

    /// What a text stands for, whatever its case.
    pub fn get(&self, text: &str) -> Option<&str> {
        self.by_key.get(key(text).as_ref()).map(|&row| self.rows[row].1.as_str())
    }

    /// The value of the first row whose key stands, as whole words, in one of the texts.
    pub fn classify<'t>(&self, texts: impl Iterator<Item = &'t str>) -> Option<&str> {
        let phrases = self.phrases.get_or_init(|| self.rows.iter().map(|(key, _)| phrase(key)).collect());
        let texts: String = texts.map(phrase).collect();
        let row = phrases.iter().position(|phrase| phrase.len() > 1 && texts.contains(phrase.as_str()))?;
        Some(&self.rows[row].1)
    }
}

fn key(text: &str) -> Cow<'_, str> {
    let text = super::value::trimmed(text);
    match text.is_ascii() {
        true if text.bytes().any(|byte| byte.is_ascii_uppercase()) => text.to_ascii_lowercase().into(),
        true => text.into(),
        false => text.to_lowercase().nfc().collect(),
    }
}

/// Folded words with a blank on each side: `bookPart` is ` book part `.
fn phrase(text: &str) -> String {
    let mut parted = String::with_capacity(text.len());
    let mut is_after_lower_case = false;
    for character in text.chars() {
        if is_after_lower_case && character.is_uppercase() {
            parted.push(' ');
        }
        is_after_lower_case = character.is_lowercase();
        parted.push(character);
    }
    let folded = fold(&parted);
    let words = folded.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.flat_map(|word| [" ", word]).chain([" "]).collect()
}

/// Reads the first two columns; further ones are notes. A line of headers is a row like any other, which
/// no value looks up.
pub fn read_csv(file: &SourceFile) -> Result<Vec<(String, String)>, Mistake> {
    let skipped = file.text.len() - file.text.trim_start_matches('\u{feff}').len();
    let text = &file.text[skipped..];
    let first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    let outside_quotes: String = first_line.split('"').step_by(2).collect();
    let delimiter = [b'\t', b';'].into_iter().find(|&byte| outside_quotes.contains(char::from(byte)));
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .delimiter(delimiter.unwrap_or(b','))
        .from_reader(text.as_bytes());
    let (mut rows, mut width) = (Vec::new(), None);
    for row in reader.records() {
        let row = row.map_err(|error| Mistake::in_file(&file.name, error.to_string()))?;
        let is_filled_from = |cell| row.iter().skip(cell).any(|cell| !cell.is_empty());
        let mut cells = row.iter();
        match (cells.next(), cells.next()) {
            _ if !is_filled_from(0) => {}
            (Some(key), Some(value))
                if !is_filled_from(*width.get_or_insert(row.len())) && !value.contains('\n') =>
            {
                rows.push((key.to_owned(), value.to_owned()));
            }
            _ => {
                let start = row.position().map_or(0, |position| position.byte() as usize);
                let start = file.text.len() - text.get(start..).unwrap_or("").trim_start().len();
                return Err(file
                    .mistake(
                        start..file.text.len(),
                        "a row is one line of two cells or more, and no wider than the first",
                    )
                    .hint(
                        "give the text to look up and what it stands for; quote a cell that holds a comma",
                    ));
            }
        }
    }
    Ok(rows)
}

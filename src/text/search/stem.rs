//! Stems, by the Snowball algorithm of a record's language. They rank hits and find near matches.

use std::borrow::Cow;

use frostem::{Algorithm, Stemmer};

use super::grammar::is_function_word;
use super::words::Word;

/// By MARC code. A language's place here is part of its terms, so a new one goes last.
const ALGORITHMS: [(&str, Algorithm); 20] = [
    ("eng", Algorithm::English),
    ("ara", Algorithm::Arabic),
    ("cat", Algorithm::Catalan),
    ("cze", Algorithm::Czech),
    ("dan", Algorithm::Danish),
    ("dut", Algorithm::Dutch),
    ("fin", Algorithm::Finnish),
    ("fre", Algorithm::French),
    ("ger", Algorithm::German),
    ("gre", Algorithm::Greek),
    ("hun", Algorithm::Hungarian),
    ("ita", Algorithm::Italian),
    ("nor", Algorithm::Norwegian),
    ("pol", Algorithm::Polish),
    ("por", Algorithm::Portuguese),
    ("rum", Algorithm::Romanian),
    ("rus", Algorithm::Russian),
    ("spa", Algorithm::Spanish),
    ("swe", Algorithm::Swedish),
    ("tur", Algorithm::Turkish),
];

/// Begins the terms that are the same in every language: numbers, codes and pairs of CJK characters.
const UNSTEMMED: char = '_';

/// Makes the terms of one language's text. Each begins with a letter for the language, so that a French stem
/// never meets an English one that is spelt alike.
#[derive(Clone, Copy)]
pub struct Stemming {
    mark: char,
    stemmer: Stemmer,
}

/// English.
impl Default for Stemming {
    fn default() -> Self {
        Self::at(0)
    }
}

impl Stemming {
    /// English serves every other language: such records mostly have English subjects and notes.
    pub fn of(language: &str) -> Self {
        let language = if matches!(language, "nob" | "nno") { "nor" } else { language };
        Self::at(ALGORITHMS.iter().position(|(code, _)| *code == language).unwrap_or(0))
    }

    /// A query does not say what language it is in.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..ALGORITHMS.len()).map(Self::at)
    }

    /// What each of its terms begins with.
    pub fn mark(self) -> char {
        self.mark
    }

    fn at(place: usize) -> Self {
        Self { mark: char::from(b'a' + place as u8), stemmer: Stemmer::new(ALGORITHMS[place].1) }
    }

    /// Writes a word's term, unless the word says nothing of a topic. `previous` is the form before it.
    pub fn write_term(self, word: &Word, previous: &str, term: &mut String) -> bool {
        term.clear();
        if is_function_word(&word.form) {
            return false;
        }
        if word.continues_run {
            term.extend([UNSTEMMED].into_iter().chain(previous.chars()).chain(word.form.chars()));
        } else if word.form.chars().all(|c| c.is_alphabetic() && c < '\u{e00}') {
            term.push(self.mark);
            term.push_str(&self.stem(word));
        } else {
            term.push(UNSTEMMED);
            term.push_str(&word.form);
        }
        true
    }

    fn stem(self, word: &Word) -> Cow<'_, str> {
        // People leave out the accents of Latin letters, but not that of й, which many endings have.
        let cyrillic = word.accented.as_ref().filter(|form| form.starts_with(|c| matches!(c, 'а'..='ё')));
        self.stemmer.stem(cyrillic.unwrap_or(&word.form))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::search::words;

    fn terms(language: &str, text: &str) -> Vec<String> {
        let (mut previous, mut terms) = (String::new(), Vec::new());
        for word in words(text) {
            let mut term = String::new();
            terms.extend(Stemming::of(language).write_term(&word, &previous, &mut term).then_some(term));
            previous = word.form;
        }
        terms
    }

    #[test]
    fn forms_of_a_word_share_a_term_in_their_own_language() {
        for (language, one, other) in [
            ("eng", "navigation", "navigating"),
            ("ger", "Häuser", "Haus"),
            ("fre", "nationaux", "nationale"),
            ("rus", "красный", "красная"),
        ] {
            assert_eq!(terms(language, one), terms(language, other));
        }
        assert_ne!(terms("eng", "Häuser"), terms("eng", "Haus"));
        assert_ne!(terms("eng", "pain"), terms("fre", "pain"));
    }

    #[test]
    fn numbers_and_pairs_of_characters_belong_to_no_language() {
        assert_eq!(terms("fre", "what is 1984 圖書館"), ["_1984", "_图", "_图书", "_书馆"]);
    }
}

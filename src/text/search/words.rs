//! Splits a text into words, each with the spellings under which it is found.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::text::fold::{fold, fold_char};

/// In bytes. A longer word is known by its beginning.
const LONGEST_WORD: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Word {
    /// Where it stands in the text.
    pub span: Range<usize>,
    /// Folded, and without apostrophes.
    pub form: String,
    /// What else it may be written as: `guenter` for Günter, `etranger` for l'étranger, and `email` for
    /// each half of e-mail.
    pub variants: Vec<String>,
    /// Parts that find the word but do not stand for it in a query: `o` of O'Brien.
    pub pieces: Vec<String>,
    /// In lower case with its accents, if it has any.
    pub accented: Option<String>,
    /// A character of a script that is written without spaces, straight after another.
    pub continues_run: bool,
}

impl Word {
    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.form).chain(&self.variants).map(String::as_str)
    }

    #[inline]
    fn clear(&mut self) {
        self.form.clear();
        self.variants.clear();
        self.pieces.clear();
        self.accented = None;
    }
}

pub fn words(text: &str) -> Vec<Word> {
    let mut words = Vec::new();
    each_word(text, |word| words.push(word.clone()));
    words
}

/// As [`words`], without allocating for each plain word.
pub fn each_word(text: &str, mut visit: impl FnMut(&Word)) {
    let mut scanner = Scanner { text, at: 0 };
    let mut word = Word::default();
    let mut compound: Vec<Word> = Vec::new();
    while scanner.read(&mut word) {
        if scanner.is_at_joint() {
            compound.push(word.clone());
        } else if compound.is_empty() {
            visit(&word);
        } else {
            compound.push(word.clone());
            let joined: String = compound.iter().map(|part| part.form.as_str()).collect();
            for mut part in compound.drain(..) {
                part.variants.extend((joined.len() <= LONGEST_WORD).then(|| joined.clone()));
                visit(&part);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Letter,
    /// Chinese, Japanese, Korean, Thai and their neighbours: each character counts as a word.
    Unspaced,
    /// An accent or an invisible character, which belongs to the letter before it.
    Mark,
    Apostrophe,
    Other,
}

#[inline]
fn class(c: char) -> Class {
    match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' => Class::Letter,
        '\'' | '`' => Class::Apostrophe,
        '\0'..='\x7f' => Class::Other,
        _ => class_when_folded(c),
    }
}

fn class_when_folded(c: char) -> Class {
    let mut first = None;
    fold_char(c, &mut |folded| first = first.or(Some(folded)));
    match first {
        None => Class::Mark,
        Some('\'' | '`') => Class::Apostrophe,
        Some(c) if c.is_ascii() && !c.is_ascii_alphanumeric() => Class::Other,
        Some(c) if is_combining_mark(c) => Class::Mark,
        Some(c) if !c.is_alphanumeric() => Class::Other,
        Some(
            '\u{e00}'..='\u{109f}'
            | '\u{1780}'..='\u{17ff}'
            | '\u{3005}'..='\u{9fff}'
            | '가'..='힣'
            | '\u{20000}'..='\u{3ffff}',
        ) => Class::Unspaced,
        Some(_) => Class::Letter,
    }
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl Scanner<'_> {
    fn rest(&self) -> std::str::Chars<'_> {
        self.text[self.at..].chars()
    }

    fn skip_while(&mut self, mut goes_on: impl FnMut(char) -> bool) {
        self.at += self.rest().take_while(|&c| goes_on(c)).map(char::len_utf8).sum::<usize>();
    }

    /// Whether a mark joins the word just read to the next, as in `e-mail`, `U.S.`, `AT&T` and `1,000`.
    fn is_at_joint(&self) -> bool {
        let mut rest = self.rest();
        match (rest.next(), rest.next()) {
            (Some('-' | '‐' | '‑' | '.' | '&'), Some(next)) => class(next) == Class::Letter,
            (Some(','), Some(next)) => {
                next.is_ascii_digit() && self.text[..self.at].ends_with(|c: char| c.is_ascii_digit())
            }
            _ => false,
        }
    }

    fn read(&mut self, word: &mut Word) -> bool {
        if self.read_plain(word) {
            return true;
        }
        let previous_end = self.at;
        let was_unspaced = word.form.starts_with(|c| class(c) == Class::Unspaced);
        self.skip_while(|c| !matches!(class(c), Class::Letter | Class::Unspaced));
        let start = self.at;
        let Some(first) = self.rest().next() else { return false };
        let is_unspaced = class(first) == Class::Unspaced;
        if is_unspaced {
            self.at += first.len_utf8();
            self.skip_while(|c| class(c) == Class::Mark);
        } else {
            self.skip_letters();
        }
        word.span = start..self.at;
        word.continues_run = is_unspaced && was_unspaced && start == previous_end;
        spell(&self.text[start..self.at], is_unspaced, word);
        true
    }

    /// Most words are ASCII, with nothing after them that could belong to them.
    #[inline]
    fn read_plain(&mut self, word: &mut Word) -> bool {
        let run = |from: usize, is_in: fn(&u8) -> bool| {
            from + self.text.as_bytes()[from..].iter().take_while(|byte| is_in(byte)).count()
        };
        let start = run(self.at, |byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
        let end = run(start, u8::is_ascii_alphanumeric);
        if start == end || matches!(self.text.as_bytes().get(end), Some(b'\'' | b'`' | b'+' | b'#' | 0x80..))
        {
            return false;
        }
        self.at = end;
        word.span = start..end;
        word.continues_run = false;
        word.clear();
        word.form.push_str(&self.text[start..end.min(start + LONGEST_WORD)]);
        word.form.make_ascii_lowercase();
        true
    }

    fn skip_letters(&mut self) {
        let start = self.at;
        loop {
            self.skip_while(|c| matches!(class(c), Class::Letter | Class::Mark));
            let mut rest = self.rest();
            match (rest.next(), rest.next()) {
                (Some(c), Some(next)) if class(c) == Class::Apostrophe && class(next) == Class::Letter => {
                    self.at += c.len_utf8();
                }
                _ => break,
            }
        }
        // The signs of C++, C# and A+ are part of the name; the one in `war+peace` is not.
        let letters_end = self.at;
        self.skip_while(|c| matches!(c, '+' | '#' | '♯' | '＋' | '＃'));
        let follows_letter = self.text[start..letters_end].ends_with(char::is_alphabetic);
        if !follows_letter
            || self.rest().next().is_some_and(|c| c.is_alphabetic() && class(c) == Class::Letter)
        {
            self.at = letters_end;
        }
    }
}

fn spell(typed: &str, is_unspaced: bool, word: &mut Word) {
    word.clear();
    let folded = tidy(typed);
    word.form = folded.replace('\'', "");
    if is_unspaced {
        return;
    }
    word.variants.extend(without_clitic(&folded).map(|core| core.replace('\'', "")));
    let pieces = folded.split(['\'', '+', '#']).filter(|piece| !piece.is_empty() && *piece != word.form);
    // C is not a piece of C++, as Google is of Google+.
    word.pieces.extend(pieces.filter(|piece| piece.len() > 1 || folded.contains('\'')).map(str::to_owned));
    if !typed.is_ascii() {
        let lower: String = typed.to_lowercase().nfc().filter(|&c| class(c) != Class::Apostrophe).collect();
        let digraphs = [('ä', "ae"), ('ö', "oe"), ('ü', "ue"), ('ø', "oe"), ('å', "aa")];
        let written_out =
            digraphs.iter().fold(lower.clone(), |text, (letter, pair)| text.replace(*letter, pair));
        word.variants.extend((written_out != lower).then(|| tidy(&written_out)));
        word.accented = Some(lower).filter(|lower| *lower != word.form && lower.len() <= LONGEST_WORD);
    }
}

/// Some ligatures fold into several words or into a fraction; a word holds only what a word can.
fn tidy(typed: &str) -> String {
    let mut folded = fold(typed).replace('`', "'");
    folded.retain(|c| c.is_alphanumeric() || is_combining_mark(c) || matches!(c, '\'' | '+' | '#'));
    folded.truncate(folded.floor_char_boundary(LONGEST_WORD));
    folded
}

/// The word without its possessive, its elided article or its Arabic article.
fn without_clitic(folded: &str) -> Option<&str> {
    const BEFORE: [&str; 12] =
        ["l'", "d'", "j'", "n'", "s'", "qu'", "un'", "all'", "dell'", "nell'", "ال", "وال"];
    let core =
        folded.strip_suffix("'s").or_else(|| BEFORE.iter().find_map(|clitic| folded.strip_prefix(clitic)));
    core.filter(|core| core.chars().count() > 1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn spelt(text: &str) -> String {
        words(text)
            .iter()
            .map(|word| word.spellings().collect::<Vec<_>>().join("/"))
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn a_word_is_known_by_each_way_of_typing_it() {
        assert_eq!(spelt("Günter Gu\u{308}nter"), "gunter/guenter gunter/guenter");
        assert_eq!(
            spelt("L'étranger, hitchhiker’s ʻQurʼān"),
            "letranger/etranger hitchhikers/hitchhiker quran"
        );
        assert_eq!(spelt("e-mail U.S. 1,000"), "e/email mail/email u/us s/us 1/1000 000/1000");
        assert_eq!(spelt("الكتاب"), "الكتاب/كتاب");
    }

    #[test]
    fn signs_stay_only_where_they_are_part_of_a_name() {
        assert_eq!(spelt("C++11, C# and war+peace #1 2+2"), "c++ 11 c# and war peace 1 2 2");
    }

    #[test]
    fn each_character_of_an_unspaced_script_is_a_word() {
        let words = words("Web圖書 館");
        let runs: Vec<_> = words.iter().map(|word| (word.form.as_str(), word.continues_run)).collect();
        assert_eq!(runs, [("web", false), ("图", false), ("书", true), ("馆", false)]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn words_lie_in_order_and_hold_no_space(text in "(\\PC|[a'’ .+\u{301}ü圖ﷺ½-]){0,40}") {
            let mut end = 0;
            for word in words(&text) {
                prop_assert!(end <= word.span.start && text.get(word.span.clone()).is_some());
                prop_assert!(word.spellings().all(|form| !form.is_empty() && !form.contains(char::is_whitespace)));
                end = word.span.end;
            }
        }
    }
}

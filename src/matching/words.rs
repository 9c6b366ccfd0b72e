//! Texts as runs of folded words, and the small vocabularies that matching knows.

use crate::text::fold::fold;

/// Folded words with one space between them. Digits part from letters, and ideographs stand alone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Words(String);

impl Words {
    pub fn of(text: &str) -> Self {
        let mut words = Self(String::with_capacity(text.len()));
        words.read(text);
        words
    }

    /// Takes the words of another text in place of its own, without allocating anew.
    pub fn read(&mut self, text: &str) {
        self.0.clear();
        if text.is_ascii() { self.read_ascii(text) } else { self.read_folded(&fold(text)) }
    }

    fn read_folded(&mut self, text: &str) {
        let mut last: Option<char> = None;
        for c in text.chars().filter(|&c| !is_apostrophe(c)) {
            let before = std::mem::replace(&mut last, c.is_alphanumeric().then_some(c));
            let Some(c) = last else { continue };
            let joins = before.is_some_and(|before| {
                before.is_ascii_digit() == c.is_ascii_digit() && !is_ideograph(before) && !is_ideograph(c)
            });
            if !joins && !self.0.is_empty() {
                self.0.push(' ');
            }
            self.0.push(c);
        }
    }

    /// The same, a run of letters or of digits at a time.
    fn read_ascii(&mut self, mut text: &str) {
        let run = |text: &str, is_in: fn(&u8) -> bool| text.bytes().take_while(is_in).count();
        // Whether the word that an apostrophe has interrupted is a number.
        let mut open = None;
        while let Some(first) = text.bytes().next() {
            let length = run(text, u8::is_ascii_alphabetic).max(run(text, u8::is_ascii_digit));
            if length > 0 {
                if open.replace(first.is_ascii_digit()) != open && !self.0.is_empty() {
                    self.0.push(' ');
                }
                self.0.push_str(&text[..length]);
            } else if !is_apostrophe(first.into()) {
                open = None;
            }
            text = &text[length.max(1)..];
        }
        self.0.make_ascii_lowercase();
    }

    pub fn push(&mut self, word: &str) {
        if !self.0.is_empty() {
            self.0.push(' ');
        }
        self.0.push_str(word);
    }

    pub fn pop(&mut self) {
        self.0.truncate(self.0.rfind(' ').unwrap_or(0));
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.0.split_ascii_whitespace()
    }

    pub fn significant(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.iter().filter(|word| !is_stop_word(word))
    }

    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        self.iter().filter_map(|word| word.parse().ok())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<'a> FromIterator<&'a str> for Words {
    fn from_iter<I: IntoIterator<Item = &'a str>>(words: I) -> Self {
        let mut all = Self::default();
        for word in words {
            all.push(word);
        }
        all
    }
}

/// With the signs that romanised Russian and Arabic use, which catalogs keep or drop at will.
fn is_apostrophe(c: char) -> bool {
    matches!(c, '\'' | '’' | '`' | 'ʹ' | 'ʺ' | 'ʻ' | 'ʼ' | 'ʾ' | 'ʿ')
}

fn is_ideograph(c: char) -> bool {
    matches!(c, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{20000}'..='\u{2ffff}')
}

#[rustfmt::skip]
pub fn is_stop_word(word: &str) -> bool {
    matches!(
        word,
        "a" | "an" | "the" | "and" | "or" | "of" | "in" | "on" | "for" | "to" | "with" | "by" | "at" | "from"
            | "der" | "die" | "das" | "und" | "fur" | "le" | "la" | "les" | "el" | "et" | "de" | "des" | "du"
    )
}

/// A word that announces which piece of a larger whole this is.
#[rustfmt::skip]
pub fn is_part_word(word: &str) -> bool {
    matches!(
        word,
        "volume" | "volumes" | "vol" | "vols" | "v" | "part" | "pt" | "no" | "number" | "book" | "chapter" | "section" | "series"
            | "phase" | "appendix" | "supplement" | "issue" | "level" | "grade" | "band" | "bd" | "teil"
            | "heft" | "tome" | "tomo" | "partie" | "parte" | "deel"
    )
}

/// The value of `12`, `xii`, `twelve` or `twelfth`.
pub fn number(word: &str) -> Option<u32> {
    Some(match word {
        "one" | "first" => 1,
        "two" | "second" => 2,
        "three" | "third" => 3,
        "four" | "fourth" => 4,
        "five" | "fifth" => 5,
        "six" | "sixth" => 6,
        "seven" | "seventh" => 7,
        "eight" | "eighth" => 8,
        "nine" | "ninth" => 9,
        "ten" | "tenth" => 10,
        "eleven" | "eleventh" => 11,
        "twelve" | "twelfth" => 12,
        _ if word.starts_with(['i', 'v', 'x']) => return roman(word),
        _ => return word.parse().ok(),
    })
}

/// Up to xxxix: with the larger letters, too many words and abbreviations would read as numbers.
fn roman(word: &str) -> Option<u32> {
    const UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
    let units = word.trim_start_matches('x');
    let tens = word.len() - units.len();
    let value = tens * 10 + UNITS.iter().position(|&form| form == units)?;
    u32::try_from(value).ok().filter(|value| (1..40).contains(value))
}

/// Whether two words are one but for a typo, a plural or a national spelling.
pub fn alike(a: &str, b: &str) -> bool {
    if a == b {
        return true;
    }
    let shorter = a.len().min(b.len());
    let plural =
        |one: &str, many: &str| many.strip_prefix(one).is_some_and(|ending| matches!(ending, "s" | "es"));
    if shorter > 2 && (plural(a, b) || plural(b, a)) {
        return true;
    }
    let typos = match shorter {
        4..=8 => 1,
        9..=40 => 2,
        _ => return false,
    };
    a.len().abs_diff(b.len()) <= typos
        && !a.starts_with(|c: char| c.is_ascii_digit())
        && (shorter > 5 || a.bytes().next() == b.bytes().next())
        && fewest_typos(a, b) <= typos
        && strsim::osa_distance(a, b) <= typos
}

/// Never more than the edit distance, and far cheaper: each letter that only one word has takes a typo.
fn fewest_typos(a: &str, b: &str) -> usize {
    let letters = |word: &str| word.chars().fold(0u64, |set, letter| set | 1 << (letter as u32 % 64));
    let (a, b) = (letters(a), letters(b));
    (a & !b).count_ones().max((b & !a).count_ones()) as usize
}

/// As [`alike`], but wary of what makes another word: `Iran` and `Iraq`, `hypotension` and `hypertension`.
pub fn same_word(a: &str, b: &str) -> bool {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if short.len() > 4 && matches!(long.strip_prefix(short), Some("al" | "ue")) {
        return true;
    }
    let american =
        |word: &str| word.replace("ae", "e").replace("oe", "e").replace("ou", "o").replace('z', "s");
    let drops_letters = || {
        let mut letters = long.chars();
        short.chars().all(|c| letters.any(|letter| letter == c))
    };
    alike(a, b)
        && (drops_letters()
            || (short.len() > 7 && strsim::osa_distance(a, b) == 1)
            || strsim::osa_distance(a, b) < strsim::levenshtein(a, b) && short.len() < 9
            || american(a) == american(b))
}

/// Whether one word could be short for the other, as `natl` is for `national`.
pub fn abbreviates(a: &str, b: &str) -> bool {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let mut letters = long.chars();
    long.starts_with(short)
        || (short.chars().next() == long.chars().next()
            && short.chars().next_back() == long.chars().next_back()
            && short.len() <= 5
            && short.chars().all(|c| letters.any(|letter| letter == c)))
}

/// Words read of a publisher, place, series or container.
pub const MOST_WORDS: usize = 40;

/// Added to an unchanged title, it marks a translation.
pub fn is_major_language(word: &str) -> bool {
    matches!(
        word,
        "english" | "spanish" | "french" | "german" | "russian" | "arabic" | "chinese" | "japanese"
    )
}

/// A word by which a text about, or belonging to, another is told from it.
#[rustfmt::skip]
pub fn marks_offshoot(word: &str) -> bool {
    matches!(
        word,
        "erratum" | "errata" | "corrigendum" | "retraction" | "reply" | "rejoinder" | "addendum" | "supplement"
            | "supplemental" | "draft" | "summary" | "appendix" | "appendices" | "appendixes" | "workbook" | "abridged"
    )
}

#[rustfmt::skip]
pub fn is_generic_word(word: &str) -> bool {
    matches!(
        word,
        "editorial" | "editor" | "editors" | "guest" | "note" | "notes" | "notice" | "notices" | "short"
            | "preface" | "foreword" | "introduction" | "conclusion" | "conclusions" | "index" | "contents"
            | "frontmatter" | "backmatter" | "front" | "back" | "matter" | "cover" | "table" | "letter"
            | "letters" | "reply" | "response" | "author" | "authors" | "comment" | "comments" | "commentary"
            | "discussion" | "erratum" | "errata" | "correction" | "corrigendum" | "obituary" | "news"
            | "book" | "review" | "reviews" | "abstracts" | "proceedings" | "annual" | "final" | "progress"
            | "report" | "reports" | "bulletin" | "newsletter" | "minutes" | "message" | "chairs" | "column"
            | "poems" | "works" | "selected" | "collected" | "essays" | "papers" | "untitled" | "title"
            | "bibliography" | "references" | "acknowledgements" | "announcements" | "vorwort" | "einleitung"
    )
}

#[rustfmt::skip]
pub fn is_genre_word(word: &str) -> bool {
    matches!(
        word,
        "novel" | "roman" | "novela" | "stories" | "other" | "memoir" | "biography" | "autobiography" | "mystery"
            | "thriller" | "play" | "comedy" | "tragedy" | "romance" | "tale" | "large" | "print" | "unabridged"
    )
}

/// Typewriters had no key for 1, so `4l6 p.`, `66l p.` and `l950` are common. `66 l.` is a count of leaves.
pub fn with_ells_as_ones(text: &str) -> String {
    let is_one = |at: usize| {
        let (before, after) = (&text[..at], &text[at + 1..]);
        let digits_after = after.bytes().take_while(u8::is_ascii_digit).count();
        match before.chars().next_back() {
            Some('0'..='9') => digits_after > 0 || after.starts_with(" p"),
            last => digits_after == 3 && !last.is_some_and(char::is_alphabetic),
        }
    };
    let mut read = text.to_owned();
    text.match_indices('l')
        .filter(|&(at, _)| is_one(at))
        .for_each(|(at, _)| read.replace_range(at..=at, "1"));
    read
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn ascii_is_read_as_any_other_text(text in "([ -~]|[aZ7' ]){0,20}") {
            let mut slowly = Words::default();
            slowly.read_folded(&fold(&text));
            prop_assert_eq!(Words::of(&text), slowly);
        }

        #[test]
        fn no_fewer_slips_turn_one_word_into_another(a in "[a-eжф燈]{0,6}", b in "[a-eжф燈]{0,6}") {
            prop_assert!(fewest_typos(&a, &b) <= strsim::osa_distance(&a, &b));
        }
    }
}

//! Texts as runs of folded words, and the small vocabularies that matching knows.

use crate::text::fold::fold;

/// Folded words with one space between them. Digits part from letters, and ideographs stand alone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Words(String);

impl Words {
    pub fn of(text: &str) -> Self {
        let mut words = String::with_capacity(text.len());
        let mut last: Option<char> = None;
        for c in fold(text).chars().filter(|&c| !is_apostrophe(c)) {
            if !c.is_alphanumeric() {
                last = None;
                continue;
            }
            let joins = last.is_some_and(|last| {
                last.is_ascii_digit() == c.is_ascii_digit() && !is_ideograph(last) && !is_ideograph(c)
            });
            if !joins && !words.is_empty() {
                words.push(' ');
            }
            words.push(c);
            last = Some(c);
        }
        Self(words)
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
        Self(words.into_iter().collect::<Vec<_>>().join(" "))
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
        "volume" | "vol" | "v" | "part" | "pt" | "no" | "number" | "book" | "chapter" | "section" | "series"
            | "phase" | "appendix" | "supplement" | "issue" | "level" | "grade" | "band" | "bd" | "teil"
            | "heft" | "tome" | "tomo" | "partie" | "parte" | "deel"
    )
}

/// The value of `12`, `xii`, `twelve` or `twelfth`.
pub fn number(word: &str) -> Option<u32> {
    #[rustfmt::skip]
    const SPELLED: [[&str; 2]; 12] = [
        ["one", "first"], ["two", "second"], ["three", "third"], ["four", "fourth"], ["five", "fifth"],
        ["six", "sixth"], ["seven", "seventh"], ["eight", "eighth"], ["nine", "ninth"], ["ten", "tenth"],
        ["eleven", "eleventh"], ["twelve", "twelfth"],
    ];
    let spelled = || (1..).zip(SPELLED).find(|(_, forms)| forms.contains(&word)).map(|(value, _)| value);
    word.parse().ok().or_else(|| roman(word)).or_else(spelled)
}

/// Up to xxxix: with the larger letters, too many words and abbreviations would read as numbers.
fn roman(word: &str) -> Option<u32> {
    const UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
    let units = word.trim_start_matches('x');
    let tens = word.len() - units.len();
    let value = tens * 10 + UNITS.iter().position(|&form| form == units)?;
    u32::try_from(value).ok().filter(|value| (1..40).contains(value))
}

/// Whether two words are one but for a slip of the pen, a plural or a national spelling.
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
    let slips = match shorter {
        4..=8 => 1,
        9..=40 => 2,
        _ => return false,
    };
    a.len().abs_diff(b.len()) <= slips
        && !a.starts_with(|c: char| c.is_ascii_digit())
        && (shorter > 5 || a.bytes().next() == b.bytes().next())
        && strsim::osa_distance(a, b) <= slips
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

//! How two titles relate, word by word.

use super::words::{Words, alike, is_part_word, is_stop_word, number};
use crate::text::languages;

/// Characters read of a title. The rest rarely differs, and comparing is quadratic.
const LONGEST: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Title {
    /// Without stop words, and with every number in digits.
    pub words: Words,
    /// How many of the words stand before the subtitle.
    main: usize,
    /// What follows `volume`, `part` and the like.
    pub parts: Vec<String>,
}

/// From the closest to the farthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Same,
    /// But for slips and spellings.
    Spelling,
    /// One goes on where the other ends.
    Subtitle,
    /// One has a few words more.
    Insertion,
    /// The main titles agree and the subtitles mostly do.
    Variant,
    /// Most words are shared, yet each has some of its own.
    Reworded,
    OtherNumber,
    OtherPart,
    Different,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relation {
    pub likeness: Likeness,
    /// How many words the titles share.
    pub shared: usize,
}

impl Title {
    pub fn of(text: &str) -> Self {
        let text = without_notes(text);
        let (main, rest) = text.split_at(main_title_end(&text));
        let mut title = Self::default();
        let mut kept = Vec::new();
        let (main, rest) = (Words::of(main), Words::of(rest));
        title.read(&main, &mut kept);
        title.main = kept.len();
        title.read(&rest, &mut kept);
        title.words = kept.iter().map(AsRef::as_ref).collect();
        if title.words.is_empty() {
            title.words = main;
        }
        if title.main == 0 {
            title.main = title.words.iter().count();
        }
        title
    }

    fn read<'a>(&mut self, words: &'a Words, kept: &mut Vec<std::borrow::Cow<'a, str>>) {
        let mut previous = "";
        for word in words.iter() {
            let value = number(word);
            let is_part = is_part_word(previous) && (value.is_some() || word.len() == 1);
            let is_ordinal_ending = matches!(word, "st" | "nd" | "rd" | "th" | "d")
                && previous.starts_with(|c: char| c.is_ascii_digit());
            let spelling = value.map_or(word.into(), |value| value.to_string().into());
            if is_part {
                // `Vol. 2` and `Volume II` are one designation.
                kept.pop();
                self.parts.push(String::from(std::borrow::Cow::clone(&spelling)));
            }
            if is_part || !(is_stop_word(word) || is_ordinal_ending) {
                kept.push(spelling);
            }
            previous = if is_part { "" } else { word };
        }
    }

    pub fn main_words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().take(self.main)
    }

    /// Whether it names a kind of text, not a text: such a title is common even before the union shows it.
    pub fn is_generic(&self) -> bool {
        self.words.iter().all(is_generic_word)
    }

    pub fn relation(&self, other: &Self) -> Relation {
        let (a, b): (Vec<_>, Vec<_>) = (self.words.iter().collect(), other.words.iter().collect());
        if self.parts != other.parts && a != b {
            return Relation { likeness: Likeness::OtherPart, shared: 0 };
        }
        if a == b {
            return Relation { likeness: Likeness::Same, shared: a.len() };
        }
        let (left, right) = unmatched(&a, &b);
        let shared = (a.len() - left.len()).min(b.len() - right.len());
        let numbers = |words: &[&str], own: &[usize]| own.iter().filter(|&&at| is_numeral(words[at])).count();
        let (left_numbers, right_numbers) = (numbers(&a, &left), numbers(&b, &right));
        let own = left.len() + right.len();
        let likeness = if own == 0 {
            if in_same_order(&a, &b) { Likeness::Spelling } else { Likeness::OtherNumber }
        } else if shared == 0 {
            Likeness::Different
        } else if (left_numbers > 0 && right_numbers > 0) || left_numbers + right_numbers == own {
            Likeness::OtherNumber
        } else if left.is_empty() {
            self.addition(other, &right, shared)
        } else if right.is_empty() {
            other.addition(self, &left, shared)
        } else if is_cut_short(&a, &left, &b, &right) || is_cut_short(&b, &right, &a, &left) {
            Likeness::Subtitle
        } else if left[0] >= self.main && right[0] >= other.main && shared >= own {
            Likeness::Variant
        } else if shared * 2 >= own {
            Likeness::Reworded
        } else {
            Likeness::Different
        };
        Relation { likeness, shared }
    }

    /// How `longer` relates to this title, given the places of the words that it adds.
    fn addition(&self, longer: &Self, added: &[usize], shared: usize) -> Likeness {
        let follows = added.first().is_some_and(|&first| first >= shared);
        let in_subtitle = added.first().is_some_and(|&first| first >= longer.main);
        if in_subtitle || (follows && shared >= 4) {
            Likeness::Subtitle
        } else if shared >= added.len() || shared >= 4 {
            Likeness::Insertion
        } else {
            Likeness::Reworded
        }
    }
}

fn is_numeral(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the numbers stand in one order: `1, 2` is not `2, 1`.
fn in_same_order(a: &[&str], b: &[&str]) -> bool {
    let digits = |words: &[&str]| words.iter().filter(|word| is_numeral(word)).copied().collect::<String>();
    digits(a) == digits(b)
}

/// Whether `short` stops in the middle of a word of `long`, as a field of fixed length does.
fn is_cut_short(short: &[&str], own: &[usize], long: &[&str], long_own: &[usize]) -> bool {
    matches!((own, long_own), (&[last], &[next, ..])
        if last + 1 == short.len() && last >= 3 && long[next].starts_with(short[last]))
}

/// The places of the words of each title that have no counterpart in the other.
fn unmatched(a: &[&str], b: &[&str]) -> (Vec<usize>, Vec<usize>) {
    let (mut left, mut right): (Vec<_>, Vec<_>) = ((0..a.len()).collect(), (0..b.len()).collect());
    let mut pair_off = |same: fn(&str, &str) -> bool, left: &mut Vec<usize>| {
        left.retain(|&i| right.iter().position(|&j| same(a[i], b[j])).map(|at| right.remove(at)).is_none());
    };
    pair_off(|a, b| a == b, &mut left);
    pair_off(alike, &mut left);
    pair_off_compounds(a, &mut left, b, &mut right);
    pair_off_compounds(b, &mut right, a, &mut left);
    (left, right)
}

/// Pairs `data base` in one title with `database` in the other.
fn pair_off_compounds(split: &[&str], pieces: &mut Vec<usize>, joined: &[&str], wholes: &mut Vec<usize>) {
    wholes.retain(|&whole| {
        let spelled_from = |start: usize| {
            let mut rest = joined[whole];
            let run = pieces[start..]
                .iter()
                .take_while(|&&piece| rest.strip_prefix(split[piece]).map(|after| rest = after).is_some());
            let length = run.count();
            rest.is_empty().then_some(start..start + length)
        };
        (0..pieces.len()).find_map(spelled_from).map(|run| drop(pieces.drain(run))).is_none()
    });
}

/// Where the subtitle or a second sentence starts.
fn main_title_end(text: &str) -> usize {
    let mut letters = 0;
    for (at, c) in text.char_indices() {
        let ends_sentence = c == '.' && letters > 3 && text[at..].starts_with(". ");
        let is_dash = c == '-' && letters == 0 && text[at..].starts_with("- ");
        if ends_sentence || is_dash || (at > 0 && matches!(c, ':' | ';' | '=' | '(' | '?' | '—' | '：')) {
            return at;
        }
        letters = if c.is_alphanumeric() { letters + 1 } else { 0 };
    }
    text.len()
}

/// Drops what cataloguers and databases add in square brackets: `[microform]`, `[French]`, `[12 refs]`.
fn without_notes(text: &str) -> String {
    let end = text.char_indices().nth(LONGEST).map_or(text.len(), |(at, _)| at);
    let mut rest = &text[..end];
    let mut kept = String::with_capacity(rest.len());
    while let Some((before, opened)) = rest.split_once('[')
        && let Some((inside, after)) = opened.split_once(']')
    {
        kept.push_str(before);
        kept.push_str(if is_note(inside) { ": " } else { inside });
        rest = after;
    }
    kept + rest
}

#[rustfmt::skip]
fn is_note(text: &str) -> bool {
    let words = Words::of(text);
    let is_language = text.len() > 3 && languages::code(text).is_some();
    is_language || words.iter().next_back().is_some_and(|last| matches!(
        last,
        "sic" | "refs" | "review" | "abstract" | "resource" | "microform" | "recording" | "videorecording"
    ))
}

#[rustfmt::skip]
fn is_generic_word(word: &str) -> bool {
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

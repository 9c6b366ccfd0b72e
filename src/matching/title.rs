//! How two titles relate, word by word.

use std::borrow::Cow;

use super::words::with_ells_as_ones;
use super::words::{Words, is_part_word, is_stop_word, number, same_word};
use super::words::{is_generic_word, is_genre_word, is_major_language, marks_offshoot};
use crate::text::languages;

/// Characters read of a title. The rest rarely differs, and comparing is quadratic.
const LONGEST: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Title {
    /// Without stop words, and with every number in digits.
    pub words: Words,
    /// How many of the words stand before the subtitle.
    main: usize,
    /// A bit for each of the first words, set where punctuation stands before it.
    pauses: u64,
    /// The same, where a full stop follows it.
    stops: u64,
    has_describing_subtitle: bool,
    /// What follows `volume`, `part` and the like.
    pub parts: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subtitle {
    None,
    /// `a novel`, `poems`.
    Generic,
    /// `a history of…`, `or, The modern Prometheus`.
    Describing,
    Long,
    /// A few words or a number, which may be all that tells two books of a series apart.
    Naming,
}

/// From the closest to the farthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Same,
    /// But for typos and spellings.
    Spelling,
    /// One goes on where the other ends.
    Subtitle,
    /// One has a few words more.
    Insertion,
    /// A long title, to which the other adds a year or a span of years.
    Dated,
    /// They differ in one word of many, or the main titles agree and the subtitles mostly do.
    Variant,
    /// One is a small part of the other.
    Within,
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
    /// How many are in only one of them.
    pub own: usize,
    /// All of these are in the same title.
    pub is_one_sided: bool,
    /// The only word of one title that the other lacks may be a typo for a word there.
    pub has_typo: bool,
}

impl Title {
    pub fn of(text: &str) -> Self {
        let text = with_ells_as_ones(&without_notes(text));
        let (main, rest) = text.split_at(main_title_end(&text));
        let mut reader = Reader::default();
        reader.read(main);
        let main = reader.count;
        reader.read(rest);
        let Reader { mut words, parts, pauses, stops, .. } = reader;
        // `The The` is all stop words.
        if words.is_empty() {
            words.read(&text);
        }
        let opening =
            rest.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or_default();
        let has_describing_subtitle =
            ["a", "an", "or", "being", "by", "with", "ein", "eine", "un", "une", "una"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(opening));
        Self {
            has_describing_subtitle,
            main: if main == 0 { words.iter().count() } else { main },
            words,
            pauses,
            stops,
            parts,
        }
    }

    pub fn main_words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().take(self.main)
    }

    pub fn subtitle(&self) -> Subtitle {
        let words = || self.words.iter().skip(self.main);
        match words().count() {
            0 => Subtitle::None,
            _ if words().any(is_numeral) => Subtitle::Naming,
            _ if words().all(|word| is_generic_word(word) || is_genre_word(word)) => Subtitle::Generic,
            _ if self.has_describing_subtitle => Subtitle::Describing,
            1..4 => Subtitle::Naming,
            _ => Subtitle::Long,
        }
    }

    /// Whether it names a kind of text, not a text: such a title is common even before the union shows it.
    pub fn is_generic(&self) -> bool {
        self.words.iter().all(is_generic_word)
    }

    pub fn relation(&self, other: &Self) -> Relation {
        let (a, b): (Vec<_>, Vec<_>) = (self.words.iter().collect(), other.words.iter().collect());
        if a == b {
            return Relation {
                likeness: Likeness::Same,
                shared: a.len(),
                own: 0,
                is_one_sided: false,
                has_typo: false,
            };
        }
        let (mut left, mut right) = unmatched(&a, &b);
        pair_off_abbreviations(self, &a, &mut left, &b, &mut right);
        pair_off_abbreviations(other, &b, &mut right, &a, &mut left);
        let own_words = || left.iter().map(|&at| a[at]).chain(right.iter().map(|&at| b[at]));
        let shared = (a.len() - left.len()).min(b.len() - right.len());
        let numbers = |words: &[&str], own: &[usize]| own.iter().filter(|&&at| is_numeral(words[at])).count();
        let (left_numbers, right_numbers) = (numbers(&a, &left), numbers(&b, &right));
        let own = left.len() + right.len();
        let is_one_sided = own > 0 && (left.is_empty() || right.is_empty());
        let has_typo = is_mistyped(&a, &left, &b, &right) || is_mistyped(&b, &right, &a, &left);
        let likeness = if self.parts != other.parts && own > 0 {
            Likeness::OtherPart
        } else if own == 0 {
            if in_same_order(&a, &b) { Likeness::Spelling } else { Likeness::OtherNumber }
        } else if shared == 0 {
            Likeness::Different
        } else if shared >= 3 && (left.is_empty() || right.is_empty()) && own_words().all(is_year) {
            Likeness::Dated
        } else if (left_numbers > 0 && right_numbers > 0) || left_numbers + right_numbers == own {
            Likeness::OtherNumber
        } else if (own <= 6 && own_words().any(marks_offshoot))
            || (own == 1 && own_words().any(is_major_language))
        {
            Likeness::OtherPart
        } else if left.is_empty() {
            Self::addition(other, &right, shared)
        } else if right.is_empty() {
            Self::addition(self, &left, shared)
        } else if is_cut_short(&a, &left, &b, &right) || is_cut_short(&b, &right, &a, &left) {
            Likeness::Subtitle
        } else if (own == 2 && shared >= 4)
            || (shared >= 2 && has_typo)
            || (left[0] >= self.main && right[0] >= other.main && (shared >= own || shared >= 8))
        {
            Likeness::Variant
        } else if shared * 2 >= own {
            Likeness::Reworded
        } else {
            Likeness::Different
        };
        Relation { likeness, shared, own, is_one_sided, has_typo }
    }

    /// How a title relates to a shorter one, given the places of the words that it adds.
    fn addition(longer: &Self, added: &[usize], shared: usize) -> Likeness {
        let first = added.first().copied().unwrap_or(0);
        let follows_pause = first < 64 && longer.pauses >> first & 1 == 1;
        if first >= longer.main || (first >= shared && (follows_pause || shared >= 5)) {
            Likeness::Subtitle
        } else if shared >= added.len() || shared >= 4 || (first >= shared && shared >= 2) {
            Likeness::Insertion
        } else {
            Likeness::Within
        }
    }
}

#[derive(Default)]
struct Reader {
    words: Words,
    count: usize,
    parts: Vec<String>,
    pauses: u64,
    stops: u64,
    previous: String,
}

impl Reader {
    fn read(&mut self, text: &str) {
        let mut phrase = Words::default();
        for text in text.split_inclusive([',', '.', ':', ';', '/', '(', '?', '=']) {
            self.pause();
            phrase.read(text);
            for word in phrase.iter() {
                self.read_word(word);
            }
            if text.ends_with('.') && (1..=64).contains(&self.count) {
                self.stops |= 1 << (self.count - 1);
            }
        }
    }

    fn pause(&mut self) {
        if self.count < 64 {
            self.pauses |= 1 << self.count;
        }
    }

    fn read_word(&mut self, word: &str) {
        let previous = self.previous.as_str();
        // A typed `vol. l` is volume 1.
        let value = if word == "l" && is_part_word(previous) { Some(1) } else { number(word) };
        let spelling = match value {
            // `1914-18`
            Some(_) if word.len() == 2 && is_numeral(word) && is_year(previous) => {
                Cow::Owned(format!("{}{word}", &previous[..2]))
            }
            Some(value) => Cow::Owned(value.to_string()),
            None => Cow::Borrowed(word),
        };
        let is_ordinal_ending = matches!(word, "st" | "nd" | "rd" | "th" | "d") && is_numeral(previous);
        let is_part = (value.is_some() || word.len() == 1) && is_part_word(previous);
        self.previous.clear();
        if is_part {
            // `Vol. 2` and `Volume II` are one designation.
            self.words.pop();
            self.words.push(&spelling);
            return self.parts.push(spelling.into_owned());
        }
        self.previous.push_str(word);
        if word == "by" {
            // Some records run the statement of responsibility into the title.
            self.pause();
        } else if !is_stop_word(word) && !is_ordinal_ending {
            self.words.push(&spelling);
            self.count += 1;
        }
    }
}

fn is_numeral(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_year(word: &str) -> bool {
    word.len() == 4 && is_numeral(word)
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

/// Whether the one word of `short` that `long` lacks is a letter away from a word there, lacks two of its letters,
/// or has another ending.
fn is_mistyped(short: &[&str], own: &[usize], long: &[&str], long_own: &[usize]) -> bool {
    let &[at] = own else { return false };
    long_own.iter().map(|&other| (short[at], long[other])).any(|(this, that)| {
        let distance = strsim::osa_distance(this, that);
        let (shorter, stem) =
            (this.len().min(that.len()), this.bytes().zip(that.bytes()).take_while(|(a, b)| a == b).count());
        shorter >= 3 && (distance == 1 || distance == 2 && this.len().abs_diff(that.len()) == 2)
            || stem >= 6 && stem * 4 >= shorter * 3
    })
}

/// Pairs `Jan.` with `January`. Only a word before a full stop can be an abbreviation.
fn pair_off_abbreviations(
    title: &Title,
    words: &[&str],
    own: &mut Vec<usize>,
    others: &[&str],
    others_own: &mut Vec<usize>,
) {
    own.retain(|&at| {
        let may_be_short = at < 64 && title.stops >> at & 1 == 1 && (3..=5).contains(&words[at].len());
        let is_in_full =
            |&other: &usize| may_be_short && !is_numeral(words[at]) && others[other].starts_with(words[at]);
        others_own.iter().position(is_in_full).map(|found| others_own.remove(found)).is_none()
    });
}

/// The places of the words of each title that have no counterpart in the other.
fn unmatched(a: &[&str], b: &[&str]) -> (Vec<usize>, Vec<usize>) {
    let (mut left, mut right): (Vec<_>, Vec<_>) = ((0..a.len()).collect(), (0..b.len()).collect());
    let mut pair_off = |same: fn(&str, &str) -> bool, left: &mut Vec<usize>| {
        left.retain(|&i| right.iter().position(|&j| same(a[i], b[j])).map(|at| right.remove(at)).is_none());
    };
    pair_off(|a, b| a == b, &mut left);
    pair_off(same_word, &mut left);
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
        if ends_sentence
            || is_dash
            || (c == ' ' && text[at..].starts_with(" / "))
            || (at > 0 && matches!(c, ':' | ';' | '=' | '(' | '?' | '—' | '：'))
        {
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
    while let Some((before, opened)) = rest.split_once('[') {
        let mut depth = 1;
        let closes = |c| {
            depth += i32::from(c == '[') - i32::from(c == ']');
            depth == 0
        };
        let (inside, after) = opened.split_once(closes).unwrap_or((opened, ""));
        // Brackets around a whole title mark it as a translation.
        let is_dropped = before.contains(char::is_alphanumeric) || !kept.is_empty();
        kept.extend([before, if is_dropped && is_note(inside) { ": " } else { inside }]);
        rest = after;
    }
    kept + rest
}

#[rustfmt::skip]
fn is_note(text: &str) -> bool {
    let words = Words::of(text);
    let opens_note = |word| matches!(
        word,
        "sic" | "see" | "abstract" | "article" | "review" | "letter" | "comment" | "erratum" | "published"
            | "retraction" | "reprint" | "republished" | "update" | "corrected"
    );
    let ends_note = |word| matches!(word, "refs" | "resource" | "microform" | "recording" | "videorecording");
    words.iter().next().is_some_and(opens_note)
        || words.iter().next_back().is_some_and(ends_note)
        || text.split(',').all(|name| name.len() > 3 && languages::code(name.trim()).is_some())
}

//! What else plain words may mean: `hobbit dvd`, `books about whales`, `ready player 1`, `JK Rowling`.

use super::{Facet, Field, Query};
use crate::text::search::{Word, is_function_word, words};

/// What people say before they name what they want. Any run of these is passed over.
#[rustfmt::skip]
const FILLER: [&str; 40] = [
    "do you have", "have you got", "does the library have", "is there", "are there", "where is",
    "where can i find", "where are", "can i get", "can i borrow", "i am looking for", "im looking for",
    "looking for", "i need", "i want", "i would like", "show me", "find me", "search for", "please", "any",
    "some", "a copy of", "a book called", "the book called", "a book about", "a book on", "a book by",
    "books about", "books on", "books by", "book about", "articles about", "articles on", "information about",
    "information on", "anything about", "anything by", "something about", "something by",
];

/// Words for a kind of material, with the formats that each stands for. The longer come first.
const FORMATS: [(&[&str], &[&str]); 12] = [
    (
        &["audio book", "audio books", "book on cd", "talking book", "audiobook", "audiobooks", "audio"],
        &["audiobook", "eaudiobook"],
    ),
    (&["large print", "large type"], &["large_print"]),
    (&["blu ray", "bluray"], &["blu_ray"]),
    (&["e book", "ebook", "ebooks"], &["ebook"]),
    (&["video game"], &["video_game"]),
    (&["sheet music"], &["score"]),
    (&["dvd", "dvds"], &["dvd"]),
    (&["movie", "movies", "film", "video"], &["video", "dvd", "blu_ray", "vhs", "streaming_video"]),
    (&["cd", "cds"], &["music_cd", "audiobook"]),
    (&["vinyl", "lp"], &["lp"]),
    (&["braille"], &["braille"]),
    (&["book", "paperback", "hardcover", "hardback"], &["book", "large_print"]),
];

#[rustfmt::skip]
const NUMBERS: [(&str, &str); 32] = [
    ("1", "one"), ("2", "two"), ("3", "three"), ("4", "four"), ("5", "five"), ("6", "six"), ("7", "seven"),
    ("8", "eight"), ("9", "nine"), ("10", "ten"), ("11", "eleven"), ("12", "twelve"), ("13", "thirteen"),
    ("14", "fourteen"), ("15", "fifteen"), ("16", "sixteen"), ("17", "seventeen"), ("18", "eighteen"),
    ("19", "nineteen"), ("20", "twenty"), ("30", "thirty"), ("40", "forty"), ("50", "fifty"), ("80", "eighty"),
    ("100", "one hundred"), ("1000", "a thousand"), ("1st", "first"), ("2nd", "second"), ("3rd", "third"),
    ("4th", "fourth"), ("19th", "nineteenth"), ("20th", "twentieth"),
];

/// A longer query is a sentence, in which such words are meant as they stand.
const MOST_WORDS_REREAD: usize = 12;
const MOST_WORDS_OF_A_CALL_NUMBER: usize = 8;

/// A query of plain words.
pub struct Wording {
    /// Without filler.
    pub topic: String,
    /// The phrases that a sentence quotes and the words that it excludes, which hold for every hit.
    pub required: Query,
    /// The formats that a word at either end asks for.
    pub formats: &'static [&'static str],
    /// The words of the topic, without that one.
    named: Vec<String>,
    has_filler: bool,
    identifiers: Vec<Query>,
}

/// Another query that the words may stand for.
pub struct Reading {
    pub query: Query,
    /// It counts only where it leads to a known item, or the words as typed find nothing.
    pub is_guess: bool,
}

impl Wording {
    pub(super) fn new(text: &str, required: Query, identifiers: Vec<Query>) -> Self {
        let all = words(text);
        let mut rest = all.as_slice();
        while let Some(after) = FILLER.iter().find_map(|filler| after(rest, filler)) {
            rest = after;
        }
        let (named, formats) = without_format(rest).unwrap_or((rest, &[]));
        Self {
            topic: text[rest.first().map_or(0, |word| word.span.start)..].to_owned(),
            required,
            formats,
            named: spaced_apart(text, named),
            has_filler: rest.len() < all.len(),
            identifiers,
        }
    }

    pub fn readings(&self) -> Vec<Reading> {
        let certain = |query| Reading { query, is_guess: false };
        let mut readings = Vec::from_iter(self.identifiers.iter().cloned().map(certain));
        if self.named.len() > MOST_WORDS_REREAD || self.required != Query::All {
            return readings;
        }
        if self.has_filler || !self.formats.is_empty() {
            readings.push(certain(self.in_format(any(&self.named))));
        }
        if self.could_be_call_number() {
            readings.push(certain(Query::Words(Field::CallNumber, self.topic.clone())));
        }
        let guesses = self.with_numbers_respelt().into_iter().chain(self.with_initials_respaced());
        readings.extend(guesses.map(|query| Reading { query: self.in_format(query), is_guess: true }));
        readings
    }

    /// Such as `TR-81-204`, whose parts mean nothing without each other.
    pub fn is_one_number(&self) -> bool {
        let text = self.topic.trim();
        text.contains(|c: char| c.is_ascii_digit()) && text.bytes().all(|byte| byte.is_ascii_graphic())
    }

    fn in_format(&self, query: Query) -> Query {
        let formats = self.formats.iter().map(|&format| Query::Is(Facet::Format, format.to_owned()));
        if self.formats.is_empty() { query } else { Query::and([query, Query::or(formats)]) }
    }

    /// A class has letters and then digits, or a decimal point.
    fn could_be_call_number(&self) -> bool {
        let start = self.topic.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let letters = self.topic.len() - start.len();
        self.named.len() <= MOST_WORDS_OF_A_CALL_NUMBER
            && letters <= 3
            && start.trim_start().starts_with(|c: char| c.is_ascii_digit())
            && (letters > 0 || start.contains('.'))
    }

    fn with_numbers_respelt(&self) -> Option<Query> {
        let respelt = |word: &String| {
            let other = NUMBERS.iter().find_map(|&(digits, name)| {
                (word == digits).then_some(name).or(word.eq_ignore_ascii_case(name).then_some(digits))
            });
            other.map_or_else(|| word.clone(), str::to_owned)
        };
        let respelt = Vec::from_iter(self.named.iter().map(respelt));
        (respelt != self.named).then(|| any(&respelt))
    }

    /// `JK` as `J K`, and `J K` as `JK`, in the name of a contributor.
    fn with_initials_respaced(&self) -> Option<Query> {
        let has_letters = |word: &str, fewest: usize, most: usize| {
            (fewest..=most).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_alphabetic())
        };
        let is_run_together = |word: &String| {
            let lower = word.to_lowercase();
            has_letters(word, 2, 3)
                && !is_function_word(&lower)
                && (word.len() == 2
                    || !word.contains(char::is_lowercase)
                    || !lower.contains(['a', 'e', 'i', 'o', 'u']))
        };
        let mut rest = self.named.clone();
        let initials = match rest.windows(2).position(|pair| pair.iter().all(|word| has_letters(word, 1, 1)))
        {
            Some(at) => {
                let count = rest[at..].iter().take_while(|word| has_letters(word, 1, 1)).count();
                rest.drain(at..at + count).collect()
            }
            None => {
                let word = rest.remove(rest.iter().position(is_run_together)?);
                Vec::from_iter(word.chars().map(String::from)).join(" ")
            }
        };
        (!rest.is_empty()).then(|| Query::and([Query::Phrase(Field::Author, initials), any(&rest)]))
    }
}

fn any(words: &[String]) -> Query {
    Query::Words(Field::Any, words.join(" "))
}

/// The words as typed. A run of CJK characters stays one.
fn spaced_apart(text: &str, words: &[Word]) -> Vec<String> {
    let typed = |run: &[Word]| run.iter().map(|word| &text[word.span.clone()]).collect();
    words.chunk_by(|_, word| word.continues_run).map(typed).collect()
}

fn is_phrase(words: &[Word], phrase: &str) -> bool {
    words.iter().map(|word| word.form.as_str()).eq(phrase.split(' '))
}

/// What follows an opening phrase, if anything does.
fn after<'a>(words: &'a [Word], phrase: &str) -> Option<&'a [Word]> {
    let (opening, rest) = words.split_at_checked(phrase.split(' ').count())?;
    (is_phrase(opening, phrase) && !rest.is_empty()).then_some(rest)
}

fn before<'a>(words: &'a [Word], phrase: &str) -> Option<&'a [Word]> {
    let (rest, ending) = words.split_at(words.len().checked_sub(phrase.split(' ').count())?);
    (is_phrase(ending, phrase) && !rest.is_empty()).then_some(rest)
}

fn without_format(words: &[Word]) -> Option<(&[Word], &'static [&'static str])> {
    /// `film noir` and `book of kells` name no format.
    const ONLY_LAST: [&str; 5] = ["film", "video", "audio", "book", "movie"];
    FORMATS.iter().find_map(|(names, formats)| {
        let rest = names.iter().find_map(|name| {
            let last = before(words, name).map(|rest| {
                ["on", "in", "as an", "as a", "the"]
                    .iter()
                    .find_map(|link| before(rest, link))
                    .unwrap_or(rest)
            });
            let first = after(words, name).filter(|_| !ONLY_LAST.contains(name));
            last.or(
                first.map(|rest| ["of", "about"].iter().find_map(|link| after(rest, link)).unwrap_or(rest))
            )
        })?;
        Some((rest, *formats))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(text: &str) -> Option<Vec<String>> {
        let wording = Query::wording(text, &Default::default())?;
        Some(wording.readings().iter().map(|reading| reading.query.to_string()).collect())
    }

    #[test]
    fn everyday_words_have_other_readings() {
        for (typed, read) in [
            ("Emma on DVD", "Emma AND format=\"dvd\""),
            ("do you have any books about tides", "tides"),
            ("catch 2", "catch two"),
            ("pd james", "author:\"p d\" AND james"),
            ("P. D. James", "author:\"PD\" AND James"),
            ("QA76 .L5", "call_number:(QA76 .L5)"),
            ("Lee, A. (2004). Tides. Ocean Notes. doi:10.1000/t4", "identifier:\"10.1000/t4\""),
        ] {
            assert_eq!(readings(typed).unwrap()[0], read);
        }
        for typed in ["film noir", "dvd", "books about", "war and peace"] {
            assert_eq!(readings(typed).unwrap(), [""; 0], "{typed}");
        }
    }

    #[test]
    fn syntax_and_standard_numbers_are_not_plain_words() {
        for typed in [
            "\"sea stories\"",
            "title:emma dvd",
            "cats OR dogs",
            "cats -dogs",
            "whal*",
            "0 306 40615 2",
            "emma 1990..1999",
            "*",
            "",
        ] {
            assert_eq!(readings(typed), None, "{typed}");
        }
    }
}

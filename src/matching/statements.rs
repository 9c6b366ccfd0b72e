//! Statements of edition, extent and pages, read into numbers.

use super::words::MOST_WORDS;
use super::words::with_ells_as_ones;
use super::words::{Words, number};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Edition {
    pub number: Option<u32>,
    /// Or otherwise altered.
    pub is_revised: bool,
    /// What else the statement says: `large print`, `teachers`.
    pub words: Words,
}

impl Edition {
    pub fn of(statement: &str) -> Self {
        let words = without_printings(&Words::of(statement));
        let is_revision = |word: &str| {
            [
                "rev",
                "enl",
                "new",
                "updated",
                "expanded",
                "corr",
                "augm",
                "nouv",
                "neu",
                "uberarb",
                "erw",
                "abridg",
                "teacher",
                "instructor",
            ]
            .iter()
            .any(|start| word.starts_with(start))
        };
        let is_filler = |word: &str| word.len() < 3 || word.starts_with("edi") || word.starts_with("aufl");
        let says_more = |word: &&str| number(word).is_none() && !is_revision(word) && !is_filler(word);
        Self {
            number: words.iter().find_map(number),
            is_revised: words.iter().any(is_revision),
            words: words.significant().filter(says_more).take(MOST_WORDS).collect(),
        }
    }

    /// Catalogs often leave out that an edition is the first, and seldom that it is a later one.
    pub fn is_later(&self) -> bool {
        self.is_revised || self.number.is_some_and(|number| number > 1)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Extent {
    /// The longest run.
    pub pages: Option<u32>,
    /// Where there are several.
    pub volumes: Option<u32>,
    /// The pages are not numbered in one run, so the cataloguer counted them.
    pub is_estimate: bool,
}

/// `4th impression` and `2nd thousand` count printings of one edition.
fn without_printings(statement: &Words) -> Words {
    let mut kept: Vec<&str> = Vec::new();
    for word in statement.iter() {
        if matches!(word, "printing" | "print" | "impression" | "impr" | "thousand" | "tirage" | "tausend")
            && let Some(at) = kept.iter().rposition(|word| !matches!(*word, "st" | "nd" | "rd" | "th" | "d"))
            && number(kept[at]).is_some()
        {
            kept.truncate(at);
        } else {
            kept.push(word);
        }
    }
    kept.into_iter().collect()
}

impl Extent {
    /// Reads `xii, 302 p., [4] leaves of plates`, `2 v. (1,040 p.)` and `1 online resource (48 pages)`.
    pub fn of(statement: &str) -> Self {
        let statement = statement.split([':', ';', '+']).next().unwrap_or_default();
        let bracketed = |count: u32| statement.contains(&format!("[{count}]"));
        let statement = Words::of(&with_ells_as_ones(&without_thousands_marks(statement)));
        let words: Vec<&str> = statement.iter().take(MOST_WORDS).collect();
        let mut extent = Self::default();
        // `v. <1-5>` lists the volumes held so far.
        if words.first().is_some_and(|first| matches!(*first, "v" | "volumes"))
            && !words.contains(&"p")
            && !words.contains(&"pages")
        {
            return extent;
        }
        for (at, word) in words.iter().enumerate() {
            let Ok(count) = word.parse::<u32>() else { continue };
            let unit = &words[at + 1..];
            let mut phrase =
                unit.iter().take_while(|word| number(word).is_none() && !word.starts_with("incl")).take(4);
            match unit.first().copied().unwrap_or_default() {
                "v" | "vol" | "vols" | "volume" | "volumes" | "bd" | "bande" | "pt" | "pts" | "parts"
                    if at == 0 =>
                {
                    extent.volumes = Some(count).filter(|&count| count > 1);
                }
                _ if phrase.any(|word| matches!(*word, "plates" | "pl")) => {}
                // Blank and preliminary leaves, which stand alone only in a statement that was cut short.
                "l" | "" if count < 5 => {}
                "p" if unit.get(1) == Some(&"l") => {}
                "p" | "pp" | "page" | "pages" | "s" | "seiten" | "l" | "leaves" | "numb" | "unnumbered"
                | "" => {
                    extent.pages = extent.pages.max(Some(count));
                }
                next if number(next).is_some()
                    || at == 1 && matches!(words[0], "p" | "pp")
                    || words[..at].contains(&"p") && number(words[at - 1]).is_some() =>
                {
                    extent.pages = extent.pages.max(Some(count))
                }
                _ => {}
            }
        }
        extent.is_estimate = extent.pages.is_some_and(bracketed)
            || words.iter().any(|word| matches!(*word, "ca" | "approximately" | "various"));
        extent
    }
}

fn without_thousands_marks(text: &str) -> String {
    let mut pieces = text.split(',');
    let mut joined = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let is_group = piece.bytes().take_while(u8::is_ascii_digit).count() == 3
            && joined.bytes().rev().take_while(u8::is_ascii_digit).count() == 1;
        joined.extend([if is_group { "" } else { "," }, piece]);
    }
    joined
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pages {
    /// Absent in `Suppl-25`, where a database has lost it.
    pub first: Option<u32>,
    pub last: Option<u32>,
    /// `e1043` or `CD003051`, which stands in the place of pages.
    pub is_article_number: bool,
}

impl Pages {
    pub fn of(statement: &str) -> Option<Self> {
        // What follows is a discussion, a second run of pages, or an abstract's number.
        let mut ranges = statement.split([';', ',']);
        let range = ranges.find(|range| range.contains(|c: char| c.is_ascii_digit()))?;
        let words = Words::of(range);
        let mut numbers = words.numbers();
        let first = numbers.next()?;
        let pages = |first, last| Some(Self { first, last, is_article_number: false });
        // A spreadsheet has turned `4-11` into `11-Apr`.
        if let Some(month) = words.iter().find_map(month).filter(|_| words.iter().count() == 2) {
            return pages(Some(first.min(month)), Some(first.max(month)));
        }
        if range.split_once('-').is_some_and(|(start, _)| {
            Words::of(start).as_str().starts_with("sup") && !start.contains(char::is_numeric)
        }) {
            return pages(None, Some(first));
        }
        // `1234-8` ends on page 1238.
        let in_full = |last: u32| match 10u32.checked_pow(last.checked_ilog10().unwrap_or(0) + 1) {
            Some(span) if last < first => (first - first % span).saturating_add(last),
            _ => last,
        };
        let last = numbers.next().map(in_full);
        let is_article_number = last.is_none()
            && (first >= 10_000 || matches!(words.iter().next(), Some("e" | "art" | "article")));
        Some(Self { first: Some(first), last, is_article_number })
    }

    pub fn is_single(self) -> bool {
        !self.is_article_number
            && self.first.is_some()
            && self.last.is_none_or(|last| Some(last) == self.first)
    }
}

fn month(word: &str) -> Option<u32> {
    let months = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    months.into_iter().zip(1..).find_map(|(name, number)| (name == word).then_some(number))
}

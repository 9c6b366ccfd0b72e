//! What matching reads of a record, in comparable form.

use super::names::{self, Name};
use super::title::Title;
use super::words::{Words, number};
use crate::model::{Identifiers, Record};

/// Identifiers of one kind read of one record; a set's record may list one for each volume.
const MOST_IDENTIFIERS: usize = 16;
const MOST_OTHER_TITLES: usize = 3;
/// Words read of a publisher, place, series or container.
const MOST_WORDS: usize = 40;

/// Records with equal profiles are alike in everything that matching weighs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Profile {
    pub(super) title: Title,
    /// The title in other scripts.
    pub(super) other_scripts: Vec<Title>,
    pub(super) names: Vec<Name>,
    pub(super) year: Option<i32>,
    pub(super) edition: Edition,
    pub(super) publisher: Words,
    pub(super) place: Words,
    pub(super) extent: Extent,
    pub(super) series: Words,
    pub(super) series_number: Vec<u32>,
    pub(super) form: Option<Form>,
    pub(super) carrier: String,
    pub(super) languages: Vec<String>,
    pub(super) container: Words,
    pub(super) is_in_proceedings: Option<bool>,
    pub(super) volume: Option<u32>,
    pub(super) issue: Option<u32>,
    pub(super) pages: Option<Pages>,
    pub(super) isbn: Vec<String>,
    pub(super) issn: Vec<String>,
    pub(super) doi: Vec<String>,
    pub(super) oclc: Vec<String>,
    pub(super) lccn: Vec<String>,
    pub(super) report: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Edition {
    pub number: Option<u32>,
    /// Or otherwise altered.
    pub is_revised: bool,
    /// What else the statement says: `large print`, `teachers`.
    pub words: Words,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pages {
    pub first: u32,
    pub last: Option<u32>,
}

/// Types that catalogs do not confuse with one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Monograph,
    Component,
    Serial,
    Map,
    Score,
    Sound,
    Video,
    Image,
    Data,
}

impl Profile {
    pub fn of(record: &Record) -> Self {
        let Identifiers { isbn, issn, doi, oclc, lccn, report } = &record.identifiers;
        let some = |values: &[String]| values.iter().take(MOST_IDENTIFIERS).cloned().collect::<Vec<_>>();
        let (series, series_number) = record.series.split_once(';').unwrap_or((&record.series, ""));
        let other_scripts =
            record.other_titles.iter().filter(|other| is_latin(other) != is_latin(&record.title));
        Self {
            title: Title::of(&record.title),
            other_scripts: other_scripts.take(MOST_OTHER_TITLES).map(|title| Title::of(title)).collect(),
            names: names::read(&record.contributors),
            year: record.year,
            edition: Edition::of(&record.edition),
            publisher: distinctive_words(&record.publisher),
            place: distinctive_words(&record.place),
            extent: Extent::of(&record.extent),
            series: distinctive_words(series),
            series_number: Words::of(series_number).iter().filter_map(number).collect(),
            form: Form::of(&record.kind),
            carrier: record.carrier.clone(),
            languages: record
                .languages
                .iter()
                .filter(|code| !matches!(code.as_str(), "und" | "mul" | "zxx"))
                .cloned()
                .collect(),
            container: Words::of(&record.container.title).significant().take(MOST_WORDS).collect(),
            is_in_proceedings: matches!(record.kind.as_str(), "article" | "conference_paper")
                .then(|| record.kind != "article"),
            volume: Words::of(&record.container.volume).iter().find_map(number),
            issue: Words::of(&record.container.issue).numbers().next(),
            pages: Pages::of(&record.container.pages),
            isbn: some(isbn).into_iter().filter(|isbn| !is_placeholder(isbn)).collect(),
            issn: some(issn),
            doi: some(doi),
            oclc: some(oclc),
            lccn: some(lccn),
            report: report
                .iter()
                .take(MOST_IDENTIFIERS)
                .map(|number| Words::of(number).iter().collect())
                .collect(),
        }
    }

    /// Whether it appeared inside something else, whose ISBN and ISSN it may carry.
    pub(super) fn is_component(&self) -> bool {
        self.form == Some(Form::Component) || !self.container.is_empty()
    }

    pub(super) fn has_personal_author(&self) -> bool {
        self.names.first().is_some_and(|name| !name.is_body)
    }

    pub(super) fn is_serial(&self) -> bool {
        self.form == Some(Form::Serial)
    }
}

impl Edition {
    fn of(statement: &str) -> Self {
        let words = Words::of(statement);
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

impl Extent {
    /// Reads `xii, 302 p., [4] leaves of plates`, `2 v. (1,040 p.)` and `1 online resource (48 pages)`.
    fn of(statement: &str) -> Self {
        let statement = statement.split([':', ';', '+']).next().unwrap_or_default();
        let bracketed = |count: u32| statement.contains(&format!("[{count}]"));
        let statement = Words::of(&without_thousands_marks(statement));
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
            let mut phrase = unit.iter().take_while(|word| number(word).is_none()).take(4);
            match unit.first().copied().unwrap_or_default() {
                "v" | "vol" | "vols" | "volume" | "volumes" | "bd" | "bande" if at == 0 => {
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

impl Pages {
    fn of(range: &str) -> Option<Self> {
        let words = Words::of(range);
        let mut numbers = words.numbers();
        let first = numbers.next()?;
        // `1234-8` ends on page 1238.
        let in_full = |last: u32| match 10u32.checked_pow(last.checked_ilog10().unwrap_or(0) + 1) {
            Some(span) if last < first => (first - first % span).saturating_add(last),
            _ => last,
        };
        Some(Self { first, last: numbers.next().map(in_full) })
    }
}

impl Form {
    fn of(kind: &str) -> Option<Self> {
        Some(match kind {
            "book" | "thesis" | "report" => Self::Monograph,
            "article" | "chapter" | "conference_paper" => Self::Component,
            "serial" => Self::Serial,
            "map" => Self::Map,
            "score" => Self::Score,
            "sound" => Self::Sound,
            "video" => Self::Video,
            "image" => Self::Image,
            "dataset" | "software" => Self::Data,
            _ => return None,
        })
    }
}

fn is_latin(text: &str) -> bool {
    !text.chars().any(|c| c.is_alphabetic() && c >= '\u{370}' && !('\u{1e00}'..='\u{1eff}').contains(&c))
}

/// Numbers such as 0000000000 and 1234567890 fill a required field, and some have a right check digit.
fn is_placeholder(isbn: &str) -> bool {
    let body = isbn.get(3..12).unwrap_or_default();
    body.bytes().all(|digit| Some(digit) == body.bytes().next()) || "0123456789".contains(body)
}

/// The words of an imprint or a series that tell it from others.
#[rustfmt::skip]
fn distinctive_words(text: &str) -> Words {
    let words = Words::of(text);
    let tells = |word: &&str| word.len() > 1 && !matches!(
        *word,
        "co" | "company" | "inc" | "ltd" | "limited" | "press" | "pr" | "pub" | "publ" | "publisher"
            | "publishers" | "publishing" | "publications" | "books" | "son" | "sons" | "verlag" | "editions"
            | "printed" | "published" | "etc" | "not" | "identified" | "place" | "publication" | "unknown"
            | "university" | "univ"
    );
    words.significant().filter(tells).take(MOST_WORDS).collect()
}

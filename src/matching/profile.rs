//! What matching reads of a record, in comparable form.

use super::details::{barcode, is_proof, other_identifiers, publisher_number, years};
use super::names::{self, Name};
use super::statements::{Edition, Extent, Pages};
use super::title::Title;
use super::words::MOST_WORDS;
use super::words::{Words, number};
use crate::model::{Identifiers, Record};
use xxhash_rust::xxh3::xxh3_64;

/// Identifiers of one kind read of one record; a set's record may list one for each volume.
const MOST_IDENTIFIERS: usize = 16;
const MOST_OTHER_TITLES: usize = 3;

/// Records with equal profiles are alike in everything that matching weighs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Profile {
    pub(super) title: Title,
    /// The title in other scripts.
    pub(super) other_scripts: Vec<Title>,
    pub(super) names: Vec<Name>,
    pub(super) year: Option<i32>,
    /// Of copyright or of an earlier printing, where the imprint names them.
    pub(super) other_years: Vec<i32>,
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
    /// UPC, EAN and ISMN, as thirteen digits.
    pub(super) barcodes: Vec<String>,
    /// Of recordings and scores, in letters and digits.
    pub(super) publisher_numbers: Vec<String>,
    pub(super) medium: Option<Medium>,
    /// An uncorrected proof or an advance copy.
    pub(super) is_proof: bool,
    pub(super) strictness: Strictness,
    /// Of a thin record, a hash of what else it says. Photographs and letters often differ in nothing more.
    pub(super) remainder: Option<u64>,
}

/// How readily a catalog's records merge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strictness {
    #[default]
    Usual,
    /// Only with a shared standard number, and with nothing against it.
    Strict,
    Off,
}

/// What a patron needs the right player for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Medium {
    Dvd,
    BluRay,
    Vhs,
    Cd,
    Lp,
    Cassette,
    LargePrint,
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
        let (year, other_years) = years(record);
        let barcodes = other_identifiers(record, &["upc", "ean", "ismn"]).filter_map(barcode);
        let publisher_numbers = other_identifiers(record, &["publisher_number"]).filter_map(publisher_number);
        let mut profile = Self {
            barcodes: barcodes.take(MOST_IDENTIFIERS).collect(),
            publisher_numbers: publisher_numbers.take(MOST_IDENTIFIERS).collect(),
            medium: Medium::of(record),
            is_proof: is_proof(record),
            strictness: Strictness::Usual,
            remainder: None,
            title: Title::of(&record.title),
            other_scripts: other_scripts.take(MOST_OTHER_TITLES).map(|title| Title::of(title)).collect(),
            names: names::read(&record.contributors),
            year,
            other_years,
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
        };
        if profile.extent == Extent::default()
            && profile.pages.is_none()
            && [isbn, issn, doi, oclc, lccn].iter().all(|numbers| numbers.is_empty())
        {
            let links = record.links.iter().map(|link| link.url.as_str());
            profile.remainder =
                Some(xxh3_64(String::from_iter(links.chain([&*record.summary, &record.date])).as_bytes()));
        }
        profile
    }

    pub fn with_strictness(self, strictness: Strictness) -> Self {
        Self { strictness, ..self }
    }

    /// Whether they differ at most in their contributors, control numbers and what else a thin record says.
    pub(super) fn describes_as(&self, other: &Self) -> bool {
        fn parts(it: &Profile) -> impl Eq {
            let imprint = (it.year, &it.edition, &it.publisher, &it.place, &it.series_number, &it.languages);
            let item =
                (it.extent, it.form, &it.carrier, it.medium, it.is_proof, it.volume, it.issue, it.pages);
            (
                &it.title,
                imprint,
                item,
                (&it.isbn, &it.issn, &it.doi, &it.report, &it.barcodes, &it.publisher_numbers),
            )
        }
        parts(self) == parts(other)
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

pub(super) fn is_latin(text: &str) -> bool {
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
            | "university" | "univ" | "house" | "group" | "editorial" | "editora" | "ediciones" | "editore" | "uitgeverij"
            | "media" | "entertainment" | "home" | "video" | "pictures" | "records" | "recordings" | "audio" | "llc"
            | "gmbh" | "corp" | "corporation" | "classics"
    );
    words.significant().filter(tells).take(MOST_WORDS).collect()
}

impl Medium {
    fn of(record: &Record) -> Option<Self> {
        Some(match record.format.as_str() {
            "dvd" => Self::Dvd,
            "blu_ray" => Self::BluRay,
            "vhs" => Self::Vhs,
            "music_cd" => Self::Cd,
            "lp" => Self::Lp,
            "music_cassette" => Self::Cassette,
            "large_print" => Self::LargePrint,
            _ => return None,
        })
    }
}

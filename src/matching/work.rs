//! Which publications are editions, translations or formats of one creation.

use super::blocking::hash;
use super::details::coordinates;
use super::profile::{Form, Profile, is_latin};
use super::title::{Subtitle, Title};
use crate::model::{Record, WorkId};

/// What one record says about its work. Of a publication's records, the greatest claim counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WorkClaim {
    has_author: bool,
    names_original: bool,
    /// A hash of the author and the title, so it is the same in every workspace and after every rebuild.
    pub work: WorkId,
}

impl WorkClaim {
    /// `None` where the record says too little to link it with any other.
    pub fn of(record: &Record, profile: &Profile) -> Option<Self> {
        let author = profile.names.first();
        let uniform = uniform_title(record, profile);
        let romanised = profile.other_scripts.first().filter(|_| is_romanised_too(record));
        let title = uniform.as_ref().or(romanised).unwrap_or(&profile.title);
        if title.is_generic() && (author.is_none() || profile.is_component()) {
            return None;
        }
        let creator = match author {
            Some(name) => format!("{} {}", name.family.as_str(), name.initial().unwrap_or(' ')),
            None if uniform.is_some() || title.words.iter().count() >= 4 => String::new(),
            None if profile.publisher.is_empty() => return None,
            None => profile.publisher.as_str().to_owned(),
        };
        let mut words = match has_changeable_subtitle(title, profile) {
            true => Vec::from_iter(title.main_words().chain(profile.title.parts.iter().map(String::as_str))),
            false => Vec::from_iter(title.words.iter()),
        };
        let marks = distinguishing_marks(record, profile)?;
        words.push(&marks);
        Some(Self {
            has_author: author.is_some(),
            names_original: uniform.is_some(),
            work: id(hash(&creator, words)),
        })
    }
}

/// Only one that names a single work. `Poems. Selections` gathers many, and so does `Census of housing`
/// above the volumes of fifty states.
fn uniform_title(record: &Record, profile: &Profile) -> Option<Title> {
    let uniform = Title::of(&record.work_title);
    let is_collective =
        uniform.words.iter().any(|word| word == "selections") || uniform.words.iter().all(is_form_word);
    let shares_words = || uniform.words.iter().any(|word| profile.title.words.iter().any(|own| own == word));
    let is_official = !profile.report.is_empty() || profile.names.first().is_some_and(|name| name.is_body);
    // An official publication's own title is the more exact, unless it is a translation.
    let is_too_broad = is_official && profile.languages.iter().all(|code| code == "eng") && shares_words();
    (!uniform.is_generic() && !is_collective && !is_too_broad).then_some(uniform)
}

#[rustfmt::skip]
fn is_form_word(word: &str) -> bool {
    matches!(
        word,
        "works" | "poems" | "plays" | "novels" | "short" | "stories" | "essays" | "prose" | "correspondence" | "speeches"
            | "laws" | "treaties" | "etc" | "songs" | "symphonies" | "sonatas" | "concertos" | "quartets" | "operas"
            | "piano" | "organ" | "vocal" | "choral" | "chamber" | "orchestra" | "instrumental" | "music"
    )
}

/// Whether the record leads with its original script, and gives title and name in Latin letters as well.
/// Other catalogs, and uniform titles, have those.
fn is_romanised_too(record: &Record) -> bool {
    !is_latin(&record.title) && record.contributors.first().is_some_and(|it| is_latin(&it.name))
}

/// A book's subtitle changes between editions where it only describes the book. In `Japan: penal code` it names it.
fn has_changeable_subtitle(title: &Title, profile: &Profile) -> bool {
    if !profile.has_personal_author() || profile.is_component() {
        return false;
    }
    let is_official = !profile.report.is_empty();
    match title.subtitle() {
        Subtitle::None | Subtitle::Generic => true,
        Subtitle::Describing => !is_official || title.main_words().count() >= 3,
        Subtitle::Long => !is_official && title.main_words().count() >= 3,
        Subtitle::Naming => false,
    }
}

/// What tells apart works of one title and creator. `None` where they are known to be many, and nothing does.
fn distinguishing_marks(record: &Record, profile: &Profile) -> Option<String> {
    if profile.form == Some(Form::Map) {
        // The sheets of one map often share a title that the cataloguer has supplied.
        return (!record.title.starts_with('[')).then(|| coordinates(record).unwrap_or_default());
    }
    let numbered = (!profile.report.is_empty()).then_some(&profile.series_number);
    let mut marks: String = numbered.into_iter().flatten().map(|number| format!(" {number}")).collect();
    // One specialist writes dozens of reports that are each called just `Japan`.
    if marks.is_empty()
        && !profile.report.is_empty()
        && !profile.is_serial()
        && profile.title.words.iter().count() < 3
    {
        marks.clone_from(&profile.report[0]);
    }
    // Romanised, many Chinese and Japanese titles are spelt alike.
    if profile.names.is_empty() && is_latin(&record.title) && record.work_title.is_empty() {
        marks.extend(profile.other_scripts.iter().take(1).flat_map(|title| title.words.iter()));
    }
    Some(marks)
}

/// The work of a publication that is linked with no other, named after one of its records.
pub fn lone_work(catalog: &str, record: &str) -> WorkId {
    id(hash(catalog, ["/", record]))
}

fn id(hash: u64) -> WorkId {
    WorkId((hash >> 1).cast_signed())
}

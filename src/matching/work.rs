//! Which publications are editions, translations or formats of one creation.

use super::blocking::hash;
use super::profile::Profile;
use super::title::Title;
use crate::model::{Record, WorkId};

/// What one record says about its work. Of a publication's records, the greatest claim counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WorkClaim {
    has_author: bool,
    names_original: bool,
    /// A hash of the author and the title, so it is the same in every workspace and after every rebuild.
    pub work: WorkId,
}

impl WorkClaim {
    /// `None` where the record says too little to link it with any other.
    pub fn of(record: &Record, profile: &Profile) -> Option<Self> {
        let original = Some(Title::of(&record.work_title))
            .filter(|title| !title.words.is_empty() && !title.is_generic());
        let title = original.as_ref().unwrap_or(&profile.title);
        let author = profile.names.first();
        if title.is_generic() && (author.is_none() || profile.is_component()) {
            return None;
        }
        let creator = match author {
            Some(name) => format!("{} {}", name.family.as_str(), name.initial().unwrap_or(' ')),
            None if original.is_some() || title.words.iter().count() >= 4 => String::new(),
            None if profile.publisher.is_empty() => return None,
            None => profile.publisher.as_str().to_owned(),
        };
        // A book's subtitle changes between editions. Reports and articles differ in little else.
        let is_personal_book = profile.has_personal_author() && !profile.is_component();
        let hash = if is_personal_book {
            hash(&creator, title.main_words().chain(profile.title.parts.iter().map(String::as_str)))
        } else {
            hash(&creator, title.words.iter())
        };
        Some(Self { has_author: author.is_some(), names_original: original.is_some(), work: id(hash) })
    }
}

/// The work of a publication that is linked with no other, named after one of its records.
pub fn lone_work(catalog: &str, record: &str) -> WorkId {
    id(hash(catalog, ["/", record]))
}

fn id(hash: u64) -> WorkId {
    WorkId((hash >> 1).cast_signed())
}

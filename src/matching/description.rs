//! All that matching needs of a record. Records that are described alike are matched once, together.

use std::hash::{Hash, Hasher};

use xxhash_rust::xxh3::xxh3_64;

use super::RULES_VERSION;
use super::profile::{Profile, Strictness};
use super::work::WorkClaim;
use crate::model::{Record, RecordFields};

/// The hash of a [`Description`]. Should a build hash differently, equal profiles get two ids and still merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProfileId(pub i64);

pub struct Description {
    pub id: ProfileId,
    pub profile: Profile,
    pub claim: Option<WorkClaim>,
}

impl Description {
    /// Those that it is made of. Reading no others halves the cost of reading a record.
    pub const FIELDS: RecordFields = RecordFields(|name| {
        matches!(
            name,
            "title"
                | "nonfiling"
                | "other_titles"
                | "work_title"
                | "contributors"
                | "year"
                | "date"
                | "edition"
                | "publisher"
                | "place"
                | "extent"
                | "series"
                | "type"
                | "carrier"
                | "format"
                | "languages"
                | "summary"
                | "container"
                | "identifiers"
                | "links"
                | "other_identifiers"
                | "notes"
                | "genre"
                | "imprints"
                | "map_details"
        )
    });

    /// `name` sets apart a record that can match no other.
    pub fn of(record: &Record, name: (&str, &str), strictness: Strictness) -> Self {
        let profile = Profile::of(record).with_strictness(strictness);
        let claim = WorkClaim::of(record, &profile);
        let is_unmatched = strictness == Strictness::Off || profile.title.words.is_empty();
        let mut bytes = Bytes(Vec::with_capacity(1024));
        (RULES_VERSION, &profile, claim, is_unmatched.then_some(name)).hash(&mut bytes);
        Self { id: ProfileId(bytes.finish().cast_signed()), profile, claim }
    }
}

/// Hashes in one piece, which is far quicker than field by field.
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_64(&self.0)
    }
}

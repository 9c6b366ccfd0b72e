//! Which profiles are compared at all: those that share a key, within limits that keep the cost linear.
//!
//! The limits count editions, not copies, so a book is matched alike however many members hold it.

use xxhash_rust::xxh3::xxh3_64;

use super::profile::{Profile, Strictness};

/// A block with more editions than this is a crowd, whose profiles are not all compared.
pub const CROWD: usize = 40;
/// The same for a standard number, which each printing of a book may bear with another year.
const MOST_NUMBERED: usize = 400;
/// A block with more profiles than this is a crowd too, however few editions they are of.
pub const MOST_PROFILES: usize = 5000;
/// Each profile is compared with this many of each variant, so its cost does not grow with the block.
pub const EXEMPLARS: usize = 6;
/// A title is common when it has this many editions.
const COMMON_AT: usize = 5;
const OPENING_LETTERS: usize = 18;

/// The hash of what a block's records share. Its lowest bits say what kind of thing that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub i64);

#[derive(Clone, Copy)]
enum Kind {
    /// In a crowd, profiles of one edition are still compared.
    Title,
    /// Its records are compared whatever their years, as are those of the next.
    Number,
    Printing,
    Other,
}

impl Key {
    /// Six bytes in the store. A collision only costs a comparison.
    const BITS: u32 = 47;

    fn new<'a>(kind: Kind, label: &str, parts: impl IntoIterator<Item = &'a str>) -> Self {
        let hash = hash(label, parts) >> (64 - Self::BITS);
        Self((hash & !3 | kind as u64).cast_signed())
    }

    fn is(self, kind: Kind) -> bool {
        self.0 & 3 == kind as i64
    }

    /// The key whose block says how common a record's title is.
    pub fn of_title(profile: &Profile) -> Self {
        Self::new(Kind::Title, "title", profile.title.words.iter())
    }

    /// How many editions its block may have and not be a crowd.
    fn capacity(self) -> usize {
        if self.is(Kind::Number) { MOST_NUMBERED } else { CROWD }
    }

    pub fn is_title(self) -> bool {
        self.is(Kind::Title)
    }
}

/// Stable between releases, and blind to where the spaces fall.
pub(super) fn hash<'a>(label: &str, parts: impl IntoIterator<Item = &'a str>) -> u64 {
    let mut text = String::with_capacity(128) + label + ":";
    text.extend(parts);
    xxh3_64(text.as_bytes())
}

/// Enough to tell most publications of one block apart without reading their records. From the highest bits down:
/// the year and hashes of the first contributor and of the pages, which make the *edition*; then a hash of the
/// carrier, the edition statement and the publisher.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variant(pub i64);

impl Variant {
    const NAME_BITS: u32 = 10;
    const PAGES_BITS: u32 = 9;
    const ISSUE_BITS: u32 = 8;

    fn of(profile: &Profile) -> Self {
        let bits = |count: u32, hash: u64| (hash >> (64 - count)).cast_signed();
        let year = profile.year.filter(|year| (1..4096).contains(year)).unwrap_or(0);
        let name =
            bits(Self::NAME_BITS, hash(profile.names.first().map_or("", |name| name.family.as_str()), []));
        let pages = pages(profile).map_or(0, |pages| bits(Self::PAGES_BITS, hash(&pages, [])).max(1));
        let issue = format!("{:?}", (profile.form, profile.medium, profile.edition.number));
        let issue = hash(&issue, profile.publisher.iter().take(1).chain([profile.carrier.as_str()]));
        let edition = (i64::from(year) << Self::NAME_BITS | name) << Self::PAGES_BITS | pages;
        Self(edition << Self::ISSUE_BITS | bits(Self::ISSUE_BITS, issue))
    }

    /// The first and the last variant of its edition.
    pub fn edition(self) -> (Self, Self) {
        let mask = (1 << Self::ISSUE_BITS) - 1;
        (Self(self.0 & !mask), Self(self.0 | mask))
    }

    fn year_and_name(self) -> i64 {
        self.0 >> (Self::PAGES_BITS + Self::ISSUE_BITS)
    }

    fn has_pages(self) -> bool {
        self.0 >> Self::ISSUE_BITS & ((1 << Self::PAGES_BITS) - 1) != 0
    }

    fn is_contemporary(self, other: Self) -> bool {
        let (this, that) =
            (self.year_and_name() >> Self::NAME_BITS, other.year_and_name() >> Self::NAME_BITS);
        this == 0 || that == 0 || this.abs_diff(that) <= 1
    }
}

/// The blocks that a record belongs to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Keys {
    pub variant: Variant,
    /// Sorted, each once.
    pub keys: Vec<Key>,
}

impl Keys {
    pub fn of(profile: &Profile) -> Self {
        let variant = Variant::of(profile);
        let title = &profile.title;
        if title.words.is_empty() || profile.strictness == Strictness::Off {
            return Self { variant, keys: Vec::new() };
        }
        let mut keys = vec![Key::of_title(profile)];
        keys.extend(
            profile.other_scripts.iter().map(|other| Key::new(Kind::Title, "title", other.words.iter())),
        );

        let isbn = if profile.is_component() { &[][..] } else { &profile.isbn };
        let issn = if profile.is_serial() { &profile.issn[..] } else { &[] };
        for (label, values) in [
            ("isbn", isbn),
            ("issn", issn),
            ("doi", &profile.doi),
            ("oclc", &profile.oclc),
            ("lccn", &profile.lccn),
            ("barcode", &profile.barcodes),
            ("publisher", &profile.publisher_numbers),
        ] {
            keys.extend(values.iter().map(|value| Key::new(Kind::Number, label, [value.as_str()])));
        }

        keys.extend(approaches(profile));
        keys.sort_unstable();
        keys.dedup();
        Self { variant, keys }
    }
}

/// The keys by which a record meets one whose title is worded differently.
fn approaches(profile: &Profile) -> Vec<Key> {
    let opening = |words: usize| profile.title.words.iter().take(words);
    let author = profile.names.first();
    let mut keys = Vec::new();
    if let Some(name) = author {
        keys.push(Key::new(Kind::Other, name.family.as_str(), opening(if name.is_body { 2 } else { 1 })));
    }
    let year = profile.year.unwrap_or(0);
    if !profile.is_component() && profile.year.is_some() {
        // By letters, because compounds are spelt as one word or two.
        let letters: String = profile.title.main_words().flat_map(str::chars).take(OPENING_LETTERS).collect();
        keys.push(Key::new(Kind::Other, &format!("opening {year}"), [letters.as_str()]));
    }
    match (profile.volume, pages(profile)) {
        (Some(volume), Some(page)) => {
            keys.push(Key::new(Kind::Other, &format!("{year} {volume} {page}"), []));
            keys.push(Key::new(Kind::Other, "opening", opening(3)));
        }
        (None, Some(pages)) if !profile.is_component() => {
            keys.push(Key::new(Kind::Other, &pages, opening(1)));
            // For titles whose parts stand in another order, or whose first word is spelt otherwise.
            let longest = profile.title.words.iter().max_by_key(|word| (word.len(), *word));
            keys.push(Key::new(Kind::Other, &format!("{year} {pages}"), longest));
            keys.extend(author.map(|name| {
                let kind = if name.is_body { Kind::Other } else { Kind::Printing };
                Key::new(kind, &pages, [name.family.as_str()])
            }));
        }
        _ => {
            keys.push(Key::new(Kind::Other, "opening", opening(3)));
            // Bibliographies do not all keep the order of authors.
            let mut families: Vec<_> = profile.names.iter().map(|name| name.family.as_str()).collect();
            families.sort_unstable();
            if profile.is_component() && author.is_some() {
                keys.push(Key::new(Kind::Other, &year.to_string(), families.into_iter().take(3)));
            }
        }
    }
    keys
}

/// The first page of a component, or how many pages or volumes a monograph has.
fn pages(profile: &Profile) -> Option<String> {
    profile
        .pages
        .and_then(|pages| pages.first)
        .or(profile.extent.pages)
        .or(profile.extent.volumes)
        .map(|page| page.to_string())
}

/// The profiles that share a key. Of a crowd it holds only enough to show that it is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block<P> {
    pub key: Key,
    /// Sorted.
    profiles: Vec<(Variant, P)>,
    editions: usize,
}

impl<P: Copy + Ord> Block<P> {
    pub fn new(key: Key, mut profiles: Vec<(Variant, P)>) -> Self {
        profiles.sort_unstable();
        let editions_by_one_name = |profiles: &[(Variant, P)]| {
            let editions = profiles.chunk_by(|a, b| a.0.edition() == b.0.edition());
            // A record without its pages is most likely of one of the other editions.
            editions.filter(|edition| edition[0].0.has_pages()).count().max(1)
        };
        let by_name = profiles.chunk_by(|a, b| a.0.year_and_name() == b.0.year_and_name());
        Self { key, editions: by_name.map(editions_by_one_name).sum(), profiles }
    }

    /// Drops what is not needed to show that it stays a crowd.
    pub fn shortened(self, leavers: usize) -> Self {
        let enough = self.profiles.iter().copied().take(2 * (self.key.capacity() + leavers));
        let head = self.stays_a_crowd(leavers).then(|| Self::new(self.key, enough.collect()));
        head.filter(|head| head.stays_a_crowd(leavers)).unwrap_or(self)
    }

    pub fn profiles(&self) -> &[(Variant, P)] {
        &self.profiles
    }

    pub fn is_crowd(&self) -> bool {
        self.stays_a_crowd(0)
    }

    /// Whether it is a crowd even after so many profiles have left.
    pub fn stays_a_crowd(&self, leavers: usize) -> bool {
        self.editions > self.key.capacity() + leavers || self.profiles.len() > MOST_PROFILES + leavers
    }

    /// Whether it is that of a title which says little about which publication is meant.
    pub fn is_common_title(&self) -> bool {
        self.key.is_title() && (self.editions >= COMMON_AT || self.is_crowd())
    }

    /// The first few profiles of each variant. Their ids are hashes, so they do not depend on the order of arrival.
    pub fn exemplars(&self) -> impl Iterator<Item = (Variant, P)> {
        let is_exemplar =
            |at: usize| at < EXEMPLARS || self.profiles[at - EXEMPLARS].0 != self.profiles[at].0;
        (0..self.profiles.len()).filter(move |&at| is_exemplar(at)).map(|at| self.profiles[at])
    }

    /// The others to compare with a profile of this block; none in a crowd. Of each pair, one is an exemplar.
    pub fn mates(&self, variant: Variant, profile: P) -> Vec<P> {
        if self.is_crowd() {
            return Vec::new();
        }
        let is_timeless = self.key.is(Kind::Number) || self.key.is(Kind::Printing);
        let mate = |(other, id): (Variant, P)| {
            (id != profile && (is_timeless || variant.is_contemporary(other))).then_some(id)
        };
        let before = self.profiles.partition_point(|it| *it < (variant, profile));
        if before < EXEMPLARS || self.profiles[before - EXEMPLARS].0 != variant {
            self.profiles.iter().copied().filter_map(mate).collect()
        } else {
            self.exemplars().filter_map(mate).collect()
        }
    }
}

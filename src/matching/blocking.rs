//! Which records are compared at all: those that share a key, within limits that keep the cost linear.

use xxhash_rust::xxh3::xxh3_64;

use super::profile::Profile;

/// A block with more records than this is a crowd, whose records are not all compared.
pub const CROWD: usize = 40;
/// The same for records that share a standard number. Every member of a large consortium may hold one book.
const MOST_COPIES: usize = 400;
/// A variant of a crowded title with more records than this is not compared.
pub const LARGEST_VARIANT: usize = 100;
/// A title is common when its records fall into this many variants.
const COMMON_AT: usize = 5;

/// The hash of what a block's records share. Its lowest bits say what kind of thing that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub i64);

#[derive(Clone, Copy)]
enum Kind {
    /// In a crowd, records of one variant are still compared.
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

    /// How many records its block may have and not be a crowd.
    pub fn capacity(self) -> usize {
        if self.is(Kind::Number) { MOST_COPIES } else { CROWD }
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

/// A record's year, with a hash of its first contributor and its pages: enough to tell most
/// publications of one block apart without reading their records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variant(pub i64);

impl Variant {
    const HASH_BITS: u32 = 19;

    fn of(profile: &Profile) -> Self {
        let year = profile.year.filter(|year| (1..4096).contains(year)).unwrap_or(0);
        let name = profile.names.first().map_or("", |name| name.family.as_str());
        let hash = hash(name, [pages(profile).unwrap_or_default().as_str()]) >> (64 - Self::HASH_BITS);
        Self(i64::from(year) << Self::HASH_BITS | hash.cast_signed())
    }

    fn is_contemporary(self, other: Self) -> bool {
        let (this, that) = (self.0 >> Self::HASH_BITS, other.0 >> Self::HASH_BITS);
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
        if title.words.is_empty() {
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
    match (profile.volume, pages(profile)) {
        (Some(volume), Some(page)) => {
            keys.push(Key::new(Kind::Other, &format!("{year} {volume} {page}"), []));
            keys.push(Key::new(Kind::Other, "opening", opening(3)));
        }
        (None, Some(pages)) if !profile.is_component() => {
            keys.push(Key::new(Kind::Other, &pages, opening(1)));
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
        .map(|pages| pages.first)
        .or(profile.extent.pages)
        .or(profile.extent.volumes)
        .map(|page| page.to_string())
}

/// The records that share a key. Of a crowd it holds only enough to show that it is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block<R> {
    pub key: Key,
    pub records: Vec<(Variant, R)>,
}

impl<R: Copy> Block<R> {
    pub fn is_crowd(&self) -> bool {
        self.records.len() > self.key.capacity()
    }

    /// Whether it is that of a title which says little about which publication is meant.
    /// Many copies of one publication are one variant, and do not make it so unless they are a crowd.
    pub fn is_common_title(&self) -> bool {
        if !self.key.is_title() || self.records.len() < COMMON_AT {
            return false;
        }
        let mut variants: Vec<Variant> = self.records.iter().map(|&(variant, _)| variant).collect();
        variants.sort_unstable();
        variants.dedup();
        self.is_crowd() || variants.len() >= COMMON_AT
    }

    /// Those to compare with a record of this variant; none in a crowd.
    pub fn mates(&self, variant: Variant) -> impl Iterator<Item = R> {
        let is_timeless = self.key.is(Kind::Number) || self.key.is(Kind::Printing);
        let records = if self.is_crowd() { &[][..] } else { &self.records };
        records
            .iter()
            .filter(move |(other, _)| is_timeless || variant.is_contemporary(*other))
            .map(|&(_, record)| record)
    }
}

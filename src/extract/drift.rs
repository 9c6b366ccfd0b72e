//! Notices a redesign: what the pages were like is remembered, and compared with what they are like now.
//!
//! A false alarm stops a harvest, and neighbouring records are alike (a page of journals has no authors),
//! so each test asks for more evidence than independent records would need.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::levels::Levels;
use super::tuple::{Reading, Tuple};

/// How many records show that a field which was always filled is gone.
const FEW: usize = 8;
/// How many records show that a field's rate has fallen.
const MANY: usize = 100;
/// How many values show what kind a field holds.
const SOME: usize = 3;
/// The share of the values that makes something usual.
const USUAL: f64 = 0.8;

/// What a family of pages is like.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Shape {
    /// How many records it was measured on.
    pub records: usize,
    /// How many critical elements stand directly in each record of a list, where that never varied.
    pub parts: Option<usize>,
    pub fields: BTreeMap<String, FieldShape>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FieldShape {
    /// The share of the records that have the field.
    pub filled: f64,
    pub kind: Option<Kind>,
    /// The label or column header that the values stand under.
    pub under: Option<String>,
    /// Whether the values are the text of links.
    pub linked: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Numbers,
    /// Inverted, as in `Austen, Jane`.
    Names,
    Words,
}

impl Kind {
    pub fn of(value: &str) -> Self {
        let count = |is_counted: fn(char) -> bool| value.chars().filter(|&c| is_counted(c)).count();
        let is_inverted = value.split_once(", ").is_some_and(|(surname, rest)| {
            surname.split(' ').count() <= 2 && rest.starts_with(char::is_uppercase)
        });
        if count(char::is_numeric) > 2 * count(char::is_alphabetic) {
            Self::Numbers
        } else if is_inverted {
            Self::Names
        } else {
            Self::Words
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Numbers => "numbers",
            Self::Names => "names",
            Self::Words => "words",
        }
    }
}

/// The field that broke, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub field: String,
    pub why: String,
}

#[derive(Clone, Debug)]
struct Counts<T>(BTreeMap<T, usize>);

impl<T> Default for Counts<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Ord + Clone> Counts<T> {
    fn count(&mut self, item: T) {
        *self.0.entry(item).or_default() += 1;
    }

    fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(item, count)| *self.0.entry(item.clone()).or_default() += count);
    }

    fn total(&self) -> usize {
        self.0.values().sum()
    }

    fn usual(&self) -> Option<T> {
        let least = USUAL * self.total() as f64;
        self.0.iter().find(|(_, count)| **count as f64 >= least).map(|(item, _)| item.clone())
    }

    fn only(&self) -> Option<T> {
        self.usual().filter(|_| self.0.len() == 1)
    }
}

/// How the fields were filled on a page, or on all the pages of a run.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    records: usize,
    parts: Counts<usize>,
    fields: BTreeMap<String, FieldTally>,
}

/// Each count takes a record's first value.
#[derive(Clone, Debug, Default)]
struct FieldTally {
    kinds: Counts<Kind>,
    headings: Counts<Option<String>>,
    linked: Counts<bool>,
    /// Whether its rule counts places, so that a moved value is misread rather than followed.
    is_positional: bool,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.records += other.records;
        self.parts.add(&other.parts);
        for (name, theirs) in &other.fields {
            let ours = self.fields.entry(name.clone()).or_default();
            ours.kinds.add(&theirs.kinds);
            ours.headings.add(&theirs.headings);
            ours.linked.add(&theirs.linked);
            ours.is_positional |= theirs.is_positional;
        }
    }

    pub(super) fn count(&mut self, levels: &Levels, reading: &Reading, record: &Tuple) {
        let page = levels.page;
        self.records += 1;
        if record.repetition.at.is_some() && !record.repetition.run {
            self.parts.count(levels.under(reading.scope.inside.clone()).count());
        }
        let firsts: BTreeMap<_, _> = reading.values().into_iter().rev().collect();
        for (name, value) in firsts {
            let field = self.fields.entry(name.to_owned()).or_default();
            field.kinds.count(Kind::of(page.text(value)));
            field.headings.count(page.heading_of(value, &reading.scope).map(str::to_owned));
            field.linked.count(page.lineage(page.holder(value)).any(|id| page[id].tag == "a"));
            field.is_positional = record.is_positional(name);
        }
    }

    pub fn shape(&self) -> Shape {
        let field = |tally: &FieldTally| FieldShape {
            filled: (100.0 * tally.kinds.total() as f64 / self.records as f64).round() / 100.0,
            kind: tally.kinds.usual(),
            under: tally.headings.only().flatten().filter(|_| tally.is_positional),
            linked: tally.linked.only().filter(|_| tally.is_positional),
        };
        let any_positional = self.fields.values().any(|tally| tally.is_positional);
        Shape {
            records: self.records,
            parts: self.parts.only().filter(|_| any_positional && self.records >= SOME),
            fields: self.fields.iter().map(|(name, tally)| (name.clone(), field(tally))).collect(),
        }
    }
}

impl Shape {
    /// The plainest sign that the tallied pages are not of this shape.
    pub fn compare(&self, now: &Tally) -> Option<Change> {
        let tests = [Self::moved, Self::swapped, Self::emptied, Self::shifted];
        tests.iter().find_map(|test| {
            self.fields.iter().find_map(|(name, was)| {
                let why = test(self, was, now.fields.get(name).unwrap_or(&FieldTally::default()), now)?;
                Some(Change { field: name.clone(), why })
            })
        })
    }

    fn moved(&self, was: &FieldShape, field: &FieldTally, _: &Tally) -> Option<String> {
        let (old, new) = (was.under.as_ref()?, field.headings.only()??);
        let is_sure = self.records.min(field.headings.total()) >= 2;
        (is_sure && *old != new).then(|| format!("it stood under \"{old}\" and now stands under \"{new}\""))
    }

    fn swapped(&self, was: &FieldShape, field: &FieldTally, now: &Tally) -> Option<String> {
        if self.records.min(field.kinds.total()) < SOME || !field.is_positional {
            return None;
        }
        // A change in one field may be chance, as with a page of corporate authors; a trade between two is not.
        let others = || self.fields.iter().filter_map(|(name, was)| Some((was, now.fields.get(name)?)));
        if let Some((old, new)) = was.kind.zip(field.kinds.usual()).filter(|(old, new)| old != new) {
            let traded = others().any(|(was, it)| was.kind == Some(new) && it.kinds.usual() == Some(old));
            if traded || old == Kind::Numbers || (new == Kind::Numbers && field.kinds.total() >= FEW) {
                return Some(format!("it held {} and now holds {}", old.name(), new.name()));
            }
        }
        let traded = others().any(|(was, it)| was.linked == Some(false) && it.linked.only() == Some(true));
        (traded && was.linked == Some(true) && field.linked.only() == Some(false))
            .then(|| "it was a link, and now another field is".to_owned())
    }

    fn emptied(&self, was: &FieldShape, field: &FieldTally, now: &Tally) -> Option<String> {
        let filled = field.kinds.total();
        let is_gone = was.filled >= 0.98 && filled == 0 && self.records.min(now.records) >= FEW;
        let is_rare = now.records >= MANY
            && was.filled >= 0.3
            && (filled as f64) < now.records as f64 * was.filled / 10.0;
        (is_gone || is_rare).then(|| {
            format!("{:.0}% of records had it, and now {filled} of {} do", 100.0 * was.filled, now.records)
        })
    }

    fn shifted(&self, was: &FieldShape, field: &FieldTally, now: &Tally) -> Option<String> {
        let (old, new) = (self.parts?, now.parts.only()?);
        let is_vouched_for = was.under.is_some() && field.headings.only().flatten() == was.under;
        (old != new && now.records >= SOME && field.is_positional && !is_vouched_for)
            .then(|| format!("it is read by position, and each record now has {new} parts instead of {old}"))
    }
}

//! Which of a repository's formats to harvest, judged by what a translated sample of each holds.

use std::collections::BTreeMap;

use crate::crosswalk::{Library, Untranslatable};
use crate::model::{Content, Entry, Link, Record};

/// Every repository has it, and most derive their other formats from the same data.
const BASELINE: &str = "oai_dc";
/// What a record is worth beside one point for each field that it fills.
const HAS_LINK: i64 = 8;
const HAS_COPIES: i64 = 20;
const WRONG_TYPE: i64 = -12;
/// One page is too small a sample to tell closer formats apart.
const NEAR_PERCENT: i64 = 15;

/// The first page of one format.
pub struct Sample<'a> {
    prefix: &'a str,
    /// By id; `None` for a record that is rejected.
    records: BTreeMap<&'a str, Option<Record>>,
}

impl<'a> Sample<'a> {
    pub fn of(prefix: &'a str, entries: &'a [Entry], crosswalks: &Library) -> Self {
        let translated = entries.iter().filter_map(|entry| {
            let record = match &entry.content {
                Content::Live { tree, .. } => match crosswalks.translate(tree, None) {
                    Err(Untranslatable::Withdrawn(_)) => return None,
                    translated => translated.ok().map(|translation| translation.record),
                },
                Content::Unreadable { .. } => None,
                Content::Deleted => return None,
            };
            Some((entry.id.as_str(), record))
        });
        Self { prefix, records: translated.collect() }
    }

    fn is_usable(&self) -> bool {
        self.records.values().flatten().count() * 2 >= self.records.len()
    }

    /// The mean worth of its records, in hundredths.
    fn worth(&self, baseline: Option<&Self>) -> i64 {
        let worth = |(id, record): (&&str, &Option<Record>)| {
            let plain = baseline.and_then(|sample| sample.records.get(id)?.as_ref());
            Some(worth(record.as_ref()?, plain))
        };
        100 * self.records.iter().filter_map(worth).sum::<i64>() / self.records.len().max(1) as i64
    }
}

/// The place of the first sample that holds nearly as much as any. They come with the most exact format first.
pub fn richest(samples: &[Sample]) -> Option<usize> {
    let baseline = samples.iter().find(|sample| sample.prefix == BASELINE);
    let worths: Vec<_> =
        samples.iter().map(|sample| sample.is_usable().then(|| sample.worth(baseline))).collect();
    let most = worths.iter().flatten().max()?;
    worths.iter().position(|worth| worth.is_some_and(|worth| worth >= most - most.abs() * NEAR_PERCENT / 100))
}

fn worth(record: &Record, plain: Option<&Record>) -> i64 {
    // A library system's Dublin Core calls nearly everything a book or nothing at all.
    let stated =
        plain.map(|plain| plain.kind.as_str()).filter(|kind| !matches!(*kind, "" | "other" | "book"));
    let gains = [
        (record.links.iter().any(Link::is_access), HAS_LINK),
        (!record.holdings.is_empty(), HAS_COPIES),
        (stated.is_some_and(|kind| kind != record.kind), WRONG_TYPE),
    ];
    record.outline().len() as i64 + gains.into_iter().filter(|gain| gain.0).map(|gain| gain.1).sum::<i64>()
}

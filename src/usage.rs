//! Counts searches, views and clicks by month.
//!
//! - Only counts reach the store: no address, no account, and no time finer than the month.
//! - A query's text stays in memory until [`FEWEST_PEOPLE`] networks have sent it to one server in one month.
//! - Counting never waits for the store. A crash loses the counts since the last [`Counter::save`].

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, LazyLock};

use chrono::{Datelike, Months, Utc};
use parking_lot::Mutex;
use regex::Regex;

use crate::store::{self, Store, UsageCount};
use crate::workspace::Settings;

pub const FEWEST_PEOPLE: usize = 5;
/// Past this, all queries are forgotten, and each must become common again.
const MOST_QUERIES: usize = 100_000;
/// In bytes. Nothing longer is typed alike by several people.
const LONGEST_QUERY: usize = 100;

/// The store keeps these names, so they never change.
pub mod event {
    pub const SEARCH: &str = "search";
    pub const NO_HIT: &str = "search_without_hit";
    pub const VIEW: &str = "view";
    /// Its subject is a catalog.
    pub const CLICK: &str = "click";
    /// The subject of these two is the query.
    pub const QUERY: &str = "query";
    pub const FAILED_QUERY: &str = "query_without_hit";
}

#[derive(Clone, Default)]
pub struct Counter(Arc<Mutex<Unsaved>>);

#[derive(Default)]
struct Unsaved {
    /// By month, event and subject.
    counts: HashMap<(String, &'static str, String), u64>,
    /// By month and text.
    queries: HashMap<(String, String), Typed>,
    /// Its key is random, and lasts as long as the process.
    hasher: RandomState,
}

/// One query, and its counts while too few people have typed it.
#[derive(Default)]
struct Typed {
    people: Vec<u64>,
    searches: u64,
    failures: u64,
}

impl Unsaved {
    fn add(&mut self, month: &str, event: &'static str, subject: &str, count: u64) {
        if count > 0 {
            *self.counts.entry((month.to_owned(), event, subject.to_owned())).or_default() += count;
        }
    }
}

impl Counter {
    pub fn count(&self, month: &str, event: &'static str, subject: &str) {
        self.0.lock().add(month, event, subject, 1);
    }

    /// `network` only tells people apart.
    pub fn count_search(&self, month: &str, query: &str, has_hits: bool, network: &str) {
        let mut unsaved = self.0.lock();
        unsaved.add(month, event::SEARCH, "", 1);
        unsaved.add(month, event::NO_HIT, "", u64::from(!has_hits));
        let text = Vec::from_iter(query.split_whitespace()).join(" ").to_lowercase();
        if text.len() > LONGEST_QUERY || text.contains(char::is_control) {
            return;
        }
        if unsaved.queries.len() >= MOST_QUERIES {
            unsaved.queries.clear();
        }
        let person = unsaved.hasher.hash_one((network, &text));
        let typed = unsaved.queries.entry((month.to_owned(), text.clone())).or_default();
        typed.searches += 1;
        typed.failures += u64::from(!has_hits);
        if typed.people.len() < FEWEST_PEOPLE && !typed.people.contains(&person) {
            typed.people.push(person);
        }
        if typed.people.len() == FEWEST_PEOPLE {
            let (searches, failures) =
                (std::mem::take(&mut typed.searches), std::mem::take(&mut typed.failures));
            unsaved.add(month, event::QUERY, &text, searches);
            unsaved.add(month, event::FAILED_QUERY, &text, failures);
        }
    }

    /// Adds the counts to the store's, and deletes the months that are no longer kept.
    pub fn save(&self, store: &Store, settings: &Settings) -> store::Result<()> {
        let (present, oldest) = (month(settings, 0), month(settings, settings.usage.keep_months - 1));
        let counts = {
            let mut unsaved = self.0.lock();
            unsaved.queries.retain(|(month, _), _| *month == present);
            std::mem::take(&mut unsaved.counts)
        };
        if counts.is_empty() && !store.read(|tx| tx.has_usage_before(&oldest))? {
            return Ok(());
        }
        let saved = store.write(|tx| {
            for ((month, event, subject), &total) in &counts {
                let (month, event, subject) = (month.clone(), (*event).to_owned(), subject.clone());
                tx.add_usage(&UsageCount { month, event, subject, total })?;
            }
            tx.delete_usage_before(&oldest)
        });
        if saved.is_err() {
            let mut unsaved = self.0.lock();
            counts
                .iter()
                .for_each(|((month, event, subject), &count)| unsaved.add(month, event, subject, count));
        }
        saved
    }
}

/// So many months before the present one, in the workspace's time zone.
pub fn month(settings: &Settings, ago: u32) -> String {
    let day = Utc::now().with_timezone(&settings.time_zone).date_naive() - Months::new(ago);
    format!("{:04}-{:02}", day.year(), day.month())
}

/// Every browser calls itself Mozilla. Most crawlers do too, and add a word or an address of their own.
pub fn is_browser(user_agent: &str) -> bool {
    static CRAWLER: LazyLock<Regex> = LazyLock::new(|| {
        let signs =
            r"(?i)bot\b|bot[/_-]|crawl|spider|slurp|scrap|fetch|preview|monitor|archiv|compatible|https?:|@";
        Regex::new(signs).expect("a fixed pattern")
    });
    user_agent.starts_with("Mozilla/") && !CRAWLER.is_match(user_agent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crawlers_and_scripts_are_no_browsers() {
        assert!(is_browser("Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"));
        for agent in
            ["", "curl/8.5", "Mozilla/5.0 (compatible; Examplebot/2.1)", "Mozilla/5.0 (+https://a.example)"]
        {
            assert!(!is_browser(agent), "{agent}");
        }
    }

    #[test]
    fn old_months_are_deleted() {
        let folder = tempfile::tempdir().unwrap();
        let (store, settings, counter) =
            (Store::open(folder.path()).unwrap(), Settings::default(), Counter::default());
        [25, 24, 0, 0].into_iter().for_each(|ago| counter.count(&month(&settings, ago), event::VIEW, ""));
        counter.save(&store, &settings).unwrap();
        let kept =
            Vec::from_iter(store.read(|tx| tx.usage()).unwrap().into_iter().map(|it| (it.month, it.total)));
        assert_eq!(kept, [(month(&settings, 24), 1), (month(&settings, 0), 2)]);
    }
}

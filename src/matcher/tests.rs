//! The matcher over a real store.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::*;
use crate::matching::ProfileId;
use crate::matching::blocking::{CROWD, EXEMPLARS};
use crate::model::{Original, PublicationId, Record, Syntax, WorkId};
use crate::store::publications::{PublicationChange, Resolution};
use crate::store::{Packer, RecordKey, RecordState, RecordWrite};

struct Shelf {
    store: Store,
    folder: tempfile::TempDir,
}

/// A record's id with its new contents, or `null` to delete it.
type Step = (String, Value);

impl Shelf {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { store: Store::scratch(folder.path()), folder }
    }

    fn log(&self, steps: &[Step]) {
        let keep = |tx: &Transaction, (id, fields): &Step| {
            let catalog = tx.catalog_or_new("main")?.key;
            let record: Option<Record> = serde_json::from_value(fields.clone()).unwrap();
            let original = Original { syntax: Syntax::Json, bytes: Vec::new() };
            let contents =
                record.map(|record| Packer::default().pack(&original, &record, "sheaf", &[]).unwrap());
            let record_digest = contents.as_ref().map_or(0, |packed| packed.record_digest);
            let after = RecordState { live: contents.is_some(), record_digest, ..RecordState::default() };
            tx.keep(
                catalog,
                &[RecordWrite { id: id.clone(), before: tx.held(catalog, id)?, after, contents }],
            )
        };
        self.store.write(|tx| steps.iter().try_for_each(|step| keep(tx, step))).unwrap();
    }

    fn put(&self, id: &str, fields: Value) {
        self.put_all(&[(id.to_owned(), fields)]);
    }

    fn put_all(&self, steps: &[Step]) {
        self.log(steps);
        catch_up(&self.store).unwrap();
    }

    /// The ids of each publication's records, with its work.
    fn publications(&self) -> BTreeMap<BTreeSet<String>, WorkId> {
        let live: Vec<_> =
            self.changes().iter().filter(|change| change.live).map(|change| change.id).collect();
        let publications = self.store.read(|tx| tx.publications(&live)).unwrap();
        assert_eq!(publications.len(), live.len(), "a live publication has no members");
        publications
            .into_iter()
            .map(|it| (it.members.into_iter().map(|member| member.id).collect(), it.work))
            .collect()
    }

    fn doubts(&self) -> BTreeSet<[Option<ProfileId>; 2]> {
        let read = |tx: &Transaction| {
            let profile = |key: RecordKey| tx.standings(&[key]).unwrap()[&key].profile;
            Ok(tx.near_misses()?.iter().map(|doubt| doubt.records.map(profile)).collect())
        };
        self.store.read(read).unwrap()
    }

    fn changes(&self) -> Vec<PublicationChange> {
        self.store.read(|tx| tx.publication_changes(0, usize::MAX)).unwrap()
    }

    fn id_of(&self, record: &str) -> PublicationId {
        let read = |tx: &Transaction| tx.placements(&[tx.record_key("main", record)?.unwrap()]);
        self.store.read(read).unwrap()[0].unwrap().publication
    }

    fn resolve(&self, id: PublicationId) -> Resolution {
        self.store.read(|tx| tx.resolve_publication(id)).unwrap()
    }
}

fn book(title: &str, author: &str, year: i32) -> Value {
    json!({ "title": title, "contributors": [{ "name": author }], "year": year })
}

fn with(mut record: Value, field: &str, value: impl Into<Value>) -> Value {
    record[field] = value.into();
    record
}

fn emma() -> Value {
    book("Emma", "Austen, Jane", 1815)
}

fn subject(id: impl std::fmt::Display) -> Subject {
    format!("main:{id}").parse().unwrap()
}

/// Few values to a field, so that records match, nearly match and conflict in every combination.
fn any_record() -> impl Strategy<Value = Value> {
    let pick = |values: &'static [&'static str]| prop::sample::select(values);
    let title =
        pick(&["Salt roads", "Salt roads", "Salt roads", "Salt roads: a history", "Salt roads. Part 2"]);
    let author = pick(&["Okafor, Ada", "Okafor, Ada", "A. Okafor", "Lind, Per", ""]);
    let details = (
        pick(&["", "", "2nd ed.", "3rd ed."]),
        pick(&["", "Tern", "Heron"]),
        pick(&["", "200 p.", "310 p."]),
    );
    let isbn = prop::sample::subsequence(vec!["9780306406157", "9781861972712"], 0..=1);
    (title, author, 1990..1993, details, isbn).prop_map(
        |(title, author, year, (edition, publisher, extent), isbn)| {
            json!({
                "title": title, "contributors": [{ "name": author }], "year": year, "edition": edition,
                "publisher": publisher, "extent": extent, "identifiers": { "isbn": isbn },
            })
        },
    )
}

fn any_history(ids: usize, length: usize) -> impl Strategy<Value = Vec<Step>> {
    let step = (0..ids, prop::option::weighted(0.85, any_record()));
    prop::collection::vec(
        step.prop_map(|(id, record)| (id.to_string(), record.unwrap_or_default())),
        1..length,
    )
}

fn follow_all(store: &Store, batch: usize) -> u64 {
    std::iter::repeat_with(|| follow(store, batch).unwrap()).take_while(|&matched| matched > 0).sum()
}

/// Plays a history in uneven batches, with the matcher lagging behind, and compares the outcome with
/// that of its last state harvested at once and backwards.
fn assert_history_leaves_no_trace(start: Vec<Step>, history: &[Step], stride: usize, requests: &[Request]) {
    let (gradual, sudden) = (Shelf::new(), Shelf::new());
    for shelf in [&gradual, &sudden] {
        shelf.log(&start);
        for request in requests {
            let _refused = decide(&shelf.store, request.clone(), "", "");
        }
    }
    for steps in history.chunks(stride) {
        gradual.log(steps);
        follow_all(&gradual.store, 1 + stride / 2);
    }
    let last: BTreeMap<_, _> = start.into_iter().chain(history.iter().cloned()).collect();
    sudden.log(&last.into_iter().rev().collect::<Vec<_>>());
    rematch(&sudden.store).unwrap();
    assert_eq!(gradual.publications(), sudden.publications());
    assert_eq!(gradual.doubts(), sudden.doubts());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(16, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_order_of_harvests_does_not_matter(history in any_history(10, 30), stride in 1..6usize) {
        assert_history_leaves_no_trace(Vec::new(), &history, stride, &[]);
    }

    #[test]
    fn nor_does_it_where_a_block_becomes_a_crowd_and_ceases_to_be_one(
        history in any_history(8, 24),
        stride in 1..6usize,
    ) {
        let others = (4..CROWD).map(|n| (format!("other {n}"), book("Salt roads", "Okafor, Ada", 1800 + 2 * n as i32)));
        assert_history_leaves_no_trace(others.collect(), &history, stride, &[]);
    }

    #[test]
    fn nor_does_it_where_many_records_share_few_profiles(
        profiles in prop::collection::vec(any_record(), 4),
        steps in prop::collection::vec((0..12usize, 0..5usize), 1..50),
        stride in 1..6usize,
    ) {
        let history = steps.into_iter().map(|(id, at)| (id.to_string(), profiles.get(at).cloned().unwrap_or_default()));
        assert_history_leaves_no_trace(Vec::new(), &Vec::from_iter(history), stride, &[]);
    }

    #[test]
    fn nor_does_it_where_a_variant_has_more_profiles_than_exemplars(
        steps in prop::collection::vec((0..4 * EXEMPLARS, prop::option::weighted(0.8, (0..40, 0..4usize, 0..3usize))), 1..70),
        stride in 1..8usize,
    ) {
        let record = |(place, oclc, series): (i32, usize, usize)| {
            let record = with(own_copy(place as usize), "identifiers", json!({ "report": [(["R1", "R2", "X", "Y"][oclc])] }));
            with(record, "series", ["", "Novels ; 1", "Novels ; 2"][series])
        };
        let history = steps.into_iter().map(|(id, fields)| (id.to_string(), fields.map(record).unwrap_or_default()));
        assert_history_leaves_no_trace(Vec::new(), &Vec::from_iter(history), stride, &[]);
    }

    #[test]
    fn nor_does_it_under_decisions(
        start in prop::collection::vec(any_record(), 6),
        decisions in prop::collection::vec((0..7, 0..6, 0..6), 1..5),
        history in any_history(8, 16),
        stride in 1..6usize,
    ) {
        let requests = decisions.into_iter().map(|(kind, a, b)| match kind {
            0 | 1 => Request::Merge(subject(a), subject(b)),
            2 | 3 => Request::KeepApart(subject(a), Some(subject(b))),
            4 => Request::Link(subject(a), subject(b)),
            5 => Request::Unlink(subject(a)),
            _ => Request::Hide(subject(a)),
        });
        let start = start.into_iter().enumerate().map(|(id, record)| (id.to_string(), record)).collect();
        assert_history_leaves_no_trace(start, &history, stride, &requests.collect::<Vec<_>>());
    }
}

#[test]
fn an_id_that_is_merged_away_redirects_and_returns_with_a_split() {
    let shelf = Shelf::new();
    shelf.put("a", emma());
    shelf.put("b", with(emma(), "year", 1851));
    let (first, second) = (shelf.id_of("a"), shelf.id_of("b"));

    shelf.put("b", emma());
    assert_eq!(shelf.id_of("b"), first);
    assert_eq!(shelf.resolve(second), Resolution::Live(first));

    shelf.put("b", with(emma(), "year", 1851));
    assert_eq!((shelf.id_of("a"), shelf.id_of("b")), (first, second));
    assert_eq!(shelf.resolve(second), Resolution::Live(second));
}

#[test]
fn the_id_stays_with_the_record_that_did_not_change() {
    let shelf = Shelf::new();
    shelf.put("a", emma());
    shelf.put("b", emma());
    let id = shelf.id_of("a");
    shelf.put("a", book("Persuasion", "Austen, Jane", 1818));
    assert_eq!(shelf.id_of("b"), id);
    assert_ne!(shelf.id_of("a"), id);
}

#[test]
fn a_deleted_publication_stays_in_the_log_and_comes_back_under_its_id() {
    let shelf = Shelf::new();
    shelf.put("a", emma());
    let id = shelf.id_of("a");
    shelf.put("a", Value::Null);
    assert_eq!(shelf.resolve(id), Resolution::Deleted);
    assert_eq!(shelf.changes().iter().map(|it| (it.id, it.live)).collect::<Vec<_>>(), [(id, false)]);
    shelf.put("a", emma());
    assert_eq!(shelf.id_of("a"), id);
    assert_eq!(shelf.resolve(PublicationId(99)), Resolution::Unknown);
}

#[test]
fn deleting_the_record_that_linked_two_others_splits_them() {
    let shelf = Shelf::new();
    let numbered = |record| with(record, "identifiers", json!({ "isbn": ["9780306406157"] }));
    shelf.put("by author", emma());
    shelf.put("by number", numbered(json!({ "title": "Emma" })));
    shelf.put("by both", numbered(emma()));
    assert_eq!(shelf.publications().len(), 1);
    shelf.put("by both", Value::Null);
    assert_eq!(shelf.publications().len(), 2);
}

#[test]
fn matching_anew_changes_neither_ids_nor_the_log() {
    let shelf = Shelf::new();
    shelf.put_all(&[("a".into(), emma()), ("b".into(), emma()), ("c".into(), with(emma(), "year", 1900))]);
    let before = shelf.changes();
    assert_eq!(rematch(&shelf.store).unwrap(), 3);
    assert_eq!(shelf.changes(), before);
}

#[test]
fn a_change_enters_only_its_own_publication_in_the_log() {
    let shelf = Shelf::new();
    shelf.put_all(&[("a".into(), emma()), ("b".into(), with(emma(), "year", 1816))]);
    let cursor = shelf.changes().last().unwrap().sequence;
    shelf.put("a", with(emma(), "summary", "A matchmaker errs."));
    let changed: Vec<_> = shelf.changes().iter().filter(|it| it.sequence > cursor).map(|it| it.id).collect();
    assert_eq!(changed, [shelf.id_of("a")]);
}

#[test]
fn a_title_that_many_publications_bear_needs_more_than_author_and_year() {
    let shelf = Shelf::new();
    shelf.put_all(&[("a".into(), emma()), ("b".into(), emma())]);
    assert_eq!(shelf.id_of("a"), shelf.id_of("b"));
    let namesakes =
        (0..8).map(|n| (n.to_string(), book("Emma", &format!("Writer{}, A.", "z".repeat(n)), 1950)));
    shelf.put_all(&namesakes.collect::<Vec<_>>());
    assert_ne!(shelf.id_of("a"), shelf.id_of("b"));
}

#[test]
fn in_a_crowd_of_one_title_only_records_of_one_variant_are_compared() {
    let shelf = Shelf::new();
    let report = |n: usize| {
        let report = book("Annual report", "Harbour Board", 1900 + (n % 100) as i32);
        with(with(report, "publisher", "The Board"), "extent", format!("{} p.", 20 + n / 100))
    };
    let crowd = (0..1000).map(|n| (n.to_string(), report(n)));
    shelf.put_all(&crowd.chain([("copy".into(), report(500))]).collect::<Vec<_>>());
    assert_eq!(shelf.publications().len(), 1000);
    assert_eq!(shelf.id_of("copy"), shelf.id_of("500"));

    let mates = shelf.store.read(|tx| {
        let key = tx.record_key("main", "copy")?.unwrap();
        let standing = &tx.standings(&[key])?[&key];
        blocks::Blocks::new(tx).mates(standing.profile.unwrap(), &standing.keys)
    });
    assert!(mates.unwrap().len() <= CROWD);
}

/// A record of one book that no other member has in quite this form.
fn own_copy(number: usize) -> Value {
    let copy = with(with(emma(), "publisher", "Murray"), "extent", "322 p.");
    with(with(copy, "type", "book"), "place", format!("London ; Branch {}", number + 10))
}

#[test]
fn a_book_is_one_publication_however_many_members_hold_it_and_however_they_describe_it() {
    let shelf = Shelf::new();
    shelf.put_all(&Vec::from_iter((0..500).map(|n| (format!("same {n}"), own_copy(0)))));
    shelf.put_all(&Vec::from_iter((0..300).map(|n| (format!("own {n}"), own_copy(n)))));
    shelf.put_all(&Vec::from_iter((0..3).map(|n| (format!("film {n}"), with(own_copy(n), "type", "video")))));
    shelf.put_all(&Vec::from_iter(
        (0..3).map(|n| (format!("later {n}"), with(with(own_copy(n), "year", 2015), "publisher", "Tern"))),
    ));
    assert_eq!(Vec::from_iter(shelf.publications().keys().map(BTreeSet::len)), [3, 3, 800]);
}

#[test]
fn another_copy_of_a_known_profile_enters_its_publication_in_the_log() {
    let shelf = Shelf::new();
    shelf.put("first", own_copy(0));
    let before = shelf.changes()[0];
    shelf.put("second", own_copy(0));
    assert!(
        matches!(shelf.changes()[..], [after] if after.id == before.id && after.sequence > before.sequence)
    );
    assert_eq!(shelf.id_of("second"), before.id);
}

#[test]
fn a_newcomer_joins_the_publication_and_not_the_record_that_was_taken_out_of_it() {
    let shelf = Shelf::new();
    shelf.put_all(&["a", "b", "c"].map(|id| (id.to_owned(), own_copy(0))));
    decide(&shelf.store, Request::KeepApart(subject("a"), None), "", "").unwrap();
    shelf.put("d", own_copy(0));
    assert_eq!(shelf.id_of("d"), shelf.id_of("b"));
    assert_ne!(shelf.id_of("a"), shelf.id_of("b"));
}

#[test]
fn two_matchers_at_once_match_each_change_once() {
    let shelf = Shelf::new();
    let edition = |n: i32| book(&format!("Tide tables {}", n / 2), "Lind, Per", 1900 + n / 2);
    shelf.log(&(0..60).map(|n| (n.to_string(), edition(n))).collect::<Vec<_>>());
    let other_process = Store::scratch(shelf.folder.path());
    let matched = std::thread::scope(|scope| {
        let other = scope.spawn(|| follow_all(&other_process, 3));
        follow_all(&shelf.store, 5) + other.join().unwrap()
    });
    assert_eq!((matched, shelf.publications().len()), (60, 30));
}

#[test]
fn a_batch_that_a_decision_has_overtaken_is_worked_out_again() {
    let shelf = Shelf::new();
    let copy = with(with(emma(), "publisher", "Murray"), "extent", "322 p.");
    shelf.put("first", copy.clone());
    shelf.log(&[("second".into(), copy)]);
    let overtaken = shelf.store.read(|tx| Batch::work_out(tx, 10)).unwrap();
    decide(&shelf.store, Request::Hide("main:second".parse().unwrap()), "", "").unwrap();
    shelf.store.write(|tx| overtaken.commit(tx)).unwrap();
    assert_eq!(Vec::from_iter(shelf.publications().into_keys()), [BTreeSet::from(["first".to_owned()])]);
}

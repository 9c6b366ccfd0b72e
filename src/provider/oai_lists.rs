//! Keeps OAI-PMH's lists up with the publications and the collections.
//!
//! A datestamp is the time at which a change entered these lists, not that at which it was harvested: a
//! harvester that asks for what is new since its last visit thus misses nothing.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use chrono::Utc;
use xxhash_rust::xxh3::xxh3_64;

use crate::model::PublicationId;
use crate::net::Stop;
use crate::query::Request;
use crate::search::IndexError;
use crate::store::{self, OaiListPosition, Store, Transaction};
use crate::union::Union;

/// The set of everything.
pub const WHOLE: &str = "";
/// Sets are flat, so that moving a collection under another does not rename it.
pub const CATALOG: &str = "catalog-";
pub const COLLECTION: &str = "collection-";

const LOCK: &str = "offers";
const CHANGES_A_COMMIT: usize = 5000;

/// On return, every change with a datestamp from before the call is visible.
pub fn catch_up(union: &Union, stop: &Stop) -> Result<(), IndexError> {
    let only_writer = union.store().lock(LOCK)?;
    let (mut cursor, head) =
        union.store().read(|tx| Ok((tx.oai_lists_cursor()?, tx.latest_publication_change()?)))?;
    while cursor < head && !stop.is_cancelled() {
        cursor = only_writer.store().write(|tx| follow_publications(tx, cursor, head))?;
    }
    match follow_collections(union, only_writer.store(), stop) {
        // The first harvest is still being indexed, or Solr is down. What changes later gets a later datestamp.
        Err(IndexError::NotBuilt | IndexError::Unavailable(_)) => Ok(()),
        followed => followed,
    }
}

fn follow_publications(tx: &Transaction, cursor: i64, head: i64) -> store::Result<i64> {
    let changes = tx.publication_changes(cursor, CHANGES_A_COMMIT)?;
    for (change, place) in changes.iter().zip(places(tx, changes.len())?) {
        let before = sets_of(tx, change.id)?;
        let mut after = BTreeSet::new();
        if change.live {
            after.insert(WHOLE.to_owned());
            after.extend(tx.catalogs_of(change.id)?.iter().map(|name| format!("{CATALOG}{name}")));
            after.extend(before.iter().filter(|spec| spec.starts_with(COLLECTION)).cloned());
        } else if before.is_empty() {
            tx.offer(change.id, WHOLE, false, place)?;
        }
        restamp(tx, change.id, &before, &after, place)?;
    }
    let cursor = changes.last().map_or(head, |last| last.sequence);
    tx.set_oai_lists_cursor(cursor).map(|()| cursor)
}

/// Compares each collection with its list whenever the index or a collection's file has changed.
fn follow_collections(union: &Union, store: &Store, stop: &Stop) -> Result<(), IndexError> {
    let workspace = union.workspace();
    let collections = workspace.searching.collections.all();
    let searcher = union.searcher()?;
    let (sequence, recipe) = searcher.version()?;
    let digest = match collections {
        [] => 0,
        _ => xxh3_64(format!("{sequence} {recipe} {collections:?}").as_bytes()).cast_signed(),
    };
    // A node whose index lags must not undo what another has listed.
    let (listed_digest, listed_sequence) = store.read(|tx| tx.offered_collections())?;
    if digest == listed_digest || sequence < listed_sequence {
        return Ok(());
    }
    let mut specs: BTreeSet<String> = store.read(|tx| tx.offered_sets())?.into_iter().collect();
    specs.extend(collections.iter().map(|collection| format!("{COLLECTION}{}", collection.id)));

    // The sets that each publication has joined or left.
    let mut moves: BTreeMap<PublicationId, BTreeSet<String>> = BTreeMap::new();
    for (spec, id) in specs.iter().filter_map(|spec| Some((spec, spec.strip_prefix(COLLECTION)?))) {
        let request = Request { collection: Some(id.to_owned()), spelling: false, ..Request::default() };
        let is_declared = collections.iter().any(|collection| collection.id == id);
        let held = HashSet::<PublicationId>::from_iter(if is_declared {
            searcher.ids(&request)?
        } else {
            Vec::new()
        });
        let listed = HashSet::from_iter(store.read(|tx| tx.offered_in(spec))?);
        for &moved in held.symmetric_difference(&listed) {
            moves.entry(moved).or_default().insert(spec.clone());
        }
    }
    for batch in Vec::from_iter(moves).chunks(CHANGES_A_COMMIT) {
        if stop.is_cancelled() {
            return Ok(());
        }
        store.write(|tx| {
            batch.iter().zip(places(tx, batch.len())?).try_for_each(|((id, moved), place)| {
                let before = sets_of(tx, *id)?;
                restamp(tx, *id, &before, &(&before ^ moved), place)
            })
        })?;
    }
    Ok(store.write(|tx| tx.set_offered_collections(digest, sequence))?)
}

/// The sets that a publication is in now, [`WHOLE`] among them.
pub fn sets_of(tx: &Transaction, id: PublicationId) -> store::Result<BTreeSet<String>> {
    Ok(tx.oai_entries_of(id)?.into_iter().filter(|offer| offer.present).map(|offer| offer.spec).collect())
}

/// Moves a publication to the end of each list that it is in or has just left.
fn restamp(
    tx: &Transaction,
    id: PublicationId,
    before: &BTreeSet<String>,
    after: &BTreeSet<String>,
    place: OaiListPosition,
) -> store::Result<()> {
    before.union(after).try_for_each(|spec| tx.offer(id, spec, after.contains(spec), place))
}

fn places(tx: &Transaction, count: usize) -> store::Result<impl Iterator<Item = OaiListPosition> + use<>> {
    let first = tx.next_oai_position(count, Utc::now().timestamp())?;
    Ok((first.sequence..).map(move |sequence| OaiListPosition { sequence, ..first }))
}

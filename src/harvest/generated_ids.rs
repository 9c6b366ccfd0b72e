//! Lasting ids for rows and scraped records that have none.
//!
//! Such a record is named by a digest of its content when it is first seen. It keeps that name for as long as it
//! describes the same publication, so a loan or a new subject does not part it from staff's decisions.

use std::collections::HashMap;

use xxhash_rust::xxh3::xxh3_64;

use super::batch::Rules;
use crate::model::{Content, Entry, Record};
use crate::store::{self, CatalogKey, Listing, Packer, Store};

const BATCH: usize = 2000;

pub(super) fn is_generated(id: &str) -> bool {
    let digest = id.split('#').next().unwrap_or(id);
    digest.len() == 16 && digest.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// A catalog's live records that have generated ids. The maps give places in `known`.
#[derive(Default)]
pub(super) struct GeneratedIds {
    known: Vec<Known>,
    by_id: HashMap<String, usize>,
    by_original: HashMap<u64, usize>,
    by_description: HashMap<u64, Vec<usize>>,
    /// By the name that an entry would get if it were new, so that a repeated entry gets the same id again.
    claims: HashMap<String, usize>,
}

struct Known {
    id: String,
    copies: u64,
    /// An earlier run of this listing has named it.
    was_named: bool,
    is_claimed: bool,
}

struct Unnamed<'a> {
    entry: &'a mut Entry,
    digest: u64,
}

impl GeneratedIds {
    pub fn load(store: &Store, catalog: CatalogKey, listing: Option<&Listing>) -> store::Result<Self> {
        let (mut ids, mut after) = (Self::default(), String::new());
        while let batch @ [.., (last, ..)] = &store.read(|tx| tx.listed_after(catalog, &after, BATCH))?[..] {
            for (stored, original, pass) in batch.iter().filter(|(stored, ..)| is_generated(&stored.id)) {
                let place = ids.known.len();
                let was_named = listing.is_some_and(|listing| *pass >= listing.first_pass);
                ids.known.push(Known {
                    id: stored.id.clone(),
                    copies: copies(&stored.record),
                    was_named,
                    is_claimed: false,
                });
                ids.by_id.insert(stored.id.clone(), place);
                ids.by_original.insert(*original, place);
                if let Some(description) = description(&stored.record) {
                    ids.by_description.entry(description).or_default().push(place);
                }
            }
            after.clone_from(&last.id);
        }
        Ok(ids)
    }

    /// Gives each entry the id of the record that it is a version of. The surest signs go first.
    pub fn assign(&mut self, entries: Vec<&mut Entry>, rules: Rules) {
        if self.known.is_empty() {
            return;
        }
        let mut left: Vec<Unnamed> = entries.into_iter().filter_map(Unnamed::of).collect();
        left.retain_mut(|it| !self.claim(it, self.by_original.get(&it.digest).copied()));
        left.retain_mut(|it| !self.claim(it, self.by_id.get(&it.entry.id).copied()));
        left.retain_mut(|it| !self.claim(it, self.describing_the_same(it.entry, rules)));
        // Its own name has gone to a record that has changed since.
        for it in left.into_iter().filter(|it| self.by_id.contains_key(&it.entry.id)) {
            it.entry.id = format!("{}#{:08x}", it.entry.id, it.digest >> 32);
        }
    }

    fn claim(&mut self, unnamed: &mut Unnamed, place: Option<usize>) -> bool {
        let free = place.filter(|&place| !self.known[place].is_claimed);
        let Some(place) = self.claims.get(&unnamed.entry.id).copied().or(free) else { return false };
        self.known[place].is_claimed = true;
        self.claims.insert(std::mem::replace(&mut unnamed.entry.id, self.known[place].id.clone()), place);
        true
    }

    /// Of several rows for one publication, the one with the same copies.
    fn describing_the_same(&self, entry: &Entry, rules: Rules) -> Option<usize> {
        let Content::Live { tree, .. } = &entry.content else { return None };
        let record = rules.library.translate(tree, rules.crosswalk).ok()?.record;
        let (alike, copies) = (self.by_description.get(&description(&record)?)?, copies(&record));
        let free = alike
            .iter()
            .copied()
            .filter(|&place| !self.known[place].is_claimed && !self.known[place].was_named);
        free.min_by_key(|&place| self.known[place].copies != copies)
    }
}

impl<'a> Unnamed<'a> {
    fn of(entry: &'a mut Entry) -> Option<Self> {
        let Content::Live { original, .. } = &entry.content else { return None };
        let digest = Packer::digest(original);
        if entry.id.is_empty() {
            entry.id = format!("{digest:016x}");
        }
        Some(Self { entry, digest })
    }
}

/// What says which publication a record is.
fn description(record: &Record) -> Option<u64> {
    let Record { title, contributors, year, edition, publisher, identifiers, container, kind, .. } = record;
    let first_name = contributors.first().map(|it| &it.name);
    let parts = (title, first_name, year, edition, publisher, identifiers, container, kind);
    (!title.is_empty()).then(|| xxh3_64(format!("{parts:?}").as_bytes()))
}

/// What says which copies a record is of, whoever has borrowed them.
fn copies(record: &Record) -> u64 {
    let copies = record.holdings.iter().map(|it| (&it.barcode, &it.location, &it.call_number, &it.volume));
    xxh3_64(format!("{:?}", Vec::from_iter(copies)).as_bytes())
}

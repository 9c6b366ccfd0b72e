//! Translates a catalog's stored originals again, and its rejected ones, without asking the member.

use std::collections::BTreeMap;
use std::fmt;

use rayon::prelude::*;
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64;

use super::batch::{Accepted, NAMELESS};
use crate::formats;
use crate::model::{Original, Record};
use crate::net::Stop;
use crate::store::{
    self, CatalogKey, Packer, RecordState, RecordWrite, Rejection, Removal, Store, StoredCatalog,
    StoredOriginal, Transaction,
};
use crate::workspace::{Catalog, Workspace};

const BATCH: usize = 1000;

/// What the present rules do to a catalog's stored records.
#[derive(Debug, Default)]
pub struct Effect {
    pub records: u64,
    pub changed: u64,
    /// They no longer translate, and keep their last good version.
    pub rejected: u64,
    /// They were rejected or withdrawn, and now translate.
    pub recovered: u64,
    /// They were live, and a rule now withdraws them.
    pub withdrawn: u64,
    /// Why they stay in the union for now.
    pub held: Option<String>,
    /// Filled by [`preview`] alone.
    pub fields: BTreeMap<String, FieldChange>,
}

/// How many records change in one field, and the first of them.
#[derive(Debug, serde::Serialize)]
pub struct FieldChange {
    pub count: u64,
    pub id: String,
    pub before: Value,
    pub after: Value,
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { records, changed, rejected, recovered, withdrawn, .. } = self;
        write!(
            f,
            "{changed} of {records} records changed, {rejected} newly rejected, {recovered} recovered"
        )?;
        if *withdrawn > 0 { write!(f, ", {withdrawn} withdrawn") } else { Ok(()) }
    }
}

/// Differs whenever the same originals might give other records, as after an upgrade.
pub fn fingerprint(workspace: &Workspace, catalog: &Catalog) -> u64 {
    let rules = workspace.crosswalks.fingerprint(catalog.crosswalk.as_deref());
    let encoding = catalog.read_options().encoding.map(|encoding| encoding.name());
    xxh3_64(format!("{} {rules} {:?} {encoding:?}", env!("CARGO_PKG_VERSION"), catalog.crosswalk).as_bytes())
}

struct Translator<'a> {
    store: &'a Store,
    workspace: &'a Workspace,
    catalog: &'a Catalog,
    key: CatalogKey,
}

type Attempt = Result<Accepted, String>;

impl Translator<'_> {
    fn translate(&self, original: &Original) -> Attempt {
        let tree =
            formats::read(original, &self.catalog.read_options()).map_err(|error| error.to_string())?;
        Accepted::of(self.workspace.crosswalks.translate(&tree, self.catalog.crosswalk.as_deref()))
    }

    /// The live and withdrawn records after an id, each translated afresh.
    fn stored_after(&self, after: &str) -> store::Result<Vec<(StoredOriginal, Attempt)>> {
        let originals = self.store.read(|tx| tx.originals_after(self.key, after, BATCH))?;
        let attempts: Vec<_> = originals.par_iter().map(|stored| self.translate(&stored.original)).collect();
        Ok(originals.into_iter().zip(attempts).collect())
    }

    /// Visits each rejection that has an original and an id to be stored under, translated afresh.
    fn each_rejection(
        &self,
        mut visit: impl FnMut(Vec<(Rejection, Attempt)>) -> store::Result<()>,
    ) -> store::Result<()> {
        let mut after = String::new();
        loop {
            let rejections = self.store.read(|tx| tx.rejections_after(self.key, &after, BATCH))?;
            let Some(last) = rejections.last() else { return Ok(()) };
            after.clone_from(&last.id);
            let named = rejections.into_par_iter().filter(|rejection| !rejection.id.starts_with(NAMELESS));
            let attempt = |rejection: Rejection| {
                Some(self.translate(rejection.original.as_ref()?)).map(|attempt| (rejection, attempt))
            };
            visit(named.filter_map(attempt).collect())?;
        }
    }
}

/// Applies the present rules to everything stored, or to part of it if stopped. The caller holds the
/// catalog's lock.
pub fn reapply(
    store: &Store,
    workspace: &Workspace,
    catalog: &Catalog,
    stored: &mut StoredCatalog,
    stop: &Stop,
) -> store::Result<Effect> {
    let (key, packer) = (stored.key, store.packer(stored.key)?);
    let translator = Translator { store, workspace, catalog, key };
    // Stopped halfway, the records are of no one set of rules, not even the old ones.
    stored.state.rules = 0;
    store.write(|tx| tx.save_catalog(stored))?;
    let mut effect = Effect { recovered: replay(store, workspace, catalog, key)?, ..Effect::default() };
    let mut after = String::new();
    while let batch @ [.., (last, _)] = &translator.stored_after(&after)?[..] {
        if stop.is_cancelled() {
            return Ok(effect);
        }
        store.write(|tx| {
            batch
                .iter()
                .try_for_each(|(stored, attempt)| rewrite(tx, key, &packer, stored, attempt, &mut effect))
        })?;
        after.clone_from(&last.id);
    }
    stored.state.rules = fingerprint(workspace, catalog);
    store.write(|tx| tx.save_catalog(stored))?;
    Ok(effect)
}

fn rewrite(
    tx: &Transaction,
    catalog: CatalogKey,
    packer: &Packer,
    StoredOriginal { id, original, repairs, .. }: &StoredOriginal,
    attempt: &Attempt,
    effect: &mut Effect,
) -> store::Result<()> {
    let before @ Some((_, held)) = tx.held(catalog, id)? else { return Ok(()) };
    effect.records += u64::from(held.live);
    // What the member has since said of the record stands, whatever the rules make of its older original.
    let stated = held.removal.filter(|&removal| removal != Removal::Withdrawn(held.original_digest));
    let (after, contents) = match attempt {
        Ok(Accepted::Withdrawn(_)) if stated.is_some() => return Ok(()),
        Ok(Accepted::Published(new))
            if held.live
                && held.removal == stated
                && Packer::record_digest(&new.record)? == held.record_digest =>
        {
            return Ok(());
        }
        Ok(accepted) => {
            effect.count(accepted, held.live);
            let mut after = held;
            let packed = accepted.pack(packer, (original, repairs), &mut after)?;
            (
                RecordState {
                    original_digest: held.original_digest,
                    removal: stated.or(after.removal),
                    ..after
                },
                Some(packed),
            )
        }
        // A rejection that stands may hold a newer original than this one.
        Err(_) if tx.rejection(catalog, id)?.is_some() => return Ok(()),
        Err(cause) => {
            effect.rejected += 1;
            let place = "the stored original".to_owned();
            tx.reject(
                catalog,
                &Rejection { id: id.clone(), place, cause: cause.clone(), original: Some(original.clone()) },
            )?;
            // Forgetting the digest keeps the next listing from calling this record unchanged, and so repaired.
            (RecordState { original_digest: 0, ..held }, None)
        }
    };
    tx.keep(catalog, &[RecordWrite { id: id.clone(), before, after, contents }])
}

/// Tries the rejected records again, and gives the number accepted. The caller holds the catalog's lock.
pub fn replay(
    store: &Store,
    workspace: &Workspace,
    catalog: &Catalog,
    key: CatalogKey,
) -> store::Result<u64> {
    let (packer, mut recovered) = (store.packer(key)?, 0);
    Translator { store, workspace, catalog, key }.each_rejection(|batch| {
        store.write(|tx| {
            for (rejection, attempt) in batch {
                let (Ok(accepted), Some(original)) = (&attempt, &rejection.original) else {
                    tx.reject(
                        key,
                        &Rejection { cause: attempt.err().unwrap_or(rejection.cause), ..rejection },
                    )?;
                    continue;
                };
                let before = tx.held(key, &rejection.id)?;
                let mut after = before.map(|(_, held)| held).unwrap_or_default();
                let packed = accepted.pack(&packer, (original, &[]), &mut after)?;
                tx.drop_rejections(key, [rejection.id.as_str()])?;
                tx.keep(key, &[RecordWrite { id: rejection.id, before, after, contents: Some(packed) }])?;
                recovered += u64::from(after.live && after.removal.is_none());
            }
            Ok(())
        })
    })?;
    Ok(recovered)
}

/// What [`reapply`] would do under a workspace's rules, field by field. Changes nothing.
pub fn preview(store: &Store, workspace: &Workspace, catalog: &Catalog) -> store::Result<Effect> {
    let mut effect = Effect::default();
    let Some(StoredCatalog { key, .. }) = store.read(|tx| tx.catalog(&catalog.id))? else {
        return Ok(effect);
    };
    let translator = Translator { store, workspace, catalog, key };
    translator.each_rejection(|batch| {
        effect.recovered +=
            batch.iter().filter(|(_, attempt)| matches!(attempt, Ok(Accepted::Published(_)))).count() as u64;
        Ok(())
    })?;
    let mut after = String::new();
    while let batch @ [.., (last, _)] = &translator.stored_after(&after)?[..] {
        store.read(|tx| {
            for (stored, attempt) in batch {
                let old = tx.record(stored.key)?;
                effect.records += u64::from(old.is_some());
                match (old, attempt) {
                    (Some(old), Ok(Accepted::Published(new))) if old.record == new.record => {}
                    (Some(old), Ok(Accepted::Published(new))) => {
                        effect.add_change(&stored.id, &old.record, &new.record)
                    }
                    (old, Ok(accepted)) => effect.count(accepted, old.is_some()),
                    (_, Err(_)) if tx.rejection(key, &stored.id)?.is_none() => effect.rejected += 1,
                    _ => {}
                }
            }
            Ok(())
        })?;
        after.clone_from(&last.id);
    }
    Ok(effect)
}

impl Effect {
    fn count(&mut self, accepted: &Accepted, was_live: bool) {
        match (accepted, was_live) {
            (Accepted::Published(_), true) => self.changed += 1,
            (Accepted::Published(_), false) => self.recovered += 1,
            (Accepted::Withdrawn(_), true) => self.withdrawn += 1,
            (Accepted::Withdrawn(_), false) => {}
        }
    }

    fn add_change(&mut self, id: &str, old: &Record, new: &Record) {
        self.changed += 1;
        let [old, new] = [old, new].map(|record| serde_json::to_value(record).unwrap_or_default());
        let names: std::collections::BTreeSet<&String> =
            [&old, &new].into_iter().filter_map(Value::as_object).flat_map(|fields| fields.keys()).collect();
        for name in names.into_iter().filter(|&name| old[name] != new[name]) {
            let first = || FieldChange {
                count: 0,
                id: id.to_owned(),
                before: old[name].clone(),
                after: new[name].clone(),
            };
            self.fields.entry(name.clone()).or_insert_with(first).count += 1;
        }
    }
}

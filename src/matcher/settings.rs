//! Copies the workspace's settings for matching into the store, and reads records by them.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::matching::{Description, Strictness};
use crate::model::authority::{AuthorityTerm, Relation};
use crate::model::{Contributor, RecordFields};
use crate::store::{PackedRecord, Result, Store, StoredRecord, Transaction};
use crate::text::search::unordered_key;
use crate::workspace::{Catalog, Workspace};

const TERMS_A_WRITE: usize = 1024;

/// A change that concerns any record has all records matched anew.
pub fn configure(store: &Store, workspace: &Workspace) -> Result<()> {
    let changed_catalogs = |tx: &Transaction| -> Result<Vec<&Catalog>> {
        let stored = tx.strictness()?;
        Ok(workspace
            .catalogs
            .iter()
            .filter(|it| it.matching != stored.get(&it.id).copied().unwrap_or_default())
            .collect())
    };
    let digest = workspace.authorities.digest();
    if store.read(|tx| Ok(tx.authority_digest()? == digest && changed_catalogs(tx)?.is_empty()))? {
        return Ok(());
    }
    store.write(|tx| {
        let mut concerns_records = false;
        for catalog in changed_catalogs(tx)? {
            tx.set_strictness(&catalog.id, catalog.matching)?;
            concerns_records |= tx.catalog(&catalog.id)?.is_some();
        }
        if tx.authority_digest()? != digest {
            tx.clear_authority_terms(digest)?;
            let mut waiting = Vec::new();
            let mistakes = workspace.authorities.read(|terms| {
                waiting.extend(terms);
                if waiting.len() < TERMS_A_WRITE {
                    Ok(())
                } else {
                    tx.add_authority_terms(&std::mem::take(&mut waiting))
                }
            })?;
            tx.add_authority_terms(&waiting)?;
            mistakes.iter().for_each(|mistake| tracing::warn!("{mistake}"));
            concerns_records = true;
        }
        if concerns_records { super::start_over(tx) } else { Ok(()) }
    })
}

pub struct Describer<'a> {
    tx: &'a Transaction<'a>,
    strictness: HashMap<String, Strictness>,
    has_authorities: bool,
}

impl<'a> Describer<'a> {
    pub fn new(tx: &'a Transaction<'a>) -> Result<Self> {
        Ok(Self { tx, strictness: tx.strictness()?, has_authorities: tx.authority_digest()? != 0 })
    }

    /// In their order. Each record is unpacked, described and dropped by one thread, while it is in its cache.
    pub fn describe(&self, records: Vec<StoredRecord<PackedRecord>>) -> Result<Vec<Description>> {
        let (terms, strictness) = (self.authority_terms(&records)?, &self.strictness);
        let describe = |StoredRecord { catalog, id, record, .. }: StoredRecord<PackedRecord>| {
            let mut record = record.unpack(Description::FIELDS)?;
            for contributor in record.contributors.iter_mut().filter(|_| !terms.is_empty()) {
                let known = terms.get(&unordered_key(&contributor.name));
                if let Some(heading) = known.and_then(|terms| established_name(contributor, terms)) {
                    heading.clone_into(&mut contributor.name);
                }
            }
            Ok(Description::of(
                &record,
                (&catalog, &id),
                strictness.get(&catalog).copied().unwrap_or_default(),
            ))
        };
        records.into_par_iter().map(describe).collect()
    }

    /// For the names of the records' contributors.
    fn authority_terms(
        &self,
        records: &[StoredRecord<PackedRecord>],
    ) -> Result<HashMap<String, Vec<AuthorityTerm>>> {
        let mut keys = Vec::new();
        for stored in records.iter().filter(|_| self.has_authorities) {
            let record = stored.record.unpack(RecordFields(|name| name == "contributors"))?;
            keys.extend(record.contributors.iter().map(|contributor| unordered_key(&contributor.name)));
        }
        keys.sort_unstable();
        keys.dedup();
        self.tx.authority_terms(&keys)
    }
}

/// Only where the name is a variant of one heading, and no heading itself.
fn established_name<'t>(contributor: &Contributor, terms: &'t [AuthorityTerm]) -> Option<&'t str> {
    let born =
        |dates: &str| dates.split(|c: char| !c.is_ascii_digit()).find_map(|year| year.parse::<u16>().ok());
    let may_be_meant = |it: &&AuthorityTerm| {
        it.is_name
            && matches!(it.relation, Relation::Heading | Relation::Variant)
            && born(&it.dates).zip(born(&contributor.dates)).is_none_or(|(this, that)| this == that)
    };
    let mut headings = terms.iter().filter(may_be_meant).map(|it| it.heading.as_str());
    let first = headings.next()?;
    headings.all(|other| other == first).then_some(first)
}

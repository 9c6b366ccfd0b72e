//! Counts and samples over whole catalogs.

use std::collections::BTreeMap;

use super::{CatalogKey, RecordKey, Result, Transaction};

/// How one catalog's publications are shared with the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Overlap {
    pub publications: u64,
    /// Those that no other catalog has.
    pub unique: u64,
    /// By the other catalog's id.
    pub shared: BTreeMap<String, u64>,
}

impl Transaction<'_> {
    /// Up to `most` of a catalog's live records, spread evenly over it.
    pub fn sample_of(&self, catalog: CatalogKey, most: u64) -> Result<Vec<RecordKey>> {
        let total = self.live_records(catalog)?.max(most);
        let (mut keys, mut seen) = (Vec::new(), 0);
        let sql = "SELECT key FROM records WHERE catalog = ?1 AND live = 1 ORDER BY id";
        self.each_row(sql, args![catalog], &mut |row| {
            if seen * most >= keys.len() as u64 * total {
                keys.push(row.get(0)?);
            }
            seen += 1;
            Ok(())
        })?;
        Ok(keys)
    }

    /// By catalog id, for those that have any publication.
    pub fn overlaps(&self) -> Result<BTreeMap<String, Overlap>> {
        let sql = "SELECT m.publication, c.name FROM placements m JOIN records r ON r.key = m.record
                   JOIN catalogs c ON c.key = r.catalog WHERE m.present = 1 ORDER BY m.publication";
        let (mut overlaps, mut holders, mut current) = (BTreeMap::new(), Vec::new(), None);
        self.each_row(sql, &[], &mut |row| {
            let publication: i64 = row.get(0)?;
            if current.replace(publication) != Some(publication) {
                count(&mut overlaps, std::mem::take(&mut holders));
            }
            holders.push(row.get(1)?);
            Ok(())
        })?;
        count(&mut overlaps, holders);
        Ok(overlaps)
    }
}

fn count(overlaps: &mut BTreeMap<String, Overlap>, mut holders: Vec<String>) {
    holders.sort();
    holders.dedup();
    for holder in &holders {
        let overlap = overlaps.entry(holder.clone()).or_default();
        overlap.publications += 1;
        overlap.unique += u64::from(holders.len() == 1);
        for other in holders.iter().filter(|other| *other != holder) {
            *overlap.shared.entry(other.clone()).or_default() += 1;
        }
    }
}

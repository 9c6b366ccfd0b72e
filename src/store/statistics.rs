//! Samples of whole catalogs.

use super::{CatalogKey, RecordKey, Result, Transaction};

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
}

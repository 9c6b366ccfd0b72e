//! The index from blocking keys to records.

use crate::matching::blocking::{Block, Key, Variant};
use crate::store::{RecordKey, Result, Transaction};

integer_column!(Key);
integer_column!(Variant);

impl Transaction<'_> {
    /// Up to `most` of a block's records.
    pub fn block(&self, key: Key, most: usize) -> Result<Block<RecordKey>> {
        // SQLite plans a statement anew for each value of a limit that is a bare parameter.
        let sql = "SELECT variant, record FROM blocks WHERE key = ?1 LIMIT ?2 + 0";
        let records = self.rows(sql, args![key, most], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(Block { key, records })
    }

    pub fn variant_of_block(
        &self,
        key: Key,
        variant: Variant,
        most: usize,
    ) -> Result<Vec<(Variant, RecordKey)>> {
        let sql = "SELECT record FROM blocks WHERE key = ?1 AND variant = ?2 LIMIT ?3 + 0";
        self.rows(sql, args![key, variant, most], |row| Ok((variant, row.get(0)?)))
    }

    pub fn enter_block(&self, key: Key, variant: Variant, record: RecordKey) -> Result<()> {
        let sql = "INSERT INTO blocks (key, variant, record) VALUES (?1, ?2, ?3)";
        self.execute(sql, args![key, variant, record]).map(drop)
    }

    pub fn leave_block(&self, key: Key, variant: Variant, record: RecordKey) -> Result<()> {
        let sql = "DELETE FROM blocks WHERE key = ?1 AND variant = ?2 AND record = ?3";
        self.execute(sql, args![key, variant, record]).map(drop)
    }
}

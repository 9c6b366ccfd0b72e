//! The index from blocking keys to records.

use crate::matching::blocking::{Block, Key, LARGEST_VARIANT, Variant};
use crate::store::{RecordKey, Result, Transaction};

integer_column!(Key);
integer_column!(Variant);

impl Transaction<'_> {
    pub fn block(&self, key: Key) -> Result<Block<RecordKey>> {
        let sql = "SELECT variant, record FROM blocks WHERE key = ?1 LIMIT ?2 + 1";
        let records = self.rows(sql, args![key, key.capacity()], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(Block { key, records })
    }

    /// The records of one variant in a crowd; none, if they are too many to compare.
    pub fn variant_of_crowd(&self, key: Key, variant: Variant) -> Result<Vec<RecordKey>> {
        let sql = "SELECT record FROM blocks WHERE key = ?1 AND variant = ?2 LIMIT ?3 + 1";
        let records = self.rows(sql, args![key, variant, LARGEST_VARIANT], |row| row.get(0))?;
        Ok(if records.len() > LARGEST_VARIANT { Vec::new() } else { records })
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

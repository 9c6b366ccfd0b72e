//! The index from blocking keys to records.

use rustc_hash::FxHashMap;

use crate::matching::blocking::{Block, Key, Variant};
use crate::store::batched::KEYS_A_STATEMENT;
use crate::store::value::ToValue;
use crate::store::{RecordKey, Result, Transaction};

/// A crowd may be of any size. Where blocks that are read together pass this, each is read by itself.
const MOST_ROWS: usize = 8192;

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

    /// As [`block`](Self::block) for each of some distinct keys in turn, and in far fewer statements.
    pub fn blocks(&self, wanted: &[(Key, usize)]) -> Result<Vec<Block<RecordKey>>> {
        let sql = "SELECT key, variant, record FROM blocks WHERE key IN ({keys}) LIMIT ?1 + 0";
        let mut blocks = Vec::with_capacity(wanted.len());
        for wanted in wanted.chunks(KEYS_A_STATEMENT) {
            let (keys, mut rows) = (Vec::from_iter(wanted.iter().map(|&(key, _)| key)), 0);
            let mut found: FxHashMap<Key, Vec<_>> = FxHashMap::default();
            self.each_row_among(sql, args![MOST_ROWS], &keys, &mut |row| {
                rows += 1;
                found.entry(row.get(0)?).or_default().push((row.get(1)?, row.get(2)?));
                Ok(())
            })?;
            for &(key, most) in wanted {
                let records = found.remove(&key).unwrap_or_default().into_iter().take(most).collect();
                blocks.push(if rows < MOST_ROWS { Block { key, records } } else { self.block(key, most)? });
            }
        }
        Ok(blocks)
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

    pub fn enter_blocks(&self, entries: &[(Key, Variant, RecordKey)]) -> Result<()> {
        let rows = entries
            .iter()
            .map(|(key, variant, record)| [key.to_value(), variant.to_value(), record.to_value()]);
        self.insert_rows("INSERT INTO blocks (key, variant, record)", rows)
    }

    pub fn leave_block(&self, key: Key, variant: Variant, record: RecordKey) -> Result<()> {
        let sql = "DELETE FROM blocks WHERE key = ?1 AND variant = ?2 AND record = ?3";
        self.execute(sql, args![key, variant, record]).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Store;

    #[test]
    fn a_vast_crowd_hides_no_block_that_is_read_with_it() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::scratch(folder.path());
        let entries = |key, count| (0..count).map(move |record| (Key(key), Variant(0), RecordKey(record)));
        let entries: Vec<_> =
            entries(1, 3).chain(entries(2, MOST_ROWS as i64)).chain(entries(3, 2)).collect();
        store.write(|tx| tx.enter_blocks(&entries)).unwrap();
        let sizes = |wanted: &[(Key, usize)]| {
            Vec::from_iter(
                store.read(|tx| tx.blocks(wanted)).unwrap().iter().map(|block| block.records.len()),
            )
        };
        assert_eq!(sizes(&[(Key(1), 9), (Key(2), 9), (Key(3), 9), (Key(4), 9)]), [3, 9, 2, 0]);
        assert_eq!(sizes(&[(Key(1), 2), (Key(3), 9), (Key(4), 9)]), [2, 2, 0]);
    }
}

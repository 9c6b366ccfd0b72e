//! The index from blocking keys to profiles.

use rustc_hash::FxHashMap;

use crate::matching::ProfileId;
use crate::matching::blocking::{Block, Key, Variant};
use crate::store::batched::KEYS_A_STATEMENT;
use crate::store::value::ToValue;
use crate::store::{Result, Transaction};

/// A crowd may be of any size. Where blocks that are read together pass this, the rest are read by themselves.
const MOST_ROWS: usize = 8192;
const FIRST_ROWS: usize = 64;

integer_column!(Key);
integer_column!(Variant);
integer_column!(ProfileId);

impl Transaction<'_> {
    /// A whole block, or enough of it to show that it stays a crowd when `leavers` have gone.
    pub fn block(&self, key: Key, leavers: usize) -> Result<Block<ProfileId>> {
        self.block_within(key, (Variant(0), Variant(i64::MAX)), leavers)
    }

    /// As [`block`](Self::block), of the variants from one to another.
    pub fn block_within(
        &self,
        key: Key,
        (first, last): (Variant, Variant),
        leavers: usize,
    ) -> Result<Block<ProfileId>> {
        // SQLite plans a statement anew for each value of a limit that is a bare parameter.
        let sql =
            "SELECT variant, profile FROM profile_blocks WHERE key = ?1 AND variant >= ?2 AND variant <= ?3
                   ORDER BY variant, profile LIMIT ?4 + 0";
        let mut most = FIRST_ROWS + leavers;
        loop {
            let rows = self.rows(sql, args![key, first, last, most], |row| Ok((row.get(0)?, row.get(1)?)))?;
            let block = Block::new(key, rows);
            if block.profiles().len() < most || block.stays_a_crowd(leavers) {
                return Ok(block);
            }
            most *= 4;
        }
    }

    /// As [`block`](Self::block) for each of some keys in ascending order, and in far fewer statements.
    pub fn blocks(&self, wanted: &[(Key, usize)]) -> Result<Vec<Block<ProfileId>>> {
        let sql = "SELECT key, variant, profile FROM profile_blocks WHERE key IN ({keys}) ORDER BY key LIMIT ?1 + 0";
        let mut blocks = Vec::with_capacity(wanted.len());
        while blocks.len() < wanted.len() {
            let chunk = &wanted[blocks.len()..wanted.len().min(blocks.len() + KEYS_A_STATEMENT)];
            let (keys, mut rows) = (Vec::from_iter(chunk.iter().map(|&(key, _)| key)), 0);
            let mut found: FxHashMap<Key, Vec<_>> = FxHashMap::default();
            self.each_row_among(sql, args![MOST_ROWS], &keys, &mut |row| {
                rows += 1;
                found.entry(row.get(0)?).or_default().push((row.get(1)?, row.get(2)?));
                Ok(())
            })?;
            let cut_short = found.keys().max().copied().filter(|_| rows == MOST_ROWS);
            for &(key, leavers) in chunk {
                if Some(key) == cut_short {
                    blocks.push(self.block(key, leavers)?);
                    break;
                }
                blocks.push(Block::new(key, found.remove(&key).unwrap_or_default()).shortened(leavers));
            }
        }
        Ok(blocks)
    }

    pub fn enter_blocks(&self, entries: &[(Key, Variant, ProfileId)]) -> Result<()> {
        let rows = entries
            .iter()
            .map(|(key, variant, profile)| [key.to_value(), variant.to_value(), profile.to_value()]);
        self.insert_rows("INSERT INTO profile_blocks (key, variant, profile)", rows)
    }

    pub fn leave_block(&self, key: Key, variant: Variant, profile: ProfileId) -> Result<()> {
        let sql = "DELETE FROM profile_blocks WHERE key = ?1 AND variant = ?2 AND profile = ?3";
        self.execute(sql, args![key, variant, profile]).map(drop)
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
        let edition = |number: i64| Variant(number << 32);
        let entries =
            |key, count| (0..count).map(move |number| (Key(key), edition(number), ProfileId(number)));
        let entries: Vec<_> =
            entries(3, 3).chain(entries(7, MOST_ROWS as i64)).chain(entries(11, 2)).collect();
        store.write(|tx| tx.enter_blocks(&entries)).unwrap();
        let blocks = store.read(|tx| tx.blocks(&[3, 7, 11, 15].map(|key| (Key(key), 0)))).unwrap();
        let sizes = blocks.iter().map(|block| (!block.is_crowd()).then_some(block.profiles().len()));
        assert_eq!(Vec::from_iter(sizes), [Some(3), None, Some(2), Some(0)]);
    }
}

//! The index from blocking keys to profiles.
//!
//! Keys fall all over it, so a large batch rewrites most of its pages. Once it is large, such batches go to a second,
//! smaller table, which is emptied into the first now and then. Reading takes both.

use rustc_hash::FxHashMap;

use crate::matching::ProfileId;
use crate::matching::blocking::{Block, Key, Variant};
use crate::store::batched::KEYS_A_STATEMENT;
use crate::store::value::ToValue;
use crate::store::{Result, Transaction};

/// A crowd may be of any size. Where blocks that are read together pass this, the rest are read by themselves.
const MOST_ROWS: usize = 8192;
const FIRST_ROWS: usize = 64;
const ENTERED: &str = "blocks entered";
const RECENT: &str = "recent blocks";
/// In entries.
const LARGE_INDEX: i64 = 2_000_000;
const LARGE_BATCH: usize = 10_000;
/// The recent entries are moved once the index is no more than this many times as large.
const MOVED_AT: i64 = 10;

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
        let sql = "SELECT variant, profile FROM profile_blocks WHERE key = ?1 AND variant >= ?2 AND variant <= ?3
                   UNION ALL
                   SELECT variant, profile FROM recent_blocks WHERE key = ?1 AND variant >= ?2 AND variant <= ?3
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
        let sql = match self.counter(RECENT)? {
            0 => "SELECT key, variant, profile FROM profile_blocks WHERE key IN ({keys}) ORDER BY key LIMIT ?1 + 0",
            _ => {
                "SELECT key, variant, profile FROM profile_blocks WHERE key IN ({keys}) UNION ALL
                 SELECT key, variant, profile FROM recent_blocks WHERE key IN ({keys}) ORDER BY key LIMIT ?1 + 0"
            }
        };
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
        // After an upgrade the count starts from nothing, which only puts off the use of the second table.
        let before = self.reserve(ENTERED, entries.len())?;
        if before < LARGE_INDEX || entries.len() < LARGE_BATCH {
            return self.insert_rows("profile_blocks (key, variant, profile)", rows);
        }
        self.insert_rows("recent_blocks (key, variant, profile)", rows)?;
        if (self.reserve(RECENT, entries.len())? + entries.len() as i64) * MOVED_AT < before {
            return Ok(());
        }
        self.script(&format!(
            "{} INTO profile_blocks (key, variant, profile)
             SELECT key, variant, profile FROM recent_blocks ORDER BY key, variant, profile;
             DELETE FROM recent_blocks",
            self.bulk_insert()
        ))?;
        self.set_counter(RECENT, 0)
    }

    pub fn leave_block(&self, key: Key, variant: Variant, profile: ProfileId) -> Result<()> {
        ["profile_blocks", "recent_blocks"].iter().try_for_each(|table| {
            let sql = format!("DELETE FROM {table} WHERE key = ?1 AND variant = ?2 AND profile = ?3");
            self.send(&sql, args![key, variant, profile])
        })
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

    #[test]
    fn a_large_index_reads_the_same_before_and_after_its_recent_entries_are_moved() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::scratch(folder.path());
        let enter = |profile: i64, count: i64| {
            let entries = Vec::from_iter((0..count).map(|key| (Key(key), Variant(0), ProfileId(profile))));
            store.write(|tx| tx.enter_blocks(&entries)).unwrap();
            store.read(|tx| tx.count("SELECT COUNT(*) FROM recent_blocks", &[])).unwrap()
        };
        let profiles = |key: i64| {
            let (one, many) =
                store.read(|tx| Ok((tx.block(Key(key), 0)?, tx.blocks(&[(Key(key), 0)])?))).unwrap();
            assert_eq!(many, std::slice::from_ref(&one));
            Vec::from_iter(one.profiles().iter().map(|(_, profile)| profile.0))
        };
        store.write(|tx| tx.set_counter(ENTERED, LARGE_INDEX)).unwrap();
        assert_eq!([enter(2, 5), enter(1, LARGE_BATCH as i64)], [0, LARGE_BATCH as u64]);
        store.write(|tx| tx.leave_block(Key(3), Variant(0), ProfileId(1))).unwrap();
        assert_eq!([profiles(0), profiles(3), profiles(7)], [vec![1, 2], vec![2], vec![1]]);

        store.write(|tx| tx.set_counter(RECENT, LARGE_INDEX)).unwrap();
        assert_eq!(enter(3, LARGE_BATCH as i64), 0);
        assert_eq!([profiles(0), profiles(3)], [vec![1, 2, 3], vec![2, 3]]);
    }
}

//! The blocks as one batch sees them: moved records in, and who is affected by that.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::matching::blocking::{Block, Key, LARGEST_VARIANT, Variant};
use crate::matching::{Keys, Profile};
use crate::store::{RecordKey, Result, Transaction};

/// A changed record's leaving or entering one block. One that stays there does both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    key: Key,
    variant: Variant,
    record: RecordKey,
    enters: bool,
}

impl Move {
    pub fn all(record: RecordKey, keys: &Keys, enters: bool) -> impl Iterator<Item = Self> {
        keys.keys.iter().map(move |&key| Self { key, variant: keys.variant, record, enters })
    }

    /// Makes sorted moves in the store. In that order, each page of its index is visited once.
    pub fn write_all(tx: &Transaction, moves: &[Self]) -> Result<()> {
        let mut entries = Vec::with_capacity(moves.len());
        for moves in moves.chunk_by(|a, b| (a.key, a.variant, a.record) == (b.key, b.variant, b.record)) {
            match *moves {
                [Self { key, variant, record, enters: true }] => entries.push((key, variant, record)),
                [Self { key, variant, record, enters: false }] => tx.leave_block(key, variant, record)?,
                _ => {}
            }
        }
        tx.enter_blocks(&entries)
    }
}

/// Unchanged records that must be matched again.
#[derive(Default)]
pub struct Affected {
    /// They lost or gained someone to be compared with.
    pub regrouped: Vec<RecordKey>,
    /// Their title became or ceased to be common, which changes all their scores.
    pub reweighed: Vec<RecordKey>,
}

/// Only reads the store. Whatever a move has touched is kept here as it will be.
pub struct Blocks<'a> {
    tx: &'a Transaction<'a>,
    known: FxHashMap<Key, Block<RecordKey>>,
    variants: FxHashMap<(Key, Variant), Vec<RecordKey>>,
}

impl<'a> Blocks<'a> {
    pub fn new(tx: &'a Transaction<'a>) -> Self {
        Self { tx, known: FxHashMap::default(), variants: FxHashMap::default() }
    }

    /// `moves` are sorted.
    pub fn apply(&mut self, moves: &[Move]) -> Result<Affected> {
        self.known.reserve(moves.len());
        let mut affected = Affected::default();
        let by_block = || moves.chunk_by(|a, b| a.key == b.key);
        let wanted = by_block().map(|moves| (moves[0].key, moves[0].key.capacity() + 1 + leavers(moves)));
        for (before, moves) in self.tx.blocks(&Vec::from_iter(wanted))?.into_iter().zip(by_block()) {
            self.apply_to_block(before, moves, &mut affected)?;
        }
        Ok(affected)
    }

    /// Reads at once the blocks of these keys, which would otherwise be read one by one.
    pub fn read_ahead(&mut self, keys: impl Iterator<Item = Key>) -> Result<()> {
        let unknown = keys.filter(|key| !self.known.contains_key(key));
        let wanted = BTreeSet::from_iter(unknown.map(|key| (key, key.capacity() + 1)));
        self.known
            .extend(self.tx.blocks(&Vec::from_iter(wanted))?.into_iter().map(|block| (block.key, block)));
        Ok(())
    }

    fn apply_to_block(
        &mut self,
        before: Block<RecordKey>,
        moves: &[Move],
        affected: &mut Affected,
    ) -> Result<()> {
        let key = before.key;
        let after = Block { key, records: moved(&before.records, moves) };
        for moves in moves.chunk_by(|a, b| a.variant == b.variant) {
            let (variant, someone_leaves) = (moves[0].variant, leavers(moves) > 0);
            let was_title_crowd = key.is_title() && before.is_crowd();
            if someone_leaves && !was_title_crowd {
                affected.regrouped.extend(before.mates(variant));
            }
            if was_title_crowd || (key.is_title() && after.is_crowd()) {
                let alike = self.tx.variant_of_block(key, variant, LARGEST_VARIANT + 1 + leavers(moves))?;
                let new_mates = comparable(&moved(&alike, moves));
                if was_title_crowd && (someone_leaves || new_mates.is_empty()) {
                    affected.regrouped.extend(comparable(&alike).iter().chain(&new_mates));
                }
                self.variants.insert((key, variant), new_mates);
            }
        }
        // Of the two, the one that is no crowd lists all its records.
        let listed =
            if before.is_crowd() { &after } else { &before }.records.iter().map(|&(_, record)| record);
        if before.is_common_title() != after.is_common_title() {
            affected.reweighed.extend(listed);
        } else if before.is_crowd() != after.is_crowd() {
            affected.regrouped.extend(listed);
        }
        self.known.insert(key, after);
        Ok(())
    }

    fn block(&mut self, key: Key) -> Result<&Block<RecordKey>> {
        Ok(match self.known.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(self.tx.block(key, key.capacity() + 1)?),
        })
    }

    /// The others that a record with these keys is compared with. The relation is mutual.
    pub fn mates(&mut self, record: RecordKey, keys: &Keys) -> Result<Vec<RecordKey>> {
        let mut mates = Vec::new();
        let is_other = |&mate: &RecordKey| mate != record;
        for &key in &keys.keys {
            let block = self.block(key)?;
            if !(block.is_crowd() && key.is_title()) {
                mates.extend(block.mates(keys.variant).filter(is_other));
                continue;
            }
            let variant = match self.variants.entry((key, keys.variant)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(unknown) => unknown.insert(comparable(&self.tx.variant_of_block(
                    key,
                    keys.variant,
                    LARGEST_VARIANT + 1,
                )?)),
            };
            mates.extend(variant.iter().copied().filter(is_other));
        }
        mates.sort_unstable();
        mates.dedup();
        Ok(mates)
    }

    pub fn has_common_title(&mut self, profile: &Profile) -> Result<bool> {
        Ok(self.block(Key::of_title(profile))?.is_common_title())
    }
}

/// Reading this many rows past a limit shows whether the limit is still passed once they have gone.
fn leavers(moves: &[Move]) -> usize {
    moves.iter().filter(|step| !step.enters).count()
}

/// The records of one variant in a crowd; none, if they are too many to compare.
fn comparable(alike: &[(Variant, RecordKey)]) -> Vec<RecordKey> {
    let alike = if alike.len() > LARGEST_VARIANT { &[] } else { alike };
    alike.iter().map(|&(_, record)| record).collect()
}

/// `moves` are sorted, and of one block.
fn moved(records: &[(Variant, RecordKey)], moves: &[Move]) -> Vec<(Variant, RecordKey)> {
    let place = |step: &Move| (step.variant, step.record);
    let unmoved = records.iter().copied().filter(|held| moves.binary_search_by_key(held, place).is_err());
    unmoved.chain(moves.iter().filter(|step| step.enters).map(place)).collect()
}

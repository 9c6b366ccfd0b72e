//! The blocks as one batch sees them: moved records in, and who is affected by that.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::matching::blocking::{Block, Key, Variant};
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
}

/// Unchanged records that must be matched again.
#[derive(Default)]
pub struct Affected {
    /// They lost or gained someone to be compared with.
    pub regrouped: Vec<RecordKey>,
    /// Their title became or ceased to be common, which changes all their scores.
    pub reweighed: Vec<RecordKey>,
}

pub struct Blocks<'a> {
    tx: &'a Transaction<'a>,
    known: HashMap<Key, Block<RecordKey>>,
    variants: HashMap<(Key, Variant), Vec<RecordKey>>,
}

impl<'a> Blocks<'a> {
    pub fn new(tx: &'a Transaction<'a>) -> Self {
        Self { tx, known: HashMap::new(), variants: HashMap::new() }
    }

    pub fn apply(&mut self, mut moves: Vec<Move>) -> Result<Affected> {
        // In key order, each page of the index is visited once.
        moves.sort_unstable();
        self.known.reserve(moves.len());
        let mut affected = Affected::default();
        for moves in moves.chunk_by(|a, b| a.key == b.key) {
            self.apply_to_block(moves[0].key, moves, &mut affected)?;
        }
        Ok(affected)
    }

    fn apply_to_block(&mut self, key: Key, moves: &[Move], affected: &mut Affected) -> Result<()> {
        let before = self.tx.block(key)?;
        for moves in moves.chunk_by(|a, b| a.variant == b.variant) {
            let (variant, someone_leaves) = (moves[0].variant, moves.iter().any(|step| !step.enters));
            if before.is_crowd() && key.is_title() {
                let mates = self.tx.variant_of_crowd(key, variant)?;
                self.write(moves)?;
                let new_mates = self.tx.variant_of_crowd(key, variant)?;
                if someone_leaves || new_mates.is_empty() {
                    affected.regrouped.extend(mates.iter().chain(&new_mates));
                }
                self.variants.insert((key, variant), new_mates);
            } else {
                self.write(moves)?;
                if someone_leaves {
                    affected.regrouped.extend(before.mates(variant));
                }
            }
        }
        let after = if before.is_crowd() { self.tx.block(key)? } else { moved(before.clone(), moves) };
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

    fn write(&self, moves: &[Move]) -> Result<()> {
        for moves in moves.chunk_by(|a, b| a.record == b.record) {
            match *moves {
                [Move { key, variant, record, enters: true }] => self.tx.enter_block(key, variant, record)?,
                [Move { key, variant, record, enters: false }] => {
                    self.tx.leave_block(key, variant, record)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn block(&mut self, key: Key) -> Result<&Block<RecordKey>> {
        Ok(match self.known.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(self.tx.block(key)?),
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
                Entry::Vacant(unknown) => unknown.insert(self.tx.variant_of_crowd(key, keys.variant)?),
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

fn moved(mut block: Block<RecordKey>, moves: &[Move]) -> Block<RecordKey> {
    for step in moves.iter().filter(|step| !step.enters) {
        block.records.retain(|&(_, record)| record != step.record);
    }
    block.records.extend(moves.iter().filter(|step| step.enters).map(|step| (step.variant, step.record)));
    block
}

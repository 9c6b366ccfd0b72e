//! The blocks as one batch sees them: moved profiles in, and which others are affected by that.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::matching::blocking::{Block, Key, Variant};
use crate::matching::{Keys, Profile, ProfileId};
use crate::store::{Result, Transaction};

/// A profile's leaving or entering one block. One that stays there does both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    key: Key,
    variant: Variant,
    profile: ProfileId,
    enters: bool,
}

impl Move {
    pub fn all(profile: ProfileId, keys: &Keys, enters: bool) -> impl Iterator<Item = Self> {
        keys.keys.iter().map(move |&key| Self { key, variant: keys.variant, profile, enters })
    }

    /// Makes sorted moves in the store. In that order, each page of its index is visited once.
    pub fn write_all(tx: &Transaction, moves: &[Self]) -> Result<()> {
        let mut entries = Vec::with_capacity(moves.len());
        for moves in moves.chunk_by(|a, b| (a.key, a.variant, a.profile) == (b.key, b.variant, b.profile)) {
            match *moves {
                [Self { key, variant, profile, enters: true }] => entries.push((key, variant, profile)),
                [Self { key, variant, profile, enters: false }] => tx.leave_block(key, variant, profile)?,
                _ => {}
            }
        }
        tx.enter_blocks(&entries)
    }
}

/// Unchanged profiles that must be matched again.
#[derive(Default)]
pub struct Affected {
    /// They lost or gained someone to be compared with.
    pub regrouped: Vec<ProfileId>,
    /// Their title became or ceased to be common, which changes all their scores.
    pub reweighed: Vec<ProfileId>,
}

/// Only reads the store. Whatever a move has touched is kept here as it will be.
pub struct Blocks<'a> {
    tx: &'a Transaction<'a>,
    known: FxHashMap<Key, Block<ProfileId>>,
    /// In the crowd of a title, each edition is a block of its own.
    editions: FxHashMap<(Key, Variant), Block<ProfileId>>,
}

impl<'a> Blocks<'a> {
    pub fn new(tx: &'a Transaction<'a>) -> Self {
        Self { tx, known: FxHashMap::default(), editions: FxHashMap::default() }
    }

    /// `moves` are sorted.
    pub fn apply(&mut self, moves: &[Move]) -> Result<Affected> {
        self.known.reserve(moves.len());
        let mut affected = Affected::default();
        let by_block = || moves.chunk_by(|a, b| a.key == b.key);
        let wanted = by_block().map(|moves| (moves[0].key, leavers(moves)));
        for (before, moves) in self.tx.blocks(&Vec::from_iter(wanted))?.into_iter().zip(by_block()) {
            let (key, after) = (before.key, moved(&before, moves, &mut affected));
            if key.is_title() && (before.is_crowd() || after.is_crowd()) {
                for moves in moves.chunk_by(|a, b| a.variant.edition() == b.variant.edition()) {
                    let edition = moves[0].variant.edition();
                    let before = self.tx.block_within(key, edition, leavers(moves))?;
                    self.editions.insert((key, edition.0), moved(&before, moves, &mut affected));
                }
            }
            if before.is_common_title() != after.is_common_title() {
                affected.reweighed.extend(listed(if before.is_crowd() { &after } else { &before }));
            }
            self.known.insert(key, after);
        }
        Ok(affected)
    }

    /// Reads at once the blocks of these keys, which would otherwise be read one by one.
    pub fn read_ahead(&mut self, keys: impl Iterator<Item = Key>) -> Result<()> {
        let wanted =
            BTreeSet::from_iter(keys.filter(|key| !self.known.contains_key(key)).map(|key| (key, 0)));
        self.known
            .extend(self.tx.blocks(&Vec::from_iter(wanted))?.into_iter().map(|block| (block.key, block)));
        Ok(())
    }

    fn block(&mut self, key: Key) -> Result<&Block<ProfileId>> {
        Ok(match self.known.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(self.tx.block(key, 0)?),
        })
    }

    /// The others that a profile with these keys is compared with, sorted. The relation is mutual.
    pub fn mates(&mut self, profile: ProfileId, keys: &Keys) -> Result<Vec<ProfileId>> {
        let (mut mates, edition) = (Vec::new(), keys.variant.edition());
        for &key in &keys.keys {
            let block = match self.block(key)? {
                block if !(block.is_crowd() && key.is_title()) => block,
                _ => match self.editions.entry((key, edition.0)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(unknown) => unknown.insert(self.tx.block_within(key, edition, 0)?),
                },
            };
            mates.extend(block.mates(keys.variant, profile));
        }
        mates.sort_unstable();
        mates.dedup();
        Ok(mates)
    }

    pub fn has_common_title(&mut self, profile: &Profile) -> Result<bool> {
        Ok(self.block(Key::of_title(profile))?.is_common_title())
    }
}

/// Reading this far past a limit shows whether the limit is still passed once they have gone.
fn leavers(moves: &[Move]) -> usize {
    moves.iter().filter(|step| !step.enters).count()
}

fn listed(block: &Block<ProfileId>) -> impl Iterator<Item = ProfileId> {
    block.profiles().iter().map(|&(_, profile)| profile)
}

/// The block after some sorted moves. Notes the profiles that may have lost or gained a mate, other than one that enters.
fn moved(before: &Block<ProfileId>, moves: &[Move], affected: &mut Affected) -> Block<ProfileId> {
    let place = |step: &Move| (step.variant, step.profile);
    let is_unmoved = |held: &(Variant, ProfileId)| moves.binary_search_by_key(held, place).is_err();
    let unmoved = before.profiles().iter().copied().filter(is_unmoved);
    let after =
        Block::new(before.key, unmoved.chain(moves.iter().filter(|step| step.enters).map(place)).collect());
    match (before.is_crowd(), after.is_crowd()) {
        (true, true) => {}
        // The one that is no crowd lists all its profiles.
        (true, false) => affected.regrouped.extend(listed(&after)),
        (false, true) => affected.regrouped.extend(listed(before)),
        (false, false) if !before.exemplars().filter(is_unmoved).eq(after.exemplars().filter(is_unmoved)) => {
            affected.regrouped.extend(listed(before));
        }
        (false, false) => {
            let leaving = moves.iter().filter(|step| !step.enters);
            affected.regrouped.extend(leaving.flat_map(|step| before.mates(step.variant, step.profile)));
        }
    }
    after
}

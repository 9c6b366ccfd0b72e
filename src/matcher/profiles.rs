//! The profiles that one batch has in hand, and which of them are worth comparing.

use std::collections::BTreeSet;
use std::rc::Rc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::RECORDS_A_READ;
use super::blocks::Blocks;
use super::settings::Describer;
use crate::matching::blocking::Key;
use crate::matching::{self, Candidate, Description, Keys, ProfileId, Verdict};
use crate::store::{Result, Transaction};

type ReadProfile = (ProfileId, Keys, Option<Box<Description>>);

/// One profile, and so all the records that have it.
pub struct Class {
    pub id: ProfileId,
    /// As they stand in the blocks.
    pub keys: Keys,
    /// Absent where all its records have been deleted since they were matched.
    pub description: Option<Box<Description>>,
    has_common_title: bool,
}

impl Class {
    pub fn candidate(&self) -> Option<Candidate<'_>> {
        Some(Candidate {
            profile: &self.description.as_ref()?.profile,
            has_common_title: self.has_common_title,
        })
    }

    /// What two of its records are to each other.
    pub fn own_verdict(&self) -> Verdict {
        self.candidate().map_or(Verdict::Unproven, |candidate| matching::judge(candidate, candidate))
    }
}

pub struct Profiles<'a> {
    tx: &'a Transaction<'a>,
    describer: Describer<'a>,
    pub blocks: Blocks<'a>,
    classes: FxHashMap<ProfileId, Rc<Class>>,
    /// The mates that screening has left to a profile.
    shortlists: FxHashMap<ProfileId, Vec<ProfileId>>,
}

impl<'a> Profiles<'a> {
    pub fn new(tx: &'a Transaction<'a>, blocks: Blocks<'a>) -> Result<Self> {
        let (classes, shortlists) = Default::default();
        Ok(Self { tx, describer: Describer::new(tx)?, blocks, classes, shortlists })
    }

    pub fn add(&mut self, profiles: Vec<(ProfileId, Keys, Option<Box<Description>>)>) -> Result<()> {
        let described = profiles.iter().filter_map(|(.., description)| description.as_ref());
        self.blocks.read_ahead(described.map(|it| Key::of_title(&it.profile)))?;
        for (id, keys, description) in profiles {
            let has_common_title =
                description.as_ref().map_or(Ok(false), |it| self.blocks.has_common_title(&it.profile))?;
            self.classes.insert(id, Rc::new(Class { id, keys, description, has_common_title }));
        }
        Ok(())
    }

    pub fn get(&mut self, id: ProfileId) -> Result<Rc<Class>> {
        self.load(&[id])?;
        Ok(Rc::clone(&self.classes[&id]))
    }

    fn load(&mut self, ids: &[ProfileId]) -> Result<()> {
        let unread = Vec::from_iter(ids.iter().copied().filter(|id| !self.classes.contains_key(id)));
        unread.chunks(RECORDS_A_READ).try_for_each(|ids| self.add(self.read(ids)?))
    }

    /// Describes each of some distinct profiles by one of its records.
    fn read(&self, ids: &[ProfileId]) -> Result<Vec<ReadProfile>> {
        let mut firsts = self.tx.first_records(ids)?;
        let (mut profiles, mut keys) = (Vec::new(), Vec::new());
        for &id in ids {
            let first = firsts.remove(&id);
            keys.push(match &first {
                Some(first) if first.is_current => Some(first.key),
                _ => self.tx.live_record_with(id)?,
            });
            profiles.push((id, first.map(|first| first.standing.keys).unwrap_or_default(), None));
        }
        let stored = self.tx.records_among(&Vec::from_iter(keys.iter().flatten().copied()))?;
        let order = Vec::from_iter(stored.iter().map(|it| it.key));
        let mut described: FxHashMap<_, _> =
            order.into_iter().zip(self.describer.describe(stored)?).collect();
        for ((.., description), key) in profiles.iter_mut().zip(keys) {
            *description = key.and_then(|key| described.remove(&key)).map(Box::new);
        }
        Ok(profiles)
    }

    /// Rules out, in bulk, the stored profiles that share a block with one of these and are nothing like it. In a
    /// large union that is most of them. Each is read once, and kept only if it passes. Gives those that do.
    pub fn screen(&mut self, ids: impl IntoIterator<Item = ProfileId>) -> Result<Vec<ProfileId>> {
        let ids = Vec::from_iter(BTreeSet::from_iter(
            ids.into_iter().filter(|id| !self.shortlists.contains_key(id)),
        ));
        self.load(&ids)?;
        let classes = Vec::from_iter(ids.iter().map(|id| Rc::clone(&self.classes[id])));
        self.blocks.read_ahead(classes.iter().flat_map(|class| class.keys.keys.iter().copied()))?;
        let mut unread: FxHashMap<ProfileId, Vec<(ProfileId, Candidate)>> = FxHashMap::default();
        for class in &classes {
            let Some(candidate) = class.candidate() else { continue };
            let mut mates = self.blocks.mates(class.id, &class.keys)?;
            for mate in mates.extract_if(.., |mate| !self.classes.contains_key(mate)) {
                unread.entry(mate).or_default().push((class.id, candidate));
            }
            self.shortlists.insert(class.id, mates);
        }
        let mut passed = Vec::new();
        // In the order of their index, each page of which is then read once.
        for mates in Vec::from_iter(BTreeSet::from_iter(unread.keys().copied())).chunks(RECORDS_A_READ) {
            let close_to = |mate: (ProfileId, Keys, Option<Box<Description>>)| {
                let profile = &mate.2.as_ref()?.profile;
                let close = unread[&mate.0]
                    .iter()
                    .filter(|(_, candidate)| matching::could_be_close(*candidate, profile));
                let close = Vec::from_iter(close.map(|&(id, _)| id));
                (!close.is_empty()).then_some((mate, close))
            };
            let (kept, close): (Vec<_>, Vec<_>) =
                self.read(mates)?.into_par_iter().filter_map(close_to).unzip();
            for (&(mate, ..), close) in kept.iter().zip(close) {
                close.into_iter().for_each(|id| self.shortlists.entry(id).or_default().push(mate));
                passed.push(mate);
            }
            self.add(kept)?;
        }
        Ok(passed)
    }

    /// Sorted. Asked once for each profile.
    pub fn take_mates(&mut self, class: &Class) -> Result<Vec<ProfileId>> {
        let shortlist = self.shortlists.remove(&class.id);
        let mut mates = shortlist.map_or_else(|| self.blocks.mates(class.id, &class.keys), Ok)?;
        mates.sort_unstable();
        Ok(mates)
    }
}

//! Decides what a batch of entries does to the store. Each id gets one outcome.

use std::collections::HashMap;

use crate::crosswalk::{Library, Translation, Untranslatable};
use crate::model::{Content, Entry, Original};
use crate::sources::BatchStats;
use crate::store::{
    self, CatalogKey, Packed, Packer, RecordKey, RecordState, RecordWrite, Rejection, Removal, Transaction,
};

/// Longer than any real identifier, and short enough for an index and an address.
const LONGEST_ID: usize = 1000;
/// Opens the id of a rejected record whose own id could not be read.
pub(super) const NAMELESS: char = '#';

/// Where a batch stands in its catalog's listing.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub catalog: CatalogKey,
    pub first_pass: i64,
    pub pass: i64,
    /// Files reuse ids for different records; a protocol's id always means one record.
    pub ids_may_clash: bool,
}

#[derive(Default)]
pub(super) struct Batch {
    pub slots: Vec<Slot>,
    by_id: HashMap<String, usize>,
    pub taken: BatchStats,
    /// Mentions beyond the first of each id.
    pub repeated: u64,
    /// Each with the id that it concerns.
    pub notes: Vec<(&'static str, String)>,
}

/// One id of a batch.
pub(super) struct Slot {
    id: String,
    before: Option<(RecordKey, RecordState)>,
    /// An earlier batch of this listing named the id.
    named_before: bool,
    mentioned: bool,
    /// What the listing has so far said of the id.
    version: Option<Version>,
    /// The entry that said it, if that was in this batch.
    pub entry: Option<Entry>,
}

#[derive(Clone, Copy)]
struct Version {
    datestamp: Option<i64>,
    live: bool,
    digest: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    New,
    Changed,
    Unchanged,
    /// It awaits removal, and is counted when that is carried out.
    Leaving,
    Rejected,
    Withdrawn,
    Repeated,
}

pub(super) struct Settled {
    pub kept: RecordWrite,
    pub outcome: Outcome,
    pub rejection: Option<Rejection>,
    /// Why it is withdrawn.
    pub withdrawal: Option<String>,
    /// Repairs, and the crosswalk's warnings.
    pub notes: Vec<String>,
}

impl Batch {
    pub fn gather(
        tx: &Transaction,
        position: Position,
        rules: Rules,
        mut entries: Vec<Entry>,
    ) -> store::Result<Self> {
        let digests: Vec<u64> = entries.iter_mut().map(digest_and_name).collect();
        let held =
            tx.held_among(position.catalog, &Vec::from_iter(entries.iter().map(|entry| &*entry.id)))?;
        let mut batch = Self::default();
        for (entry, digest) in entries.into_iter().zip(digests) {
            let index = batch.slot(position, &entry.id, held.get(&entry.id).copied());
            batch.add(tx, (position, rules), index, entry, digest)?;
        }
        // A slot may have been made only to find that its id was taken.
        batch.slots.retain(|slot| slot.mentioned);
        Ok(batch)
    }

    fn add(
        &mut self,
        tx: &Transaction,
        (position, rules): (Position, Rules),
        mut index: usize,
        mut entry: Entry,
        digest: u64,
    ) -> store::Result<()> {
        let version =
            Version { datestamp: entry.datestamp, live: !matches!(entry.content, Content::Deleted), digest };
        let clashes = |earlier: Version| earlier.live && version.live && earlier.digest != digest;
        let clashes = position.ids_may_clash && self.slots[index].version.is_some_and(clashes);
        // A record that deletes or restores another under its id is that record, and no namesake.
        let is_new_state = clashes && (rules.withdraws(&entry) || self.slots[index].is_withdrawn(rules));
        if clashes && !is_new_state {
            self.notes.push((
                "different records share an id; each later one is kept with a suffix",
                entry.id.clone(),
            ));
            entry.id = format!("{}#{:08x}", entry.id, digest >> 32);
            index = self.slot(position, &entry.id, tx.held(position.catalog, &entry.id)?);
        }
        let slot = &mut self.slots[index];
        if slot.before.is_some_and(|(_, held)| held.pass == position.pass) {
            self.taken.again += 1;
        }
        let Some(earlier) = slot.version else {
            self.taken.fresh += 1;
            (slot.version, slot.entry, slot.mentioned) = (Some(version), Some(entry), true);
            return Ok(());
        };
        let ever_accepted =
            slot.entry.is_some() || slot.before.is_some_and(|(_, held)| held.datestamp.is_some());
        if earlier.live != version.live && ever_accepted && !position.ids_may_clash {
            self.notes.push((
                "a record is listed both as deleted and as live; the later datestamp wins",
                entry.id.clone(),
            ));
        }
        let supersedes = match position.ids_may_clash {
            true => earlier.live != version.live || is_new_state,
            false => (version.datestamp, version.live) > (earlier.datestamp, earlier.live),
        };
        // A slot counts as one mention, whatever its outcome.
        self.repeated += u64::from(std::mem::replace(&mut slot.mentioned, true));
        if supersedes {
            (slot.version, slot.entry) = (Some(version), Some(entry));
        }
        Ok(())
    }

    fn slot(&mut self, position: Position, id: &str, before: Option<(RecordKey, RecordState)>) -> usize {
        if let Some(&index) = self.by_id.get(id) {
            return index;
        }
        let named = before.map(|(_, held)| held).filter(|held| held.pass >= position.first_pass);
        let version = named.map(|held| Version {
            datestamp: held.datestamp,
            live: held.is_listed(),
            digest: held.listed_digest(),
        });
        self.by_id.insert(id.to_owned(), self.slots.len());
        self.slots.push(Slot {
            id: id.to_owned(),
            before,
            named_before: named.is_some(),
            mentioned: false,
            version,
            entry: None,
        });
        self.slots.len() - 1
    }
}

/// A record without a usable id of its own is known by its content.
fn digest_and_name(entry: &mut Entry) -> u64 {
    let digest = entry.content.original().map_or(0, Packer::digest);
    if entry.id.len() > LONGEST_ID {
        let cause = format!("its identifier is longer than {LONGEST_ID} bytes; ask the member to correct it");
        entry.content = Content::Unreadable { original: entry.content.original().cloned(), cause };
        entry.id.clear();
    }
    if entry.id.is_empty() {
        entry.id = match &entry.content {
            Content::Live { .. } => format!("{digest:016x}"),
            _ if digest == 0 => format!("{NAMELESS}{}", entry.place),
            _ => format!("{NAMELESS}{digest:016x}"),
        };
    }
    digest
}

/// What turns a tree into a stored record.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub library: &'a Library,
    pub crosswalk: Option<&'a str>,
    pub packer: &'a Packer,
}

impl Rules<'_> {
    fn withdraws(self, entry: &Entry) -> bool {
        let Content::Live { tree, .. } = &entry.content else { return false };
        matches!(self.library.translate(tree, self.crosswalk), Err(Untranslatable::Withdrawn(_)))
    }
}

/// What the rules make of an original that they do not reject.
pub enum Accepted {
    Published(Box<Translation>),
    Withdrawn(String),
}

impl Accepted {
    /// The error is the cause of a rejection.
    pub fn of(translated: Result<Translation, Untranslatable>) -> Result<Self, String> {
        match translated {
            Ok(translation) => Ok(Self::Published(Box::new(translation))),
            Err(Untranslatable::Withdrawn(cause)) => Ok(Self::Withdrawn(cause)),
            Err(cause) => Err(cause.to_string()),
        }
    }

    /// Gives what is to be stored, and brings the record's state into line with it.
    pub fn pack(
        &self,
        packer: &Packer,
        (original, repairs): (&Original, &[String]),
        state: &mut RecordState,
    ) -> store::Result<Packed> {
        let packed = match self {
            Self::Published(it) => packer.pack(original, &it.record, &it.schema, repairs)?,
            Self::Withdrawn(cause) => packer.pack_withdrawn(original, cause, repairs)?,
        };
        let is_withdrawn = matches!(self, Self::Withdrawn(_));
        state.removal = (is_withdrawn && state.live).then_some(Removal::Withdrawn(packed.original_digest));
        if state.removal.is_none() {
            (state.live, state.withdrawn) = (!is_withdrawn, is_withdrawn);
            (state.original_digest, state.record_digest) = (packed.original_digest, packed.record_digest);
        }
        Ok(packed)
    }
}

impl Slot {
    fn is_withdrawn(&self, rules: Rules) -> bool {
        match &self.entry {
            Some(entry) => rules.withdraws(entry),
            None => self.before.is_some_and(|(_, held)| {
                held.withdrawn || matches!(held.removal, Some(Removal::Withdrawn(_)))
            }),
        }
    }

    /// Translates and packs only what has changed. Touches no database, so slots settle in parallel.
    pub fn settle(self, rules: Rules, pass: i64) -> store::Result<Settled> {
        let held = self.before.map(|(_, held)| held).unwrap_or_default();
        let kept = RecordWrite {
            id: self.id,
            before: self.before,
            after: RecordState { pass, ..held },
            contents: None,
        };
        let mut settled = Settled {
            kept,
            outcome: Outcome::Repeated,
            rejection: None,
            withdrawal: None,
            notes: Vec::new(),
        };
        let Some(Entry { id, place, datestamp, content, .. }) = self.entry else { return Ok(settled) };
        let after = &mut settled.kept.after;
        let same_original = held.live
            && !matches!(held.removal, Some(Removal::Withdrawn(_)))
            && self.version.is_some_and(|version| version.digest == held.original_digest);
        after.removal.take_if(|removal| *removal == Removal::Deleted);
        let accepted = match content {
            Content::Deleted => {
                (after.removal, after.withdrawn) = (held.live.then_some(Removal::Deleted), false);
                Ok(if held.live { Outcome::Leaving } else { Outcome::Unchanged })
            }
            Content::Live { .. } if same_original => Ok(Outcome::Unchanged),
            Content::Live { original, tree, repairs } => {
                match Accepted::of(rules.library.translate(&tree, rules.crosswalk)) {
                    Ok(accepted) => {
                        settled.kept.contents =
                            Some(accepted.pack(rules.packer, (&original, &repairs), after)?);
                        Ok(match accepted {
                            Accepted::Published(translation) => {
                                let repairs = repairs.iter().map(|repair| format!("repaired: {repair}"));
                                settled.notes = repairs.chain(translation.warnings).collect();
                                if held.live { Outcome::Changed } else { Outcome::New }
                            }
                            Accepted::Withdrawn(_) if held.live => Outcome::Leaving,
                            Accepted::Withdrawn(cause) => {
                                settled.withdrawal = Some(cause);
                                Outcome::Withdrawn
                            }
                        })
                    }
                    Err(cause) => Err((Some(original), cause)),
                }
            }
            Content::Unreadable { original, cause } => Err((original, cause)),
        };
        settled.outcome = match accepted {
            Ok(outcome) => {
                settled.kept.after.datestamp = datestamp;
                outcome
            }
            // The last good version stays as it is.
            Err((original, cause)) => {
                settled.rejection = Some(Rejection { id, place, cause, original });
                Outcome::Rejected
            }
        };
        if self.named_before && matches!(settled.outcome, Outcome::Unchanged | Outcome::Rejected) {
            settled.outcome = Outcome::Repeated;
        }
        Ok(settled)
    }
}

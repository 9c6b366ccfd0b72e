//! Lists a member's records, whatever kind of source holds them.
//!
//! A source hands batches to a [`Sink`], each with the point from which to go on. It returns
//! [`Listed`] only when it has listed all that it was asked for.

pub mod files;
pub mod oai;
pub mod sru;
pub mod webpac;

use crate::model::Entry;
use crate::net::NetError;
use crate::store::StoreError;

/// What a run asks of a source. Both texts are ones that the source itself gave earlier.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ask<'a> {
    /// Only what has changed since this bookmark; everything where there is none.
    pub since: Option<&'a str>,
    /// Where an unfinished listing goes on.
    pub resume: Option<&'a str>,
}

/// A listing that reached its end.
#[derive(Clone, Debug, Default)]
pub struct Listed {
    /// The `since` of the next run; a source without one is listed in full each time.
    pub bookmark: Option<String>,
    /// It named every record that the member has, so those it did not name are gone.
    pub everything: bool,
}

/// Why a listing ended early.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    /// The next run goes on from the last commit.
    #[error(transparent)]
    Net(#[from] NetError),
    #[error(transparent)]
    Store(#[from] StoreError),
    /// Going on from the last commit would fail the same way, so the next run starts afresh.
    /// The text says what is wrong and what to do.
    #[error("{0}")]
    Source(String),
    /// As [`Self::Source`], and what the listing has said is gone cannot be believed.
    #[error("{0}")]
    Unsteady(String),
}

/// What a batch held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Taken {
    /// Ids that this listing had not named before.
    pub fresh: usize,
    /// Ids that an earlier batch of this very pass named.
    pub again: usize,
}

/// Takes what a source lists, and remembers for it, so that no source holds a catalog in memory.
pub trait Sink {
    /// Stores a batch and its resume point together. After an empty point, the next run starts afresh.
    fn commit(&mut self, entries: Vec<Entry>, resume: &str) -> Result<Taken, Halt>;

    /// Starts a pass: a walk, within the listing, that should name each record once.
    fn begin_pass(&mut self);

    /// Those of the ids that this listing has not named.
    fn unnamed(&self, ids: Vec<String>) -> Result<Vec<String>, Halt>;

    /// Ids of records held that this listing has not named.
    fn missing(&self, limit: usize) -> Result<Vec<String>, Halt>;

    /// Ids that the member listed in earlier runs and failed to give.
    fn unfetched(&self, limit: usize) -> Result<Vec<String>, Halt>;

    /// Tells staff something that does not stop the run. Equal notes are counted.
    fn note(&mut self, text: String);

    /// The number of records to come, as far as it is known; for showing progress.
    fn expect(&mut self, total: u64);
}

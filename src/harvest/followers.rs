//! Keeps the matcher and the index up with the store.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

use tokio_util::sync::DropGuard;

use super::supervision::Follower;
use super::{HarvestError, matcher};
use crate::index::{IndexError, Pace};
use crate::net::{self, Stop};
use crate::store::{self, Store};
use crate::union::Union;

const LOOKS_AGAIN: Duration = Duration::from_millis(100);
/// How long the index puts off a commit for the next batch. Each commit makes a segment to be merged.
const LINGER: Duration = Duration::from_secs(10);

/// Matches and indexes whatever has changed in the store, whoever changed it.
pub fn catch_up(union: &Union) -> Result<(), HarvestError> {
    catch_up_until(union, &Stop::new())
}

/// As [`catch_up`], but a stop leaves all but the batch in hand for later.
pub fn catch_up_until(union: &Union, stop: &Stop) -> Result<(), HarvestError> {
    match_until(union, stop)?;
    if !stop.is_cancelled() {
        let pace = Pace { is_stopped: &|| stop.is_cancelled(), more_came: &|| false };
        Follower::Index.advance(union, || union.index().keep_up(union.store(), &union.workspace(), pace))?;
    }
    Ok(())
}

pub(super) fn match_until(union: &Union, stop: &Stop) -> Result<(), HarvestError> {
    while !stop.is_cancelled()
        && Follower::Matcher.advance(union, || matcher::next_batch(union.store()))?.is_some()
    {}
    Ok(())
}

/// The matcher and the index at the heels of a harvest, each on a thread of its own.
pub struct Followers<'a> {
    union: &'a Union,
    stop: &'a Stop,
    stored_all: DropGuard,
    threads: [ScopedJoinHandle<'a, Result<(), HarvestError>>; 2],
}

impl<'a> Followers<'a> {
    pub fn start(scope: &'a Scope<'a, '_>, union: &'a Union, stop: &'a Stop) -> Self {
        let (stored_all, (matched, batches)) = (stop.child_token(), mpsc::channel());
        let guard = stored_all.clone().drop_guard();
        let threads = [
            scope.spawn(move || Ok(match_batches(union.store(), &stored_all, stop, &matched)?)),
            scope.spawn(move || Ok(index_batches(union, stop, &batches)?)),
        ];
        Self { union, stop, stored_all: guard, threads }
    }

    /// On return all that is stored is searchable, unless a stop came.
    pub fn finish(self) -> Result<(), HarvestError> {
        drop(self.stored_all);
        for thread in self.threads {
            // A follower that failed or panicked has only fallen behind. If the cause lasts, it is met again below.
            let _behind = thread.join();
        }
        catch_up_until(self.union, self.stop)
    }
}

/// Waits for full batches, which cost least and give the same ids however the threads are timed.
fn match_batches(store: &Store, stored_all: &Stop, stop: &Stop, matched: &Sender<()>) -> store::Result<()> {
    while !stop.is_cancelled() {
        if !matcher::has_full_batch(store)? && net::pause(stored_all, LOOKS_AGAIN).is_ok() {
            continue;
        }
        if stop.is_cancelled() || matcher::next_batch(store)?.is_none() && stored_all.is_cancelled() {
            break;
        }
        matched.send(()).ok();
    }
    Ok(())
}

fn index_batches(union: &Union, stop: &Stop, batches: &Receiver<()>) -> Result<(), IndexError> {
    while batches.recv().is_ok() && !stop.is_cancelled() {
        let pace =
            Pace { is_stopped: &|| stop.is_cancelled(), more_came: &|| batches.recv_timeout(LINGER).is_ok() };
        union.index().keep_up(union.store(), &union.workspace(), pace)?;
    }
    Ok(())
}

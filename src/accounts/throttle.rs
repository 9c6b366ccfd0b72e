//! Limits on how often something may be tried. They are counted in the store, so they hold across restarts.

use chrono::Utc;

use super::{AccountRefusal, Result, secret};
use crate::store::{Store, Transaction};

/// At most `most` attempts on `subject` within any stretch of `seconds`.
pub struct Limit {
    /// What is tried, and by whom or on what, such as `sign-in from 192.0.2.7`.
    pub subject: String,
    pub most: usize,
    pub seconds: i64,
}

/// Counts an attempt against every limit, or refuses it and counts nothing. It comes before the work,
/// so that attempts made side by side cannot all slip under a limit.
pub fn attempt(store: &Store, limits: &[Limit]) -> Result<()> {
    attempt_at(store, limits, Utc::now().timestamp())
}

fn attempt_at(store: &Store, limits: &[Limit], now: i64) -> Result<()> {
    // A flood of refused attempts then never queues for the store's one writer.
    store.try_read(|tx| check(tx, limits, now))?;
    store.try_write(|tx| {
        check(tx, limits, now)?;
        for limit in limits {
            tx.add_attempt(&secret::digest(&limit.subject), now, now + limit.seconds)?;
        }
        Ok(())
    })
}

fn check(tx: &Transaction, limits: &[Limit], now: i64) -> Result<()> {
    let mut free_at = None;
    for limit in limits {
        let counted = tx.attempts(&secret::digest(&limit.subject), now)?;
        free_at = free_at.max(counted.get(limit.most.saturating_sub(1)).copied());
    }
    free_at.map_or(Ok(()), |at| Err(AccountRefusal::Throttled { seconds: at - now }.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::accounts::AccountError;

    #[test]
    fn a_refusal_says_how_long_to_wait_and_does_not_prolong_the_wait() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::scratch(folder.path());
        let wait = |now| match attempt_at(&store, &[Limit { subject: "x".into(), most: 2, seconds: 60 }], now)
        {
            Err(AccountError::Refused(AccountRefusal::Throttled { seconds })) => seconds,
            other => other.map(|()| 0).unwrap(),
        };
        assert_eq!([0, 10, 20, 59, 60, 61].map(wait), [0, 0, 40, 1, 0, 9]);
    }
}

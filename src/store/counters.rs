//! Named numbers: the heads of the change logs and the followers' cursors.

use super::{Result, StoreError, Transaction};

const IDENTITY: &str = "identity";

impl Transaction<'_> {
    /// Tells this store and its backups from any other. Zero until it is established.
    pub fn identity(&self) -> Result<i64> {
        self.counter(IDENTITY)
    }

    pub fn establish_identity(&self) -> Result<()> {
        if self.identity()? != 0 {
            return Ok(());
        }
        let random = getrandom::u64().map_err(|error| StoreError::Refused(error.to_string()))?;
        self.set_counter(IDENTITY, random.cast_signed() | 1)
    }

    /// Zero until it is first set.
    pub(super) fn counter(&self, name: &str) -> Result<i64> {
        Ok(self
            .row("SELECT value FROM counters WHERE name = ?1", args![name], |row| row.get(0))?
            .unwrap_or(0))
    }

    pub(super) fn set_counter(&self, name: &str, value: i64) -> Result<()> {
        let sql =
            "INSERT INTO counters (name, value) VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET value = ?2";
        self.execute(sql, args![name, value]).map(drop)
    }

    /// Takes the next `count` numbers of a sequence and gives the first.
    ///
    /// The counter's row stays locked until the commit, so numbers become visible in order and a
    /// follower never passes one that commits late.
    pub(super) fn reserve(&self, name: &str, count: usize) -> Result<i64> {
        let sql = "INSERT INTO counters (name, value) VALUES (?1, ?2)
                   ON CONFLICT (name) DO UPDATE SET value = counters.value + ?2 RETURNING value - ?2 + 1";
        Ok(self.row(sql, args![name, count], |row| row.get(0))?.unwrap_or(1))
    }
}

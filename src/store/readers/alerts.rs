//! Saved searches, and what they have found.

use serde::Serialize;

use super::profiles::{SELECT_READERS, read_reader};
use super::{Reader, Reference};
use crate::store::accounts::UserKey;
use crate::store::sql::to_json;
use crate::store::value::Row;
use crate::store::{Result, Transaction};

const HELD_SINCE: &str = "alerts held since";

#[derive(Clone, Debug, Serialize)]
pub struct Alert {
    pub key: i64,
    pub name: String,
    /// The parameters of `/search`.
    pub search: String,
    /// The latest arrival that it has been run over.
    #[serde(skip)]
    pub checked: i64,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub key: i64,
    pub alert: i64,
    pub reference: Reference,
    pub found: i64,
}

const SELECT_ALERTS: &str = "SELECT key, name, search, checked FROM alerts";
const SELECT_FINDINGS: &str = "SELECT f.key, f.alert, f.anchor, f.description, f.found
                               FROM findings f JOIN alerts a ON a.key = f.alert WHERE a.owner = ?1";
/// Of `readers r` and `users u`.
const GETS_DIGESTS: &str = "r.digest = 1 AND r.confirmed = u.email";

fn read_alert(row: &Row) -> Result<Alert> {
    Ok(Alert { key: row.get(0)?, name: row.get(1)?, search: row.get(2)?, checked: row.get(3)? })
}

fn read_finding(row: &Row) -> Result<Finding> {
    Ok(Finding {
        key: row.get(0)?,
        alert: row.get(1)?,
        reference: Reference::read(row, 2)?,
        found: row.get(4)?,
    })
}

impl Transaction<'_> {
    pub fn alerts(&self, owner: UserKey) -> Result<Vec<Alert>> {
        self.rows(&format!("{SELECT_ALERTS} WHERE owner = ?1 ORDER BY key"), args![owner], read_alert)
    }

    /// Those that have not been run over the latest arrival, the furthest behind first.
    pub fn alerts_behind(&self, limit: usize) -> Result<Vec<Alert>> {
        let sql = format!("{SELECT_ALERTS} WHERE checked < ?1 ORDER BY checked LIMIT ?2");
        self.rows(&sql, args![self.latest_arrival()?, limit], read_alert)
    }

    pub fn add_alert(&self, owner: UserKey, name: &str, search: &str) -> Result<()> {
        let sql = "INSERT INTO alerts (key, owner, name, search, checked) VALUES (?1, ?2, ?3, ?4, ?5)";
        self.execute(sql, args![self.next_reader_key()?, owner, name, search, self.latest_arrival()?])
            .map(drop)
    }

    /// Says whether the owner had it.
    pub fn delete_alert(&self, owner: UserKey, key: i64) -> Result<bool> {
        Ok(self.execute("DELETE FROM alerts WHERE owner = ?1 AND key = ?2", args![owner, key])? > 0)
    }

    /// Moves an alert on to `arrival` with what it found on the way, and keeps its latest `most` findings.
    /// It does nothing if someone else has moved the alert since it was read.
    pub fn advance_alert(
        &self,
        alert: &Alert,
        arrival: i64,
        found: &[Reference],
        most: usize,
        now: i64,
    ) -> Result<()> {
        let sql = "UPDATE alerts SET checked = ?3 WHERE key = ?1 AND checked = ?2";
        if self.execute(sql, args![alert.key, alert.checked, arrival])? == 0 || found.is_empty() {
            return Ok(());
        }
        let sql = format!(
            "SELECT COUNT(*) FROM alerts a JOIN readers r ON r.owner = a.owner JOIN users u ON u.key = a.owner
             WHERE a.key = ?1 AND {GETS_DIGESTS}"
        );
        let unsent = self.count(&sql, args![alert.key])? > 0;
        for Reference { anchor, description } in found {
            self.execute(
                "INSERT INTO findings (key, alert, anchor, description, found, unsent) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
                args![self.next_reader_key()?, alert.key, anchor, to_json(description)?, now, unsent],
            )?;
        }
        let sql = "DELETE FROM findings WHERE alert = ?1
                   AND key NOT IN (SELECT key FROM findings WHERE alert = ?1 ORDER BY key DESC LIMIT ?2)";
        self.execute(sql, args![alert.key, most]).map(drop)
    }

    /// Of one of the owner's alerts or of all, the latest first.
    pub fn findings(&self, owner: UserKey, alert: Option<i64>, limit: usize) -> Result<Vec<Finding>> {
        let sql = format!("{SELECT_FINDINGS} AND a.key = COALESCE(?2, a.key) ORDER BY f.key DESC LIMIT ?3");
        self.rows(&sql, args![owner, alert, limit], read_finding)
    }

    pub fn unsent_findings(&self, owner: UserKey, since: i64) -> Result<Vec<Finding>> {
        let sql = format!("{SELECT_FINDINGS} AND f.unsent = 1 AND f.found > ?2 ORDER BY f.key DESC");
        self.rows(&sql, args![owner, since], read_finding)
    }

    /// Those with findings to be mailed. An address that has failed comes last, and rests for a quarter of
    /// the time that it has been failing.
    pub fn readers_awaiting_digest(&self, since: i64, now: i64) -> Result<Vec<Reader>> {
        let sql = format!(
            "{SELECT_READERS} WHERE {GETS_DIGESTS} AND r.owner IN (
                 SELECT a.owner FROM findings f JOIN alerts a ON a.key = f.alert JOIN readers w ON w.owner = a.owner
                 WHERE f.unsent = 1 AND f.found > ?1 AND (w.tried - f.found) / 4 <= ?2 - w.tried
             ) ORDER BY r.tried"
        );
        self.rows(&sql, args![since, now], read_reader)
    }

    /// Marks the owner's findings as mailed, up to the one with this key.
    pub fn mark_sent(&self, owner: UserKey, latest: i64) -> Result<()> {
        let sql = "UPDATE findings SET unsent = 0
                   WHERE unsent = 1 AND key <= ?2 AND alert IN (SELECT key FROM alerts WHERE owner = ?1)";
        self.execute(sql, args![owner, latest]).map(drop)
    }

    pub fn mark_digest_failed(&self, owner: UserKey, now: i64) -> Result<()> {
        self.execute("UPDATE readers SET tried = ?2 WHERE owner = ?1", args![owner, now]).map(drop)
    }

    /// Since when alerts have waited for harvests to end; zero if they do not wait.
    pub fn alerts_held_since(&self) -> Result<i64> {
        self.counter(HELD_SINCE)
    }

    pub fn set_alerts_held_since(&self, time: i64) -> Result<()> {
        self.set_counter(HELD_SINCE, time)
    }
}

//! The log of who changed what. Entries are only ever added.

use serde::Serialize;

use crate::store::{Result, Transaction};

const LONGEST_DETAIL: usize = 2000;

#[derive(Clone, Debug, Serialize)]
pub struct AuditEntry {
    pub number: i64,
    pub at: i64,
    /// A user's name; empty for the command line.
    pub actor: String,
    pub action: String,
    pub catalog: Option<String>,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct AuditFilter<'a> {
    pub actor: Option<&'a str>,
    pub catalog: Option<&'a str>,
    /// Only entries older than the one of this number.
    pub before: Option<i64>,
}

impl Transaction<'_> {
    /// `action` names the interface text `actions.ACTION`. `detail` must hold no secret.
    pub fn audit(&self, actor: &str, action: &str, catalog: Option<&str>, detail: &str) -> Result<()> {
        let (key, now) = (self.reserve("audit", 1)?, chrono::Utc::now().timestamp());
        let detail = &detail[..detail.floor_char_boundary(LONGEST_DETAIL)];
        let sql =
            "INSERT INTO audit (key, at, actor, action, catalog, detail) VALUES (?1, ?2, ?3, ?4, ?5, ?6)";
        self.execute(sql, args![key, now, actor, action, catalog, detail]).map(drop)
    }

    /// The newest first.
    pub fn audit_entries(&self, filter: AuditFilter, limit: usize) -> Result<Vec<AuditEntry>> {
        let sql = "SELECT key, at, actor, action, catalog, detail FROM audit
                   WHERE key < ?1 AND actor = COALESCE(?2, actor) AND (catalog = ?3 OR ?3 IS NULL)
                   ORDER BY key DESC LIMIT ?4";
        self.rows(sql, args![filter.before.unwrap_or(i64::MAX), filter.actor, filter.catalog, limit], |row| {
            let (number, at, actor) = (row.get(0)?, row.get(1)?, row.get(2)?);
            Ok(AuditEntry {
                number,
                at,
                actor,
                action: row.get(3)?,
                catalog: row.get(4)?,
                detail: row.get(5)?,
            })
        })
    }
}

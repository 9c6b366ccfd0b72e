//! Monthly counts of how the catalog is used.

use serde::Serialize;

use super::{Result, Transaction};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct UsageCount {
    /// As `2030-01`.
    pub month: String,
    pub event: String,
    pub subject: String,
    pub total: u64,
}

impl Transaction<'_> {
    pub fn add_usage(&self, UsageCount { month, event, subject, total }: &UsageCount) -> Result<()> {
        let sql = "INSERT INTO usage_counts (month, event, subject, total) VALUES (?1, ?2, ?3, ?4)
                   ON CONFLICT (month, event, subject) DO UPDATE SET total = usage_counts.total + ?4";
        self.execute(sql, args![month, event, subject, total]).map(drop)
    }

    /// By month, and within each event the highest first.
    pub fn usage(&self) -> Result<Vec<UsageCount>> {
        let sql = "SELECT month, event, subject, total FROM usage_counts ORDER BY month, event, total DESC, subject";
        self.rows(sql, &[], |row| {
            Ok(UsageCount {
                month: row.get(0)?,
                event: row.get(1)?,
                subject: row.get(2)?,
                total: row.get(3)?,
            })
        })
    }

    pub fn has_usage_before(&self, month: &str) -> Result<bool> {
        Ok(self.count("SELECT 1 FROM usage_counts WHERE month < ?1 LIMIT 1", args![month])? > 0)
    }

    pub fn delete_usage_before(&self, month: &str) -> Result<()> {
        self.execute("DELETE FROM usage_counts WHERE month < ?1", args![month]).map(drop)
    }
}

//! How a reference finds its publication after any merges, splits and deletions.

use crate::model::{PublicationId, Record};
use crate::store::publications::Resolution;
use crate::store::value::Row;
use crate::store::{RecordKey, Result, Transaction};

/// A publication as a reader pointed at it.
#[derive(Clone, Debug)]
pub struct Reference {
    /// One of its records; absent where the union never had it.
    pub anchor: Option<RecordKey>,
    pub description: Record,
}

impl Reference {
    pub(super) fn read(row: &Row, first: usize) -> Result<Self> {
        Ok(Self { anchor: row.get(first)?, description: row.json(first + 1)? })
    }
}

/// Selects every record that leads to the publication `?2`: its members, and those that have left the union
/// from it or from one that was merged into it. It is the inverse of [`Transaction::anchored`].
pub(super) const ANCHORS: &str = "
    WITH RECURSIVE ids (id) AS (
        SELECT CAST(?2 AS BIGINT) UNION SELECT p.id FROM publications p JOIN ids ON p.merged_into = ids.id
    )
    SELECT record FROM placements WHERE present = 1 AND publication = ?2
    UNION ALL SELECT record FROM placements WHERE present = 0 AND publication IN (SELECT id FROM ids)";

impl Transaction<'_> {
    /// The live publication that a reference leads to today.
    pub fn anchored(&self, reference: &Reference) -> Result<Option<PublicationId>> {
        let sql = "SELECT publication FROM placements WHERE record = ?1";
        let Some(id) = self.row(sql, args![reference.anchor], |row| row.get(0))? else { return Ok(None) };
        Ok(if let Resolution::Live(id) = self.resolve_publication(id)? { Some(id) } else { None })
    }

    /// Grows whenever a record is matched for the first time, and at no other time.
    pub fn latest_arrival(&self) -> Result<i64> {
        Ok(self.count("SELECT COALESCE(MAX(arrived), 0) FROM placements", &[])?.cast_signed())
    }

    /// The publications with a record that came after an arrival, in ascending order.
    pub fn joined_since(&self, arrival: i64) -> Result<Vec<PublicationId>> {
        let sql = "SELECT publication FROM placements WHERE arrived > ?1 AND present = 1";
        // Sorted here, or the planner would read every placement in the order of their publications.
        let mut ids = self.rows(sql, args![arrival], |row| row.get(0))?;
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }

    /// Whether any record of the publication, present or gone, had come by that arrival.
    pub fn was_known_at(&self, arrival: i64, id: PublicationId) -> Result<bool> {
        let sql =
            format!("SELECT COUNT(*) FROM placements WHERE record IN ({ANCHORS}) AND arrived + 0 <= ?1");
        Ok(self.count(&sql, args![arrival, id])? > 0)
    }
}

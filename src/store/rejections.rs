//! Records that could not be accepted, kept with their reason until they are repaired or gone.

use serde::Serialize;

use super::value::Row;
use super::{CatalogKey, Packer, Result, Transaction};
use crate::model::Original;

#[derive(Clone, Debug, Serialize)]
pub struct Rejection {
    pub id: String,
    pub place: String,
    pub cause: String,
    /// Absent where the member never gave one.
    #[serde(skip)]
    pub original: Option<Original>,
}

#[derive(Clone, Debug, Serialize)]
pub struct RejectionGroup {
    pub cause: String,
    pub count: u64,
    /// The id of one such record.
    pub example: String,
}

impl Transaction<'_> {
    pub fn reject(&self, catalog: CatalogKey, rejection: &Rejection) -> Result<()> {
        let Rejection { id, place, cause, original } = rejection;
        let syntax = original.as_ref().map(|original| original.syntax.name());
        let frame =
            original.as_ref().map(|original| Packer::default().compress(&original.bytes)).transpose()?;
        self.execute(
            "INSERT INTO rejections (catalog, id, place, cause, rejected_at, syntax, original)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (catalog, id) DO UPDATE
             SET place = ?3, cause = ?4, rejected_at = ?5, syntax = ?6, original = ?7",
            args![catalog, id, place, cause, chrono::Utc::now().timestamp(), syntax, frame],
        )
        .map(drop)
    }

    pub fn drop_rejections<'a>(
        &self,
        catalog: CatalogKey,
        ids: impl IntoIterator<Item = &'a str>,
    ) -> Result<()> {
        if self.count("SELECT 1 FROM rejections WHERE catalog = ?1 LIMIT 1", args![catalog])? > 0 {
            let sql = "DELETE FROM rejections WHERE catalog = ?1 AND id IN ({keys})";
            self.each_row_among(sql, args![catalog], &Vec::from_iter(ids), &mut |_| Ok(()))?;
        }
        Ok(())
    }

    pub(super) fn drop_unlisted_rejections(&self, catalog: CatalogKey, first_pass: i64) -> Result<()> {
        let sql = "DELETE FROM rejections WHERE catalog = ?1
                   AND (SELECT pass FROM records r WHERE r.catalog = ?1 AND r.id = rejections.id) < ?2";
        self.execute(sql, args![catalog, first_pass]).map(drop)
    }

    /// A catalog's rejections in the order of their ids.
    pub fn rejections_after(&self, catalog: CatalogKey, after: &str, limit: usize) -> Result<Vec<Rejection>> {
        let sql = "SELECT id, place, cause, syntax, original FROM rejections
                   WHERE catalog = ?1 AND id > ?2 ORDER BY id LIMIT ?3";
        self.rows(sql, args![catalog, after, limit], |row| self.read_rejection(row))
    }

    /// Those with one cause, in the order of their ids and without their originals.
    pub fn rejections_for(
        &self,
        catalog: CatalogKey,
        cause: &str,
        after: &str,
        limit: usize,
    ) -> Result<Vec<Rejection>> {
        let sql = "SELECT id, place, cause, NULL FROM rejections
                   WHERE catalog = ?1 AND cause = ?2 AND id > ?3 ORDER BY id LIMIT ?4";
        self.rows(sql, args![catalog, cause, after, limit], |row| self.read_rejection(row))
    }

    pub fn rejection(&self, catalog: CatalogKey, id: &str) -> Result<Option<Rejection>> {
        let sql = "SELECT id, place, cause, syntax, original FROM rejections WHERE catalog = ?1 AND id = ?2";
        self.row(sql, args![catalog, id], |row| self.read_rejection(row))
    }

    /// Ids that the member listed but could not give, those tried longest ago first.
    pub fn unfetched_ids(&self, catalog: CatalogKey, limit: usize) -> Result<Vec<String>> {
        let sql = "SELECT id FROM rejections WHERE catalog = ?1 AND original IS NULL ORDER BY rejected_at, id LIMIT ?2";
        self.rows(sql, args![catalog, limit], |row| row.get(0))
    }

    /// A catalog's rejections by cause, the commonest first.
    pub fn rejection_groups(&self, catalog: CatalogKey) -> Result<Vec<RejectionGroup>> {
        let sql = "SELECT cause, COUNT(*), MIN(id) FROM rejections WHERE catalog = ?1 GROUP BY cause ORDER BY 2 DESC, 1";
        self.rows(sql, args![catalog], |row| {
            Ok(RejectionGroup { cause: row.get(0)?, count: row.get(1)?, example: row.get(2)? })
        })
    }

    fn read_rejection(&self, row: &Row) -> Result<Rejection> {
        let syntax: Option<&str> = row.get(3)?;
        let original = syntax.map(|syntax| self.unpack_original(None, syntax, row.get(4)?)).transpose()?;
        Ok(Rejection { id: row.get(0)?, place: row.get(1)?, cause: row.get(2)?, original })
    }
}

//! The records that are catalogued in Sheaf. A version is never changed: each edit adds one.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::sql::to_json;
use super::value::{Row, Value};
use super::{Result, Transaction};
use crate::model::Values;
use crate::text::fold::fold;

const COLUMNS: &str =
    "sequence, catalog, number, version, is_withdrawn, saved_by, saved, site, fields, files";

/// One version of a record.
#[derive(Clone, Debug, Default, Serialize)]
pub struct LocalRecord {
    /// Its place among all versions of all records.
    pub sequence: i64,
    pub catalog: String,
    /// Its id within its catalog.
    pub number: i64,
    /// Counts from 1.
    pub version: i64,
    pub is_withdrawn: bool,
    pub saved_by: String,
    pub saved: i64,
    /// The address at which staff reached this Sheaf. Links to files start with it until the site states one.
    pub site: String,
    /// Under their names in the canonical schema.
    pub fields: Values,
    pub files: Vec<Attachment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attachment {
    /// SHA-256, in hexadecimal.
    pub digest: String,
    /// What its sender called it.
    pub name: String,
    pub media_type: String,
    pub bytes: u64,
    pub audience: Audience,
    /// The first day on which its audience may have it.
    pub embargo_until: Option<NaiveDate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Audience {
    Public,
    /// Anyone who is signed in.
    Readers,
}

impl Attachment {
    /// The day on which its embargo ends, if that is still to come.
    pub fn embargo(&self, today: NaiveDate) -> Option<NaiveDate> {
        self.embargo_until.filter(|&day| day > today)
    }
}

impl LocalRecord {
    /// Where this site serves one of its files.
    pub fn path_of(&self, file: &Attachment) -> String {
        format!("/files/{}/{}/{}", self.catalog, self.number, file.digest)
    }

    fn read(row: &Row) -> Result<Self> {
        Ok(Self {
            sequence: row.get(0)?,
            catalog: row.get(1)?,
            number: row.get(2)?,
            version: row.get(3)?,
            is_withdrawn: row.get(4)?,
            saved_by: row.get(5)?,
            saved: row.get(6)?,
            site: row.get(7)?,
            fields: row.json(8)?,
            files: row.json(9)?,
        })
    }
}

impl Transaction<'_> {
    fn local_records_where(&self, rest: &str, args: &[Value]) -> Result<Vec<LocalRecord>> {
        self.rows(&format!("SELECT {COLUMNS} FROM local_records WHERE {rest}"), args, LocalRecord::read)
    }

    /// The current version.
    pub fn local_record(&self, catalog: &str, number: i64) -> Result<Option<LocalRecord>> {
        let rest = "catalog = ?1 AND number = ?2 AND is_current = 1";
        Ok(self.local_records_where(rest, args![catalog, number])?.pop())
    }

    /// The newest first.
    pub fn local_versions(&self, catalog: &str, number: i64) -> Result<Vec<LocalRecord>> {
        self.local_records_where("catalog = ?1 AND number = ?2 ORDER BY version DESC", args![catalog, number])
    }

    /// The current versions that were saved after the one of this sequence, the oldest first.
    pub fn local_records_after(
        &self,
        catalog: &str,
        sequence: i64,
        limit: usize,
    ) -> Result<Vec<LocalRecord>> {
        let rest = "catalog = ?1 AND is_current = 1 AND sequence > ?2 ORDER BY sequence LIMIT ?3";
        self.local_records_where(rest, args![catalog, sequence, limit])
    }

    /// The current versions that hold a text and were saved before the one of this sequence, the newest first.
    pub fn find_local_records(
        &self,
        catalog: &str,
        text: &str,
        before: i64,
        limit: usize,
    ) -> Result<Vec<LocalRecord>> {
        let pattern = format!("%{}%", fold(text).replace('!', "!!").replace('%', "!%").replace('_', "!_"));
        let rest = "catalog = ?1 AND is_current = 1 AND sequence < ?2 AND words LIKE ?3 ESCAPE '!'
                    ORDER BY sequence DESC LIMIT ?4";
        self.local_records_where(rest, args![catalog, before, pattern, limit])
    }

    /// The current versions that have files, in every catalog.
    pub fn local_records_with_files(&self) -> Result<Vec<LocalRecord>> {
        self.local_records_where("is_current = 1 AND files <> '[]' ORDER BY sequence", &[])
    }

    pub fn is_attached(&self, digest: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM local_records WHERE is_current = 1 AND files LIKE ?1 LIMIT 1";
        Ok(self.count(sql, args![format!("%{digest}%")])? > 0)
    }

    /// No number is given twice, even after its catalog has been emptied.
    pub fn new_local_number(&self, catalog: &str) -> Result<i64> {
        self.reserve(&format!("local_numbers {catalog}"), 1)
    }

    /// Makes `record` the current version. Its `sequence` is chosen here.
    pub fn add_local_version(&self, record: &LocalRecord) -> Result<()> {
        let LocalRecord {
            catalog, number, version, is_withdrawn, saved_by, saved, site, fields, files, ..
        } = record;
        let sql =
            "UPDATE local_records SET is_current = 0 WHERE catalog = ?1 AND number = ?2 AND is_current = 1";
        self.execute(sql, args![catalog, number])?;
        let words = fold(&Vec::from_iter(fields.iter().flat_map(|(_, value)| value.texts())).join(" "));
        let (sequence, fields, files) =
            (self.reserve("local_records", 1)?, to_json(fields)?, to_json(files)?);
        let sql = format!(
            "INSERT INTO local_records ({COLUMNS}, words, is_current)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, 1)"
        );
        let values = args![
            sequence,
            catalog,
            number,
            version,
            is_withdrawn,
            saved_by,
            saved,
            site,
            fields,
            files,
            words
        ];
        self.execute(&sql, values).map(drop)
    }

    pub fn delete_local_records(&self, catalog: &str) -> Result<()> {
        self.execute("DELETE FROM local_records WHERE catalog = ?1", args![catalog]).map(drop)
    }
}

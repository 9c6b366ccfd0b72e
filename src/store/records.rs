//! Records, their originals and their change log.

use std::collections::HashMap;

use super::value::Row;
use super::{CatalogKey, PackedRecord, Result, Transaction};
use crate::model::{Original, Record};

pub(super) const LOG: &str = "records";
const OUTDATED: &str = "outdated_records";

/// A record's number in the store. It stays the same through changes and deletions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RecordKey(pub i64);
integer_column!(RecordKey);

#[derive(Clone, Debug)]
pub struct StoredRecord<R = Record> {
    pub key: RecordKey,
    pub catalog: String,
    pub id: String,
    pub record: R,
}

#[derive(Clone, Debug)]
pub struct StoredOriginal {
    pub key: RecordKey,
    pub id: String,
    pub original: Original,
    /// The schema that the original was read as.
    pub schema: String,
    pub repairs: Vec<String>,
}

/// A record's latest change.
pub struct RecordChange {
    pub sequence: i64,
    pub key: RecordKey,
    /// Absent where the record is deleted.
    pub stored: Option<StoredRecord<PackedRecord>>,
}

/// What is held under an id, short of the record itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RecordState {
    pub live: bool,
    /// Not live, because a rule has taken it out of the union.
    pub withdrawn: bool,
    /// Only of a live record.
    pub removal: Option<Removal>,
    pub datestamp: Option<i64>,
    pub original_digest: u64,
    pub record_digest: u64,
    pub pass: i64,
}

impl RecordState {
    /// Whether its member still has it.
    pub fn is_listed(self) -> bool {
        (self.live || self.withdrawn) && self.removal != Some(Removal::Deleted)
    }

    /// Of the original that its member gave last.
    pub fn listed_digest(self) -> u64 {
        if let Some(Removal::Withdrawn(digest)) = self.removal { digest } else { self.original_digest }
    }
}

/// A record that a rule has taken out of the union.
#[derive(Clone, Debug)]
pub struct Withdrawal {
    pub id: String,
    pub cause: String,
}

/// Selects a record's key, catalog, id, dictionary and packed JSON, then `$more`.
macro_rules! select_records {
    ($more:literal, $rest:literal) => {
        concat!(
            "SELECT r.key, c.name, r.id, t.dictionary, t.record",
            $more,
            " FROM records r JOIN catalogs c ON c.key = r.catalog LEFT JOIN contents t ON t.key = r.key ",
            $rest
        )
    };
}

macro_rules! select_originals {
    ($rest:literal) => {
        concat!(
            "SELECT r.key, r.id, t.dictionary, t.syntax, t.original, t.schema, t.repairs
             FROM records r JOIN contents t ON t.key = r.key ",
            $rest
        )
    };
}

impl Transaction<'_> {
    /// The change log after a cursor, oldest first.
    pub fn record_changes(&self, after: i64, limit: usize) -> Result<Vec<RecordChange>> {
        let sql =
            select_records!(", r.live, r.sequence", "WHERE r.sequence > ?1 ORDER BY r.sequence LIMIT ?2");
        self.rows(sql, args![after, limit], |row| {
            let stored = if row.get(5)? { Some(self.read_packed(row)?) } else { None };
            Ok(RecordChange { sequence: row.get(6)?, key: row.get(0)?, stored })
        })
    }

    /// The sequence of the newest change.
    pub fn latest_record_change(&self) -> Result<i64> {
        Ok(self.count("SELECT COALESCE(MAX(sequence), 0) FROM records", &[])?.cast_signed())
    }

    pub fn record_changes_after(&self, sequence: i64) -> Result<u64> {
        self.count("SELECT COUNT(*) FROM records WHERE sequence > ?1", args![sequence])
    }

    /// A catalog's live records in the order of their ids, each with its original's digest and its last pass.
    pub fn listed_after(
        &self,
        catalog: CatalogKey,
        after: &str,
        limit: usize,
    ) -> Result<Vec<(StoredRecord, u64, i64)>> {
        let sql = select_records!(
            ", r.original_digest, r.pass",
            "WHERE r.catalog = ?1 AND r.id > ?2 AND r.live = 1 ORDER BY r.id LIMIT ?3"
        );
        self.rows(sql, args![catalog, after, limit], |row| {
            Ok((self.read_record(row)?, row.get(5)?, row.get(6)?))
        })
    }

    /// The record, if it is live.
    pub fn record(&self, key: RecordKey) -> Result<Option<StoredRecord>> {
        self.row(select_records!("", "WHERE r.key = ?1 AND r.live = 1"), args![key], |row| {
            self.read_record(row)
        })
    }

    /// As [`record`](Self::record), but still packed.
    pub fn packed(&self, key: RecordKey) -> Result<Option<StoredRecord<PackedRecord>>> {
        Ok(self.records_among(&[key])?.pop())
    }

    /// Those of some distinct records that are live, in no order.
    pub fn records_among(&self, keys: &[RecordKey]) -> Result<Vec<StoredRecord<PackedRecord>>> {
        let mut records = Vec::with_capacity(keys.len());
        let sql = select_records!("", "WHERE r.key IN ({keys}) AND r.live = 1");
        self.each_row_among(sql, &[], keys, &mut |row| self.read_packed(row).map(|it| records.push(it)))?;
        Ok(records)
    }

    /// The key of a record, live or deleted.
    pub fn record_key(&self, catalog: &str, id: &str) -> Result<Option<RecordKey>> {
        let sql = "SELECT r.key FROM records r JOIN catalogs c ON c.key = r.catalog WHERE c.name = ?1 AND r.id = ?2";
        self.row(sql, args![catalog, id], |row| row.get(0))
    }

    /// Live records in the order of their keys.
    pub fn records_after(&self, after: RecordKey, limit: usize) -> Result<Vec<StoredRecord>> {
        let sql = select_records!("", "WHERE r.key > ?1 AND r.live = 1 ORDER BY r.key LIMIT ?2");
        self.rows(sql, args![after, limit], |row| self.read_record(row))
    }

    /// The original of a live record.
    pub fn original(&self, key: RecordKey) -> Result<Option<StoredOriginal>> {
        self.row(select_originals!("WHERE r.key = ?1 AND r.live = 1"), args![key], |row| {
            self.read_original(row)
        })
    }

    /// The originals of a catalog's live and withdrawn records, in the order of their ids.
    pub fn originals_after(
        &self,
        catalog: CatalogKey,
        after: &str,
        limit: usize,
    ) -> Result<Vec<StoredOriginal>> {
        let sql = select_originals!(
            "WHERE r.catalog = ?1 AND r.id > ?2 AND r.live + r.withdrawn > 0 ORDER BY r.id LIMIT ?3"
        );
        self.rows(sql, args![catalog, after, limit], |row| self.read_original(row))
    }

    /// The original of a live record, if it is in this schema.
    pub fn original_in(&self, schema: &str, catalog: &str, id: &str) -> Result<Option<Original>> {
        let sql = select_originals!(
            "JOIN catalogs c ON c.key = r.catalog WHERE c.name = ?1 AND r.id = ?2 AND r.live = 1 AND t.schema = ?3"
        );
        self.row(sql, args![catalog, id, schema], |row| Ok(self.read_original(row)?.original))
    }

    /// The latest original under each id that a catalog lists, whether it is live, withdrawn or rejected, in the
    /// order of their arrival.
    pub fn given_after(
        &self,
        catalog: CatalogKey,
        after: RecordKey,
        limit: usize,
    ) -> Result<Vec<(RecordKey, Original)>> {
        // Adding 0 keeps SQLite from sorting the whole catalog for each page.
        let sql = "SELECT r.key, t.dictionary, t.syntax, t.original, j.syntax, j.original FROM records r
                   LEFT JOIN contents t ON t.key = r.key
                   LEFT JOIN rejections j ON j.catalog = r.catalog AND j.id = r.id
                   WHERE r.catalog + 0 = ?1 AND r.key > ?2 AND (r.live + r.withdrawn > 0 OR j.syntax IS NOT NULL)
                   ORDER BY r.key LIMIT ?3";
        self.rows(sql, args![catalog, after, limit], |row| {
            let original = match row.get(4)? {
                Some(syntax) => self.unpack_original(None, syntax, row.get(5)?)?,
                None => self.unpack_original(row.get(1)?, row.get(2)?, row.get(3)?)?,
            };
            Ok((row.get(0)?, original))
        })
    }

    /// In the order of their ids.
    pub fn withdrawals_after(
        &self,
        catalog: CatalogKey,
        after: &str,
        limit: usize,
    ) -> Result<Vec<Withdrawal>> {
        let sql = "SELECT r.id, t.withdrawal FROM records r JOIN contents t ON t.key = r.key
                   WHERE r.catalog = ?1 AND r.id > ?2 AND r.withdrawn = 1 ORDER BY r.id LIMIT ?3";
        self.rows(sql, args![catalog, after, limit], |row| {
            Ok(Withdrawal { id: row.get(0)?, cause: row.get(1)? })
        })
    }

    /// Whether a migration has left records that an earlier release translated.
    pub fn has_outdated_records(&self) -> Result<bool> {
        Ok(self.counter(OUTDATED)? != 0)
    }

    pub fn mark_records_current(&self) -> Result<()> {
        self.set_counter(OUTDATED, 0)
    }

    /// Each catalog's name with each schema that its live originals are in.
    pub fn original_schemas(&self) -> Result<Vec<(String, String)>> {
        // CROSS JOIN makes SQLite walk the index of schemas, and never read the bulky rows.
        let sql = "SELECT c.name, found.schema FROM catalogs c JOIN (
                       SELECT DISTINCT r.catalog, t.schema FROM contents t CROSS JOIN records r
                       WHERE r.key = t.key AND r.live = 1
                   ) found ON found.catalog = c.key";
        self.rows(sql, &[], |row| Ok((row.get(0)?, row.get(1)?)))
    }

    pub fn live_records(&self, catalog: CatalogKey) -> Result<u64> {
        self.count("SELECT records FROM catalogs WHERE key = ?1", args![catalog])
    }

    pub fn held(&self, catalog: CatalogKey, id: &str) -> Result<Option<(RecordKey, RecordState)>> {
        Ok(self.held_among(catalog, &[id])?.remove(id))
    }

    /// By id, for those that the catalog has ever listed.
    pub fn held_among(
        &self,
        catalog: CatalogKey,
        ids: &[&str],
    ) -> Result<HashMap<String, (RecordKey, RecordState)>> {
        let sql = "SELECT r.key, r.live, r.datestamp, r.original_digest, r.record_digest, r.pass, r.id, r.withdrawn,
                       m.key, m.original_digest
                   FROM records r LEFT JOIN removals m ON m.key = r.key WHERE r.catalog = ?1 AND r.id IN ({keys})";
        let mut found = HashMap::new();
        self.each_row_among(sql, args![catalog], ids, &mut |row| {
            let removal = row.get::<Option<u64>>(9)?.map_or(Removal::Deleted, Removal::Withdrawn);
            let held = RecordState {
                removal: row.get::<Option<i64>>(8)?.map(|_| removal),
                live: row.get(1)?,
                withdrawn: row.get(7)?,
                datestamp: row.get(2)?,
                original_digest: row.get(3)?,
                record_digest: row.get(4)?,
                pass: row.get(5)?,
            };
            found.insert(row.get(6)?, (row.get(0)?, held));
            Ok(())
        })?;
        Ok(found)
    }

    pub(super) fn add_to_live_records(&self, catalog: CatalogKey, gain: i64) -> Result<()> {
        self.execute("UPDATE catalogs SET records = records + ?2 WHERE key = ?1", args![catalog, gain])
            .map(drop)
    }

    fn read_record(&self, row: &Row) -> Result<StoredRecord> {
        let record = self.unpack_record(row.get(3)?, row.get(4)?)?;
        Ok(StoredRecord { key: row.get(0)?, catalog: row.get(1)?, id: row.get(2)?, record })
    }

    fn read_packed(&self, row: &Row) -> Result<StoredRecord<PackedRecord>> {
        let record = self.packed_record(row.get(3)?, row.get(4)?)?;
        Ok(StoredRecord { key: row.get(0)?, catalog: row.get(1)?, id: row.get(2)?, record })
    }

    fn read_original(&self, row: &Row) -> Result<StoredOriginal> {
        Ok(StoredOriginal {
            key: row.get(0)?,
            id: row.get(1)?,
            original: self.unpack_original(row.get(2)?, row.get(3)?, row.get(4)?)?,
            schema: row.get(5)?,
            repairs: row.get::<&str>(6)?.lines().map(str::to_owned).collect(),
        })
    }
}

/// Why a record that is still live is about to leave the union.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Removal {
    Deleted,
    /// A rule withdraws the original of this digest.
    Withdrawn(u64),
}

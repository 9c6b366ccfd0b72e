//! The ways in which records leave: removals that wait for the end of a run, sweeps, and purging.

use super::records::LOG;
use super::{CatalogKey, Packed, RecordKey, Result, Transaction, Withdrawal};

/// What [`Transaction::carry_out_removals`] did.
#[derive(Debug, Default)]
pub struct Removed {
    pub deleted: u64,
    pub withdrawn: Vec<Withdrawal>,
}

impl Transaction<'_> {
    pub(super) fn add_removal(
        &self,
        catalog: CatalogKey,
        key: RecordKey,
        withdrawn: Option<&Packed>,
    ) -> Result<()> {
        self.drop_removal(key)?;
        let Some(Packed {
            original_digest,
            record_digest,
            dictionary,
            syntax,
            repairs,
            record,
            original,
            withdrawal,
            ..
        }) = withdrawn
        else {
            return self
                .execute("INSERT INTO removals (key, catalog) VALUES (?1, ?2)", args![key, catalog])
                .map(drop);
        };
        self.execute(
            "INSERT INTO removals (key, catalog, original_digest, record_digest, dictionary, syntax, repairs, record,
             original, withdrawal) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)",
            args![key, catalog, original_digest, record_digest, dictionary, syntax.name(), repairs, record, original, withdrawal],
        )
        .map(drop)
    }

    pub(super) fn drop_removal(&self, key: RecordKey) -> Result<()> {
        self.execute("DELETE FROM removals WHERE key = ?1", args![key]).map(drop)
    }

    pub fn removal_count(&self, catalog: CatalogKey) -> Result<u64> {
        self.count("SELECT COUNT(*) FROM removals WHERE catalog = ?1", args![catalog])
    }

    pub fn carry_out_removals(&self, catalog: CatalogKey) -> Result<Removed> {
        let sql = "SELECT m.key, r.id, m.withdrawal FROM removals m JOIN records r ON r.key = m.key
                   WHERE m.catalog = ?1 ORDER BY m.key";
        let waiting: Vec<(RecordKey, String, Option<String>)> =
            self.rows(sql, args![catalog], |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?)))?;
        self.take_out(catalog, &Vec::from_iter(waiting.iter().map(|(key, ..)| *key)))?;
        let mut removed = Removed::default();
        for (key, id, cause) in waiting {
            match cause {
                Some(cause) => {
                    self.take_withdrawn_contents(key)?;
                    removed.withdrawn.push(Withdrawal { id, cause });
                }
                None => removed.deleted += 1,
            }
        }
        self.execute("DELETE FROM removals WHERE catalog = ?1", args![catalog])?;
        Ok(removed)
    }

    fn take_withdrawn_contents(&self, key: RecordKey) -> Result<()> {
        self.execute(
            "UPDATE records SET withdrawn = 1, (original_digest, record_digest) =
             (SELECT original_digest, record_digest FROM removals WHERE key = ?1) WHERE key = ?1",
            args![key],
        )?;
        self.execute(
            "UPDATE contents SET schema = '', (dictionary, syntax, repairs, record, original, withdrawal) =
             (SELECT dictionary, syntax, repairs, record, original, withdrawal FROM removals WHERE key = ?1)
             WHERE key = ?1",
            args![key],
        )
        .map(drop)
    }

    /// How many live records no pass since `first_pass` has listed, apart from those that await removal.
    pub fn unlisted_count(&self, catalog: CatalogKey, first_pass: i64) -> Result<u64> {
        let sql = "SELECT COUNT(*) FROM records r WHERE r.catalog = ?1 AND r.live = 1 AND r.pass < ?2
                   AND NOT EXISTS (SELECT 1 FROM removals m WHERE m.key = r.key)";
        self.count(sql, args![catalog, first_pass])
    }

    pub fn unlisted_ids(&self, catalog: CatalogKey, first_pass: i64, limit: usize) -> Result<Vec<String>> {
        let sql = "SELECT id FROM records WHERE catalog = ?1 AND live = 1 AND pass < ?2 ORDER BY id LIMIT ?3";
        self.rows(sql, args![catalog, first_pass, limit], |row| row.get(0))
    }

    /// Deletes the live records that no pass since `first_pass` has listed, and gives their number. No removal
    /// may be waiting.
    pub fn sweep(&self, catalog: CatalogKey, first_pass: i64) -> Result<u64> {
        let sql = "SELECT key FROM records WHERE catalog = ?1 AND live = 1 AND pass < ?2";
        let keys: Vec<RecordKey> = self.rows(sql, args![catalog, first_pass], |row| row.get(0))?;
        self.take_out(catalog, &keys)?;
        let sql = "UPDATE records SET withdrawn = 0 WHERE catalog = ?1 AND withdrawn = 1 AND pass < ?2";
        self.execute(sql, args![catalog, first_pass])?;
        self.drop_unlisted_rejections(catalog, first_pass)?;
        Ok(keys.len() as u64)
    }

    /// Deletes a catalog's records with all that was stored of them but their ids, and gives their number.
    pub fn purge(&self, catalog: CatalogKey) -> Result<u64> {
        let deleted = self.sweep(catalog, i64::MAX)?;
        self.execute(
            "DELETE FROM contents WHERE key IN (SELECT key FROM records WHERE catalog = ?1)",
            args![catalog],
        )?;
        // A dictionary is made of pieces of the records.
        for table in ["removals", "rejections", "dictionaries"] {
            self.execute(&format!("DELETE FROM {table} WHERE catalog = ?1"), args![catalog])?;
        }
        Ok(deleted)
    }

    pub(super) fn take_out(&self, catalog: CatalogKey, keys: &[RecordKey]) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        for (key, sequence) in keys.iter().zip(self.reserve(LOG, keys.len())?..) {
            self.execute("UPDATE records SET live = 0, sequence = ?2 WHERE key = ?1", args![key, sequence])?;
        }
        self.add_to_live_records(catalog, -(keys.len() as i64))
    }
}

//! Damage inside stored records and originals, which the database's own checks cannot see.

use std::fmt;

use xxhash_rust::xxh3::xxh3_64;

use super::{
    CatalogKey, Packer, RecordKey, RecordState, RecordWrite, Result, Store, StoreError, Transaction,
};
use crate::model::{Original, Record, Syntax};

#[derive(Clone, Debug)]
pub struct DamagedRecord {
    key: RecordKey,
    catalog_key: CatalogKey,
    pub catalog: String,
    pub id: String,
    is_record_sound: bool,
    pub is_original_sound: bool,
}

impl fmt::Display for DamagedRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = match (self.is_record_sound, self.is_original_sound) {
            (false, false) => "the stored record and its original are",
            (false, true) => "the stored record is",
            (true, _) => "the stored original is",
        };
        write!(f, "{}:{}: {part} damaged", self.catalog, self.id)
    }
}

impl Store {
    pub fn damaged_records(&self) -> Result<Vec<DamagedRecord>> {
        self.read(|tx| tx.damaged_records())
    }
}

impl Transaction<'_> {
    /// The live and withdrawn records whose bytes are no longer those that were stored.
    pub(super) fn damaged_records(&self) -> Result<Vec<DamagedRecord>> {
        let sql =
            "SELECT r.key, r.catalog, c.name, r.id, t.dictionary, t.record, r.record_digest, t.original,
                       r.original_digest
                   FROM records r JOIN catalogs c ON c.key = r.catalog LEFT JOIN contents t ON t.key = r.key
                   WHERE r.live + r.withdrawn > 0 ORDER BY r.key";
        let mut damaged = Vec::new();
        self.each_row(sql, &[], &mut |row| {
            let is_sound = |column| self.has_digest(row.get(4)?, row.get(column)?, row.get(column + 1)?);
            let (is_record_sound, is_original_sound) = (is_sound(5)?, is_sound(7)?);
            if !(is_record_sound && is_original_sound) {
                let (key, catalog_key, catalog, id) = (row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?);
                damaged.push(DamagedRecord {
                    key,
                    catalog_key,
                    catalog,
                    id,
                    is_record_sound,
                    is_original_sound,
                });
            }
            Ok(())
        })?;
        Ok(damaged)
    }

    /// The digest is 0 for an original that the rules reject.
    fn has_digest(&self, dictionary: Option<i64>, frame: Option<&[u8]>, digest: u64) -> Result<bool> {
        match frame.map(|frame| self.unpack(dictionary, frame)) {
            Some(Ok(bytes)) => Ok(digest == 0 || xxh3_64(&bytes) == digest),
            Some(Err(StoreError::Damaged(_))) | None => Ok(false),
            Some(Err(other)) => Err(other),
        }
    }

    /// Empties the damaged part, to be made again from the original or sent again by the member. With neither part
    /// left, the record is deleted until then. The caller holds the catalog's lock.
    pub fn discard_damage(&self, damaged: &DamagedRecord) -> Result<()> {
        let before @ Some((_, held)) = self.held(damaged.catalog_key, &damaged.id)? else { return Ok(()) };
        let sql = "SELECT dictionary, syntax, original, record, schema FROM contents WHERE key = ?1";
        let nothing = || Original { syntax: Syntax::Xml, bytes: Vec::new() };
        let contents = self.row(sql, args![damaged.key], |row| {
            let original = match damaged.is_original_sound {
                true => self.unpack_original(row.get(0)?, row.get(1)?, row.get(2)?)?,
                false => nothing(),
            };
            let record = match damaged.is_record_sound {
                true => self.unpack_record(row.get(0)?, row.get(3)?)?,
                false => Record::default(),
            };
            Packer::default().pack(&original, &record, row.get(4)?, &[])
        })?;
        let after = match &contents {
            Some(packed) if damaged.is_record_sound || damaged.is_original_sound => RecordState {
                original_digest: packed.original_digest,
                record_digest: packed.record_digest,
                ..held
            },
            _ => RecordState { pass: held.pass, ..RecordState::default() },
        };
        self.keep(damaged.catalog_key, &[RecordWrite { id: damaged.id.clone(), before, after, contents }])
    }
}

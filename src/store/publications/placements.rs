//! Which publication each record is in, the near misses, and how far the matcher has come.

use rustc_hash::FxHashMap;

use crate::matching::Keys;
use crate::matching::blocking::Key;
use crate::model::{PublicationId, WorkId};
use crate::store::{RecordKey, Result, Transaction};

const CURSOR: &str = "matcher";
const TURN: &str = "matcher turn";
const RULES: &str = "matching rules";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub publication: PublicationId,
    pub work: WorkId,
}

/// What the matcher remembers of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standing {
    /// Its last one, where it is no longer present.
    pub publication: PublicationId,
    pub present: bool,
    /// Its publication before that was merged away.
    pub former: Option<PublicationId>,
    /// The change of the record that was matched.
    pub sequence: i64,
    pub keys: Keys,
}

/// Two records that nearly merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NearMiss {
    pub records: [RecordKey; 2],
    pub publications: [PublicationId; 2],
}

impl Transaction<'_> {
    /// For each record in turn; `None` for one that is hidden, deleted or not matched yet.
    pub fn placements(&self, records: &[RecordKey]) -> Result<Vec<Option<Placement>>> {
        let sql = "SELECT p.id, p.work FROM placements m JOIN publications p ON p.id = m.publication
                   WHERE m.record = ?1 AND m.present = 1";
        let placement = |record: &RecordKey| {
            self.row(sql, args![*record], |row| Ok(Placement { publication: row.get(0)?, work: row.get(1)? }))
        };
        records.iter().map(placement).collect()
    }

    pub fn members(&self, publication: PublicationId) -> Result<Vec<RecordKey>> {
        let sql = "SELECT record FROM placements WHERE publication = ?1 AND present = 1 ORDER BY record";
        self.rows(sql, args![publication], |row| row.get(0))
    }

    /// Of those records that have ever been matched.
    pub fn standings(&self, records: &[RecordKey]) -> Result<FxHashMap<RecordKey, Standing>> {
        let sql = "SELECT publication, present, former, sequence, variant, keys, record FROM placements
                   WHERE record IN ({keys})";
        let mut standings = FxHashMap::default();
        self.each_row_among(sql, &[], records, &mut |row| {
            let (keys, _) = row.get::<&[u8]>(5)?.as_chunks();
            let keys = keys.iter().map(|&bytes| Key(i64::from_le_bytes(bytes))).collect();
            let standing = Standing {
                publication: row.get(0)?,
                present: row.get(1)?,
                former: row.get(2)?,
                sequence: row.get(3)?,
                keys: Keys { variant: row.get(4)?, keys },
            };
            standings.insert(row.get(6)?, standing);
            Ok(())
        })?;
        Ok(standings)
    }

    pub fn standing(&self, record: RecordKey) -> Result<Option<Standing>> {
        Ok(self.standings(&[record])?.remove(&record))
    }

    pub fn place(&self, record: RecordKey, standing: &Standing) -> Result<()> {
        let sql =
            "INSERT INTO placements (record, publication, present, former, sequence, arrived, variant, keys)
                   VALUES (?1, ?2, ?3, ?4, ?5, ?5, ?6, ?7) ON CONFLICT (record) DO UPDATE
                   SET publication = ?2, present = ?3, former = ?4, sequence = ?5, variant = ?6, keys = ?7";
        let Standing { publication, present, former, sequence, keys: Keys { variant, keys } } = standing;
        let keys: Vec<u8> = keys.iter().flat_map(|key| key.0.to_le_bytes()).collect();
        self.execute(sql, args![record, publication, present, former, sequence, variant, keys]).map(drop)
    }

    /// Sets or clears a record's closest match outside its publication, with the score.
    pub fn set_doubt(&self, record: RecordKey, doubt: Option<(RecordKey, i32)>) -> Result<()> {
        let upsert = "INSERT INTO doubts (record, other, score) VALUES (?1, ?2, ?3)
                      ON CONFLICT (record) DO UPDATE SET other = ?2, score = ?3";
        match doubt {
            Some((other, score)) => self.execute(upsert, args![record, other, i64::from(score)]),
            None => self.execute("DELETE FROM doubts WHERE record = ?1", args![record]),
        }
        .map(drop)
    }

    /// The likeliest first. A pair may be listed from both ends.
    pub fn doubts(&self) -> Result<Vec<NearMiss>> {
        let sql = "SELECT d.record, d.other, a.publication, b.publication FROM doubts d
                   JOIN placements a ON a.record = d.record JOIN placements b ON b.record = d.other
                   WHERE a.present = 1 AND b.present = 1 AND a.publication <> b.publication
                   ORDER BY d.score DESC, d.record";
        self.rows(sql, &[], |row| {
            Ok(NearMiss { records: [row.get(0)?, row.get(1)?], publications: [row.get(2)?, row.get(3)?] })
        })
    }

    /// The last change of a record that has been matched.
    pub fn matcher_cursor(&self) -> Result<i64> {
        self.counter(CURSOR)
    }

    /// Grows with each commit that changes what matching reads of its own work.
    pub fn matcher_turn(&self) -> Result<i64> {
        self.counter(TURN)
    }

    pub fn end_matcher_turn(&self) -> Result<()> {
        self.reserve(TURN, 1).map(drop)
    }

    pub fn set_matcher_cursor(&self, sequence: i64) -> Result<()> {
        self.set_counter(CURSOR, sequence)
    }

    /// The version of the rules that the records are matched by.
    pub fn matching_rules(&self) -> Result<i64> {
        self.counter(RULES)
    }

    pub fn set_matching_rules(&self, version: i64) -> Result<()> {
        self.set_counter(RULES, version)
    }
}

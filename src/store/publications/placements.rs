//! Which publication each record is in, the near misses, and how far the matcher has come.

use rustc_hash::FxHashMap;

use crate::matching::Keys;
use crate::matching::ProfileId;
use crate::matching::blocking::Key;
use crate::model::{PublicationId, WorkId};
use crate::store::value::Row;
use crate::store::{RecordKey, Result, Transaction};

const STANDING: &str =
    "m.record, m.publication, m.present, m.former, m.sequence, m.variant, m.keys, m.profile";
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
    /// Absent once it has left its blocks.
    pub profile: Option<ProfileId>,
    /// Those of its profile.
    pub keys: Keys,
}

/// The oldest record that has a profile.
pub struct FirstRecord {
    pub key: RecordKey,
    pub standing: Standing,
    /// Whether it is in its publication, and has not changed since it was matched.
    pub is_current: bool,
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
        let sql = format!("SELECT {STANDING} FROM placements m WHERE m.record IN ({{keys}})");
        let mut standings = FxHashMap::default();
        self.each_row_among(&sql, &[], records, &mut |row| {
            read_standing(row).map(|it| standings.extend([it]))
        })?;
        Ok(standings)
    }

    /// Of the records that have a profile.
    pub fn standings_with(&self, profile: ProfileId) -> Result<Vec<(RecordKey, Standing)>> {
        let sql = format!("SELECT {STANDING} FROM placements m WHERE m.profile = ?1 ORDER BY m.record");
        self.rows(&sql, args![profile], read_standing)
    }

    /// For those of some profiles that any record has.
    pub fn first_records(&self, profiles: &[ProfileId]) -> Result<FxHashMap<ProfileId, FirstRecord>> {
        let sql = format!(
            "SELECT {STANDING}, r.sequence, r.live
             FROM (SELECT MIN(record) AS record FROM placements WHERE profile IN ({{keys}}) GROUP BY profile) f
             CROSS JOIN placements m CROSS JOIN records r WHERE m.record = f.record AND r.key = m.record"
        );
        let mut found = FxHashMap::default();
        self.each_row_among(&sql, &[], profiles, &mut |row| {
            let (key, standing) = read_standing(row)?;
            let is_current = standing.present && standing.sequence == row.get::<i64>(8)? && row.get(9)?;
            found.insert(row.get(7)?, FirstRecord { key, standing, is_current });
            Ok(())
        })?;
        Ok(found)
    }

    /// A live record that has a profile: if there is one, one that has not changed since.
    pub fn live_record_with(&self, profile: ProfileId) -> Result<Option<RecordKey>> {
        let sql = "SELECT m.record FROM placements m CROSS JOIN records r
                   WHERE m.profile = ?1 AND m.present = 1 AND r.key = m.record AND r.live = 1
                   ORDER BY r.sequence <> m.sequence, m.record LIMIT 1";
        self.row(sql, args![profile], |row| row.get(0))
    }

    /// Each record once.
    pub fn place(&self, standings: &[(RecordKey, Standing)]) -> Result<()> {
        const TABLE: &str =
            "placements (record, publication, present, former, sequence, arrived, variant, keys, profile)";
        let upsert = format!(
            "INSERT INTO {TABLE} VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON CONFLICT (record) DO UPDATE
             SET publication = ?2, present = ?3, former = ?4, sequence = ?5, variant = ?7, keys = ?8, profile = ?9"
        );
        let last =
            RecordKey(self.count("SELECT COALESCE(MAX(record), 0) FROM placements", &[])?.cast_signed());
        let packed = |it: &Standing| Vec::from_iter(it.keys.keys.iter().flat_map(|key| key.0.to_le_bytes()));
        let keys = Vec::from_iter(standings.iter().map(|(_, standing)| packed(standing)));
        let mut new = Vec::new();
        for ((record, standing), keys) in standings.iter().zip(&keys) {
            let Standing { publication, present, former, sequence, profile, keys: Keys { variant, .. } } =
                standing;
            let row = *args![
                *record,
                *publication,
                *present,
                *former,
                *sequence,
                *sequence,
                *variant,
                *keys,
                *profile
            ];
            if *record > last { new.push(row) } else { self.send(&upsert, &row)? }
        }
        self.insert_rows(TABLE, new.into_iter())
    }

    /// Sets or clears a profile's closest match outside its publication, with the score.
    pub fn set_near_miss(&self, profile: ProfileId, near_miss: Option<(ProfileId, i32)>) -> Result<()> {
        let upsert = "INSERT INTO doubts (profile, other, score) VALUES (?1, ?2, ?3)
                      ON CONFLICT (profile) DO UPDATE SET other = ?2, score = ?3";
        match near_miss {
            Some((other, score)) => self.send(upsert, args![profile, other, i64::from(score)]),
            None => self.send("DELETE FROM doubts WHERE profile = ?1", args![profile]),
        }
    }

    /// The likeliest first. A pair may be listed from both ends.
    pub fn near_misses(&self) -> Result<Vec<NearMiss>> {
        let sql = "SELECT a.record, b.record, a.publication, b.publication
                   FROM doubts d CROSS JOIN placements a CROSS JOIN placements b
                   WHERE a.record = (SELECT MIN(record) FROM placements WHERE profile = d.profile)
                     AND b.record = (SELECT MAX(record) FROM placements
                                     WHERE profile = d.other AND publication <> a.publication)
                     AND a.present = 1 AND b.present = 1
                   ORDER BY d.score DESC, a.record";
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

fn read_standing(row: &Row) -> Result<(RecordKey, Standing)> {
    let (keys, _) = row.get::<&[u8]>(6)?.as_chunks();
    let keys = keys.iter().map(|&bytes| Key(i64::from_le_bytes(bytes))).collect();
    let standing = Standing {
        publication: row.get(1)?,
        present: row.get(2)?,
        former: row.get(3)?,
        sequence: row.get(4)?,
        keys: Keys { variant: row.get(5)?, keys },
        profile: row.get(7)?,
    };
    Ok((row.get(0)?, standing))
}

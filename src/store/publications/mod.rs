//! Publications: which records are merged, and their change log.
//!
//! The merged view is not stored. It is built from the members on each reading, so it cannot go stale.

mod blocks;
mod decisions;
mod placements;
mod settings;

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

pub use decisions::{Decision, NamedRecord, Ruling};
pub use placements::{FirstRecord, Standing};

use super::value::{Row, Value};
use super::{Result, Transaction};
use crate::matching;
use crate::model::{Member, Provenance, Publication, PublicationId, Record, WorkId};

const LOG: &str = "publications";

integer_column!(PublicationId);
integer_column!(WorkId);

/// A publication's latest change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PublicationChange {
    pub sequence: i64,
    pub id: PublicationId,
    /// False once it is deleted or merged away.
    pub live: bool,
    /// When the union first had it. One that was split off is as old as the one that it left.
    pub appeared: i64,
    pub changed: i64,
}

/// What an id stands for today.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    /// Under another id, if the one asked for was merged away.
    Live(PublicationId),
    Deleted,
    Unknown,
}

/// What matching has made of an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Live { work: WorkId, appeared: i64 },
    MergedInto(PublicationId),
    Deleted,
}

impl Transaction<'_> {
    /// Those of some distinct publications that are live, in the order asked for.
    pub fn publications(&self, ids: &[PublicationId]) -> Result<Vec<Publication>> {
        self.publications_by(ids, |members| matching::merge_with_provenance(members, &self.fields))
    }

    /// As [`publications`](Self::publications), but a lone member gives up its description to the merged view.
    pub fn publications_to_index(&self, ids: &[PublicationId]) -> Result<Vec<Publication>> {
        self.publications_by(ids, |members| match members {
            [lone] => (matching::take_view(lone), Vec::new()),
            members => matching::merge_with_provenance(members, &self.fields),
        })
    }

    fn publications_by(
        &self,
        ids: &[PublicationId],
        merge: impl Fn(&mut [Member]) -> (Record, Vec<Provenance>),
    ) -> Result<Vec<Publication>> {
        // CROSS JOIN fixes the order for SQLite. A record is gone a moment before the matcher follows.
        let sql = "SELECT p.id, p.work, c.name, r.id, t.dictionary, t.record
                   FROM publications p CROSS JOIN placements m CROSS JOIN records r CROSS JOIN catalogs c
                   CROSS JOIN contents t
                   WHERE p.id IN ({keys}) AND p.work IS NOT NULL AND m.publication = p.id AND m.present = 1
                     AND r.key = m.record AND r.live = 1 AND c.key = r.catalog AND t.key = r.key";
        let mut found: FxHashMap<PublicationId, (WorkId, Vec<Member>)> = FxHashMap::default();
        self.each_row_among(sql, &[], ids, &mut |row| {
            let record = self.unpack_record(row.get(4)?, row.get(5)?)?;
            let (_, members) = found.entry(row.get(0)?).or_insert((row.get(1)?, Vec::with_capacity(1)));
            members.push(Member { catalog: row.get(2)?, id: row.get(3)?, record });
            Ok(())
        })?;
        let has_overrides = self.has_overrides()?;
        let mut publications = Vec::with_capacity(found.len());
        for &id in ids {
            let Some((work, mut members)) = found.remove(&id) else { continue };
            members.sort_by(|a, b| rank(a).cmp(&rank(b)));
            let (mut merged, mut provenance) = merge(&mut members);
            if has_overrides {
                self.overrides(id)?
                    .iter()
                    .for_each(|value| value.apply(&mut merged, &mut provenance, &self.fields));
            }
            publications.push(Publication { id, work, merged, members, provenance });
        }
        Ok(publications)
    }

    /// The editions, translations and formats of a work, in the order of their ids.
    pub fn publications_of_work(&self, work: WorkId, limit: usize) -> Result<Vec<Publication>> {
        let sql = "SELECT id FROM publications WHERE work = ?1 ORDER BY id LIMIT ?2";
        self.publications(&self.rows(sql, args![work, limit], |row| row.get(0))?)
    }

    /// The ids of a work's publications, in ascending order.
    pub fn editions(&self, work: WorkId) -> Result<Vec<PublicationId>> {
        self.rows("SELECT id FROM publications WHERE work = ?1 ORDER BY id", args![work], |row| row.get(0))
    }

    pub fn resolve_publication(&self, mut id: PublicationId) -> Result<Resolution> {
        // An id is only ever merged into a live one, and a live one points nowhere, so this ends.
        loop {
            let sql = "SELECT work, merged_into FROM publications WHERE id = ?1";
            match self.row(sql, args![id], |row| Ok((row.get::<Option<WorkId>>(0)?, row.get(1)?)))? {
                None => return Ok(Resolution::Unknown),
                Some((Some(_), _)) => return Ok(Resolution::Live(id)),
                Some((None, None)) => return Ok(Resolution::Deleted),
                Some((None, Some(successor))) => id = successor,
            }
        }
    }

    /// The change log after a cursor, oldest first.
    pub fn publication_changes(&self, after: i64, limit: usize) -> Result<Vec<PublicationChange>> {
        let sql = "SELECT sequence, id, work, appeared, changed FROM publications
                   WHERE sequence > ?1 ORDER BY sequence LIMIT ?2";
        self.rows(sql, args![after, limit], read_change)
    }

    /// The latest change of one publication, live or not.
    pub fn publication_change(&self, id: PublicationId) -> Result<Option<PublicationChange>> {
        let sql = "SELECT sequence, id, work, appeared, changed FROM publications WHERE id = ?1";
        self.row(sql, args![id], read_change)
    }

    /// The sequence of the newest change.
    pub fn latest_publication_change(&self) -> Result<i64> {
        self.counter(LOG)
    }

    pub fn publication_changes_after(&self, sequence: i64) -> Result<u64> {
        self.count("SELECT COUNT(*) FROM publications WHERE sequence > ?1", args![sequence])
    }

    /// How many are live.
    pub fn publication_count(&self) -> Result<u64> {
        self.count("SELECT COUNT(*) FROM publications WHERE work IS NOT NULL", &[])
    }

    /// Whether any is live, without counting them all.
    pub fn has_publications(&self) -> Result<bool> {
        Ok(self.count("SELECT 1 FROM publications WHERE work IS NOT NULL LIMIT 1", &[])? > 0)
    }

    /// The highest id given out so far, or `p0`.
    pub fn last_publication_id(&self) -> Result<PublicationId> {
        Ok(PublicationId(self.count("SELECT COALESCE(MAX(id), 0) FROM publications", &[])?.cast_signed()))
    }

    /// Writes what became of each id, and enters it in the change log.
    pub fn settle_publications(&self, fates: &[(PublicationId, Fate)], now: i64) -> Result<()> {
        let sql = "INSERT INTO publications (id, work, merged_into, appeared, changed, sequence)
                   VALUES (?1, ?2, ?3, COALESCE(?4, ?5), ?5, ?6) ON CONFLICT (id) DO UPDATE
                   SET work = ?2, merged_into = ?3, appeared = COALESCE(?4, publications.appeared),
                       changed = ?5, sequence = ?6";
        let (last, mut new) = (self.last_publication_id()?, Vec::new());
        for (&(id, fate), sequence) in fates.iter().zip(self.reserve(LOG, fates.len())?..) {
            let (work, successor, appeared) = match fate {
                Fate::Live { work, appeared } if id > last => {
                    new.push([id.0, work.0, appeared, now, sequence].map(Value::Integer));
                    continue;
                }
                Fate::Live { work, appeared } => (Some(work), None, Some(appeared)),
                Fate::MergedInto(successor) => (None, Some(successor), None),
                Fate::Deleted => (None, None, None),
            };
            self.execute(sql, args![id, work, successor, appeared, now, sequence])?;
        }
        self.insert_rows("publications (id, work, appeared, changed, sequence)", new.into_iter())
    }

    /// Enters publications in the change log although their members are as they were.
    pub fn touch_publications(&self, ids: &[PublicationId], now: i64) -> Result<()> {
        let sql = "UPDATE publications SET changed = ?2, sequence = ?3 WHERE id = ?1";
        let mut numbered = ids.iter().zip(self.reserve(LOG, ids.len())?..);
        numbered.try_for_each(|(id, sequence)| self.send(sql, args![id, now, sequence]))
    }
}

fn rank(member: &Member) -> impl Ord {
    (Reverse(matching::fullness(&member.record)), &member.catalog, &member.id)
}

fn read_change(row: &Row) -> Result<PublicationChange> {
    Ok(PublicationChange {
        sequence: row.get(0)?,
        id: row.get(1)?,
        live: row.get::<Option<WorkId>>(2)?.is_some(),
        appeared: row.get(3)?,
        changed: row.get(4)?,
    })
}

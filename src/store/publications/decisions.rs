//! What staff have decided. A decision is never deleted, only marked as undone.

use std::collections::BTreeSet;
use std::fmt;

use super::Resolution;
use crate::matching::Override;
use crate::model::PublicationId;
use crate::model::WorkId;
use crate::store::sql::to_json;
use crate::store::value::Row;
use crate::store::{RecordKey, Result, StoreError, Transaction};

/// A record, live or deleted, with the name that staff know it by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedRecord {
    pub key: RecordKey,
    pub catalog: String,
    pub id: String,
}

impl fmt::Display for NamedRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.catalog, self.id)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ruling {
    Merge(Vec<NamedRecord>),
    /// No record of one side shares a publication with one of the other.
    KeepApart([Vec<NamedRecord>; 2]),
    Hide(Vec<NamedRecord>),
    /// It follows the id into any publication that this is merged with.
    Override(PublicationId, Override),
    /// The first work becomes the second. So does that of the records, whatever it comes to be.
    Link(Vec<NamedRecord>, [WorkId; 2]),
    /// Their publication is a work of its own.
    Unlink(Vec<NamedRecord>),
}

impl Ruling {
    /// The store keeps these names, so they never change.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Merge(_) => "merge",
            Self::KeepApart(_) => "keep-apart",
            Self::Hide(_) => "hide",
            Self::Override(..) => "override",
            Self::Link(..) => "link",
            Self::Unlink(_) => "unlink",
        }
    }

    /// Whether it merges or parts the very same records.
    pub fn repeats(&self, other: &Self) -> bool {
        let sides = |ruling: &Self| {
            BTreeSet::from_iter(
                ruling.sides().iter().map(|side| BTreeSet::from_iter(side.iter().map(|it| it.key))),
            )
        };
        matches!((self, other), (Self::Merge(_), Self::Merge(_)) | (Self::KeepApart(_), Self::KeepApart(_)))
            && sides(self) == sides(other)
    }

    pub fn sides(&self) -> &[Vec<NamedRecord>] {
        match self {
            Self::Merge(records) | Self::Hide(records) | Self::Link(records, _) | Self::Unlink(records) => {
                std::slice::from_ref(records)
            }
            Self::KeepApart(sides) => sides,
            Self::Override(..) => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    pub number: i64,
    pub ruling: Ruling,
    pub made_by: String,
    pub note: String,
    pub made_at: i64,
    pub undone_at: Option<i64>,
}

impl Decision {
    pub fn is_in_force(&self) -> bool {
        self.undone_at.is_none()
    }
}

impl Transaction<'_> {
    /// All of them, undone ones too, oldest first.
    pub fn decisions(&self) -> Result<Vec<Decision>> {
        let sql = "SELECT field, value, publication, kind, number, made_by, note, made_at, undone_at
                   FROM decisions ORDER BY number";
        self.rows(sql, &[], |row| {
            let number = row.get(4)?;
            let ruling = match row.get(3)? {
                "merge" => Ruling::Merge(self.side(number, 0)?),
                "keep-apart" => Ruling::KeepApart([self.side(number, 0)?, self.side(number, 1)?]),
                "hide" => Ruling::Hide(self.side(number, 0)?),
                "override" => Ruling::Override(row.get(2)?, read_override(row)?),
                "link" => Ruling::Link(self.side(number, 0)?, row.json::<[i64; 2]>(1)?.map(WorkId)),
                "unlink" => Ruling::Unlink(self.side(number, 0)?),
                other => {
                    return Err(StoreError::damaged(format!("a decision is of the unknown kind `{other}`")));
                }
            };
            Ok(Decision {
                number,
                ruling,
                made_by: row.get(5)?,
                note: row.get(6)?,
                made_at: row.get(7)?,
                undone_at: row.get(8)?,
            })
        })
    }

    /// What a ruling names that has left the union. It applies to each again if that returns.
    pub fn gone_from(&self, ruling: &Ruling) -> Result<Vec<String>> {
        let mut gone = Vec::new();
        for record in ruling.sides().iter().flatten() {
            if self.count("SELECT live FROM records WHERE key = ?1", args![record.key])? == 0 {
                gone.push(record.to_string());
            }
        }
        if let Ruling::Override(id, _) = ruling
            && !matches!(self.resolve_publication(*id)?, Resolution::Live(_))
        {
            gone.push(id.to_string());
        }
        Ok(gone)
    }

    fn side(&self, decision: i64, side: i64) -> Result<Vec<NamedRecord>> {
        let sql = "SELECT r.key, c.name, r.id FROM decision_records d
                   JOIN records r ON r.key = d.record JOIN catalogs c ON c.key = r.catalog
                   WHERE d.decision = ?1 AND d.side = ?2 ORDER BY c.name, r.id";
        self.rows(sql, args![decision, side], |row| {
            Ok(NamedRecord { key: row.get(0)?, catalog: row.get(1)?, id: row.get(2)? })
        })
    }

    /// Stores a decision, without applying it, and gives its number.
    pub fn add_decision(&self, ruling: &Ruling, made_by: &str, note: &str, now: i64) -> Result<i64> {
        let number = self.reserve("decisions", 1)?;
        let (publication, field, value) = match ruling {
            Ruling::Override(id, value) => (Some(*id), Some(value.field()), Some(to_json(&value.values())?)),
            Ruling::Link(_, works) => (None, None, Some(to_json(&works.map(|work| work.0))?)),
            _ => (None, None, None),
        };
        self.execute(
            "INSERT INTO decisions (number, kind, publication, field, value, made_by, note, made_at)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
            args![number, ruling.kind(), publication, field, value, made_by, note, now],
        )?;
        let sql = "INSERT INTO decision_records (decision, side, record) VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING";
        for (side, records) in ruling.sides().iter().enumerate() {
            for record in records {
                self.execute(sql, args![number, side, record.key])?;
            }
        }
        Ok(number)
    }

    pub fn mark_undone(&self, decision: i64, now: i64) -> Result<()> {
        self.execute("UPDATE decisions SET undone_at = ?2 WHERE number = ?1", args![decision, now]).map(drop)
    }

    pub(super) fn has_overrides(&self) -> Result<bool> {
        let sql = "SELECT 1 FROM decisions WHERE publication IS NOT NULL AND undone_at IS NULL LIMIT 1";
        Ok(self.count(sql, &[])? > 0)
    }

    /// Those in force for a publication and for all that were merged into it, oldest first.
    pub(super) fn overrides(&self, id: PublicationId) -> Result<Vec<Override>> {
        let sql = "WITH RECURSIVE absorbed (id) AS (
                       SELECT CAST(?1 AS BIGINT)
                       UNION SELECT p.id FROM publications p JOIN absorbed a ON p.merged_into = a.id
                   )
                   SELECT d.field, d.value FROM absorbed a CROSS JOIN decisions d
                   WHERE d.publication = a.id AND d.undone_at IS NULL ORDER BY d.number";
        self.rows(sql, args![id], read_override)
    }
}

fn read_override(row: &Row) -> Result<Override> {
    Override::new(row.get(0)?, &row.json::<Vec<String>>(1)?).map_err(StoreError::damaged)
}

//! The history of harvests.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::sql::to_json;
use super::{CatalogKey, Result, Transaction};

/// Years of nightly runs for each catalog.
const RUNS_KEPT: i64 = 2000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum RunStatus {
    #[default]
    Running,
    /// Everything that was asked for has been listed.
    Complete,
    /// What arrived is kept, and the rest needs a later run or a person.
    Partial,
    /// Nothing arrived.
    Failed,
}

impl RunStatus {
    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Complete => "complete",
            Self::Partial => "partial",
            Self::Failed => "failed",
        }
    }
}

/// Why a run is not complete, as one of a few kinds that can be translated and counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProblemKind {
    Unreachable,
    AccessDenied,
    BadAnswer,
    AskedToWait,
    /// The catalog's file has to change, or a secret that it names.
    Settings,
    IncompleteListing,
    Redesigned,
    DeletionsHeld,
    AllRejected,
    Storage,
    Interrupted,
}

/// Each record of a run is in exactly one of the first six.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Counts {
    pub new: u64,
    pub changed: u64,
    pub unchanged: u64,
    pub deleted: u64,
    pub rejected: u64,
    /// Kept out of the union by a rule, as when the member has suppressed it.
    pub withdrawn: u64,
    /// Further mentions of a record that the listing had already named.
    pub repeated: u64,
}

impl Counts {
    pub fn named(&self) -> [(&'static str, u64); 6] {
        let Self { new, changed, unchanged, deleted, rejected, withdrawn, .. } = *self;
        [
            ("new", new),
            ("changed", changed),
            ("unchanged", unchanged),
            ("deleted", deleted),
            ("rejected", rejected),
            ("withdrawn", withdrawn),
        ]
    }

    pub fn total(&self) -> u64 {
        self.named().iter().map(|(_, count)| count).sum()
    }
}

/// Something that staff may want to know, and how often it happened.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Note {
    pub text: String,
    pub count: u64,
    /// The first record that it happened to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub example: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Run {
    /// Counts from 1 within its catalog.
    pub number: i64,
    pub status: RunStatus,
    #[schema(value_type = String, format = DateTime)]
    pub started: DateTime<Utc>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub finished: Option<DateTime<Utc>>,
    /// It listed everything, and not just the changes.
    pub full: bool,
    #[serde(flatten)]
    pub counts: Counts,
    /// Stored records that changed rules altered, brought back or withdrew before the member was asked.
    pub changed_by_rules: u64,
    /// Stored records that changed rules reject. They keep their last good version.
    pub rejected_by_rules: u64,
    /// How many records the member said it would list.
    pub expected: Option<u64>,
    /// The catalog's live records at the end.
    pub records: u64,
    /// Someone asked it to stop.
    pub stopped: bool,
    /// Staff stopped it, so it does not go on until its next time.
    pub cancelled: bool,
    /// It listed everything, and its sweep was held for approval.
    pub held: bool,
    /// Why it is not complete, and what to do.
    pub problem: Option<String>,
    /// Absent in runs of release 0.1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem_kind: Option<ProblemKind>,
    /// Its rejected records, by cause.
    pub rejections: Vec<Note>,
    /// Its withdrawn records, by cause.
    pub withdrawals: Vec<Note>,
    pub notes: Vec<Note>,
}

impl Run {
    pub fn set_problem(&mut self, kind: ProblemKind, text: impl Into<String>) {
        (self.problem_kind, self.problem) = (Some(kind), Some(text.into()));
    }
}

impl Transaction<'_> {
    pub fn save_run(&self, catalog: CatalogKey, run: &Run) -> Result<()> {
        self.execute(
            "INSERT INTO runs (catalog, number, report) VALUES (?1, ?2, ?3)
             ON CONFLICT (catalog, number) DO UPDATE SET report = ?3",
            args![catalog, run.number, to_json(run)?],
        )?;
        let sql = "DELETE FROM runs WHERE catalog = ?1 AND number <= ?2";
        self.execute(sql, args![catalog, run.number - RUNS_KEPT]).map(drop)
    }

    /// A catalog's runs before the one of this number, newest first.
    pub fn runs(&self, catalog: CatalogKey, before: i64, limit: usize) -> Result<Vec<Run>> {
        let sql = "SELECT report FROM runs WHERE catalog = ?1 AND number < ?2 ORDER BY number DESC LIMIT ?3";
        self.rows(sql, args![catalog, before, limit], |row| row.json(0))
    }

    pub fn last_run(&self, catalog: CatalogKey) -> Result<Option<Run>> {
        Ok(self.runs(catalog, i64::MAX, 1)?.pop())
    }
}

//! What is remembered of each catalog between runs.

use serde::{Deserialize, Serialize};

use super::sql::to_json;
use super::value::Row;
use super::{Result, Transaction};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CatalogKey(pub(super) i64);
integer_column!(CatalogKey);

#[derive(Clone, Debug)]
pub struct StoredCatalog {
    pub key: CatalogKey,
    pub name: String,
    pub state: CatalogState,
}

/// Only the holder of the catalog's lock writes this.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct CatalogState {
    /// What was being listed; a bookmark or an open listing means nothing for another source.
    pub source: String,
    /// The fingerprint of the rules that made the stored records.
    pub rules: u64,
    /// Where the last complete run left off, in the source's own terms.
    pub bookmark: Option<String>,
    /// When a run was last complete or, before any was, when the first began.
    pub fresh_at: Option<i64>,
    /// When the newest of its files was written, for a source that has any.
    pub delivered_at: Option<i64>,
    /// When everything was last listed.
    pub reconciled_at: Option<i64>,
    /// The last run was cut short, by the member's wish or by a stop, and goes on no sooner than this.
    pub not_before: Option<i64>,
    /// The number of the latest pass over the catalog.
    pub pass: i64,
    /// A listing that has begun and not ended.
    pub listing: Option<Listing>,
    /// What staff asked of a run that has not had its end, so that another process can take it over.
    pub request: Option<RunRequest>,
    /// How many records would be deleted or withdrawn, while that waits for approval.
    pub held_sweep: Option<u64>,
    /// The trouble that staff were last told of, so that they hear of it once.
    pub reported_trouble: Option<String>,
    /// That notice reached the webhook, and the mail server refused it.
    pub is_mail_owed: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listing {
    /// A record that this listing has named carries this pass or a later one.
    pub first_pass: i64,
    /// It lists everything, and not just the changes.
    pub full: bool,
    /// The catalog's live records when it began.
    pub records_before: u64,
    /// How many of them its earlier runs have removed.
    #[serde(default)]
    pub removed: u64,
    /// Where to go on, in the source's own terms.
    pub resume: Option<String>,
}

fn read(row: &Row) -> Result<StoredCatalog> {
    Ok(StoredCatalog { key: row.get(0)?, name: row.get(1)?, state: row.json(2)? })
}

impl Transaction<'_> {
    /// Every catalog that was ever harvested and not forgotten, by name.
    pub fn catalogs(&self) -> Result<Vec<StoredCatalog>> {
        self.rows("SELECT key, name, state FROM catalogs ORDER BY name", &[], read)
    }

    pub fn catalog(&self, name: &str) -> Result<Option<StoredCatalog>> {
        self.row("SELECT key, name, state FROM catalogs WHERE name = ?1", args![name], read)
    }

    pub fn catalog_or_new(&self, name: &str) -> Result<StoredCatalog> {
        if let Some(known) = self.catalog(name)? {
            return Ok(known);
        }
        let key = CatalogKey(self.reserve("catalogs", 1)?);
        self.execute("INSERT INTO catalogs (key, name, state) VALUES (?1, ?2, '{}')", args![key, name])?;
        Ok(StoredCatalog { key, name: name.to_owned(), state: CatalogState::default() })
    }

    pub fn save_catalog(&self, catalog: &StoredCatalog) -> Result<()> {
        let sql = "UPDATE catalogs SET state = ?2 WHERE key = ?1";
        self.execute(sql, args![catalog.key, to_json(&catalog.state)?]).map(drop)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct RunRequest {
    /// List everything, and remove what is gone.
    pub full: bool,
    /// A sweep of up to this many records has been approved.
    pub approved_deletions: u64,
}

impl RunRequest {
    /// What one run must do to answer both.
    pub fn and(self, other: Self) -> Self {
        let approved_deletions = self.approved_deletions.max(other.approved_deletions);
        Self { full: self.full || other.full, approved_deletions }
    }
}

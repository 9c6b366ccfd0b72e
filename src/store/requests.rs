//! What staff ask of harvests. It goes through the store, because any process may be the one that harvests.

use super::catalogs::RunRequest;
use super::sql::to_json;
use super::{CatalogKey, Result, Transaction};

impl Transaction<'_> {
    pub fn run_request(&self, catalog: &str) -> Result<Option<RunRequest>> {
        self.row("SELECT request FROM run_requests WHERE catalog = ?1", args![catalog], |row| row.json(0))
    }

    pub fn save_run_request(&self, catalog: &str, request: &RunRequest) -> Result<()> {
        let sql = "INSERT INTO run_requests (catalog, request) VALUES (?1, ?2)
                   ON CONFLICT (catalog) DO UPDATE SET request = ?2";
        self.execute(sql, args![catalog, to_json(request)?]).map(drop)
    }

    pub fn take_run_request(&self, catalog: &str) -> Result<Option<RunRequest>> {
        let sql = "DELETE FROM run_requests WHERE catalog = ?1 RETURNING request";
        self.row(sql, args![catalog], |row| row.json(0))
    }

    /// It names the run, so that it can never stop a later one.
    pub fn cancel_run(&self, catalog: CatalogKey, number: i64) -> Result<()> {
        let sql = "INSERT INTO cancellations (catalog, run) VALUES (?1, ?2)
                   ON CONFLICT (catalog) DO UPDATE SET run = ?2";
        self.execute(sql, args![catalog, number]).map(drop)
    }

    pub fn is_cancelled(&self, catalog: CatalogKey, number: i64) -> Result<bool> {
        let sql = "SELECT 1 FROM cancellations WHERE catalog = ?1 AND run = ?2";
        Ok(self.count(sql, args![catalog, number])? > 0)
    }
}

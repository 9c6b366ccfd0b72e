//! The database's format version, and the steps from each version to the next.

use super::sql::Connection;
use super::{Result, Store, StoreError, Transaction};

/// Step `n` takes a database from version `n` to `n + 1`. A released step never changes.
const STEPS: &[&[&str]] = &[
    &[
        include_str!("schema.sql"),
        include_str!("publications/schema.sql"),
        include_str!("oai_lists/schema.sql"),
        include_str!("accounts/schema.sql"),
        include_str!("readers/schema.sql"),
    ],
    &[include_str!("version-2.sql")],
];

pub(super) fn migrate(store: &Store) -> Result<()> {
    apply(store, STEPS)
}

/// All that makes a new database, in order.
pub(super) fn scripts() -> impl Iterator<Item = &'static str> {
    STEPS.iter().copied().flatten().copied()
}

/// The version of a database that this Sheaf can open.
pub(super) fn readable_version(tx: &Transaction) -> Result<usize> {
    version(tx, STEPS)
}

fn version(tx: &Transaction, steps: &[&[&str]]) -> Result<usize> {
    let has_table =
        "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'sheaf_format'";
    let found = match tx.connection {
        Connection::Sqlite(_) => tx.count("PRAGMA user_version", &[])?,
        Connection::Postgres(_) if tx.count(has_table, &[])? == 0 => 0,
        Connection::Postgres(_) => tx.count("SELECT MAX(version) FROM sheaf_format", &[])?,
    };
    let readable = usize::try_from(found).ok().filter(|&version| version <= steps.len());
    readable.ok_or(StoreError::TooNew { found: found.cast_signed(), known: steps.len() as i64 })
}

fn set_version(tx: &Transaction, version: usize) -> Result<()> {
    tx.script(&match tx.connection {
        Connection::Sqlite(_) => format!("PRAGMA user_version = {version}"),
        Connection::Postgres(_) => format!(
            "CREATE TABLE IF NOT EXISTS sheaf_format (version BIGINT PRIMARY KEY);
             INSERT INTO sheaf_format VALUES ({version})"
        ),
    })
}

fn apply(store: &Store, steps: &[&[&str]]) -> Result<()> {
    while store.read(|tx| version(tx, steps))? < steps.len() {
        store.write(|tx| {
            // Another process may have taken the step while this one waited for its turn.
            let from = version(tx, steps)?;
            let Some(scripts) = steps.get(from) else { return Ok(()) };
            scripts.iter().try_for_each(|script| tx.script(script))?;
            set_version(tx, from + 1)
        })?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: &[&str] = &["CREATE TABLE books (title TEXT); INSERT INTO books VALUES ('Emma')"];
    const SECOND: &[&str] = &["ALTER TABLE books ADD COLUMN year BIGINT DEFAULT 1815"];

    #[test]
    fn an_older_database_takes_only_the_steps_it_lacks() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::blank(folder.path());
        apply(&store, &[FIRST]).unwrap();
        apply(&store, &[FIRST, SECOND]).unwrap();
        let sql = "SELECT title, year FROM books";
        let books = store.read(|tx| tx.rows(sql, &[], |row| Ok((row.get(0)?, row.get(1)?))));
        assert_eq!(books.unwrap(), [("Emma".to_owned(), 1815_i64)]);
    }

    #[test]
    fn a_step_that_fails_leaves_the_version_before_it() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::blank(folder.path());
        let steps = &[FIRST, &["DELETE FROM books", "NOT SQL"]];
        assert!(apply(&store, steps).is_err());
        let left = store.read(|tx| Ok((version(tx, steps)?, tx.count("SELECT COUNT(*) FROM books", &[])?)));
        assert_eq!(left.unwrap(), (1, 1));
    }

    #[test]
    fn processes_that_start_together_take_each_step_once() {
        let folder = tempfile::tempdir().unwrap();
        let stores = [(); 3].map(|()| Store::blank(folder.path()));
        std::thread::scope(|scope| {
            for store in &stores {
                scope.spawn(|| apply(store, &[FIRST, SECOND]).unwrap());
            }
        });
        assert_eq!(stores[0].read(|tx| tx.count("SELECT COUNT(*) FROM books", &[])).unwrap(), 1);
    }

    #[test]
    fn a_newer_database_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::blank(folder.path());
        apply(&store, &[FIRST, SECOND]).unwrap();
        assert!(matches!(apply(&store, &[FIRST]), Err(StoreError::TooNew { found: 2, known: 1 })));
    }
}

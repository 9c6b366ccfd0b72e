//! The database's format version, and the steps from each version to the next.

use rusqlite::{Connection, TransactionBehavior};

use super::{Result, StoreError};

/// Step `n` takes a database from version `n` to `n + 1`. A released step never changes.
const STEPS: &[&[&str]] = &[&[
    include_str!("schema.sql"),
    include_str!("publications/schema.sql"),
    include_str!("offers/schema.sql"),
    include_str!("accounts/schema.sql"),
    include_str!("readers/schema.sql"),
]];

pub(super) fn migrate(connection: &mut Connection) -> Result<()> {
    apply(connection, STEPS)
}

/// The version of a database that this Sheaf can open.
pub(super) fn readable_version(connection: &Connection) -> Result<usize> {
    version(connection, STEPS)
}

fn version(connection: &Connection, steps: &[&[&str]]) -> Result<usize> {
    let found: i64 = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    let readable = usize::try_from(found).ok().filter(|&version| version <= steps.len());
    readable.ok_or(StoreError::TooNew { found, known: steps.len() as i64 })
}

fn apply(connection: &mut Connection, steps: &[&[&str]]) -> Result<()> {
    for (from, scripts) in steps.iter().enumerate().skip(version(connection, steps)?) {
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        scripts.iter().try_for_each(|script| transaction.execute_batch(script))?;
        transaction.pragma_update(None, "user_version", from as i64 + 1)?;
        transaction.commit()?;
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
        let mut connection = Connection::open_in_memory().unwrap();
        apply(&mut connection, &[FIRST]).unwrap();
        apply(&mut connection, &[FIRST, SECOND]).unwrap();
        let book = connection.query_one("SELECT title, year FROM books", [], |row| row.try_into());
        assert_eq!(book, Ok(("Emma".to_owned(), 1815)));
    }

    #[test]
    fn a_step_that_fails_leaves_the_version_before_it() {
        let mut connection = Connection::open_in_memory().unwrap();
        let steps = &[FIRST, &["DELETE FROM books", "NOT SQL"]];
        assert!(apply(&mut connection, steps).is_err());
        assert_eq!(version(&connection, steps).unwrap(), 1);
        assert_eq!(connection.query_one("SELECT COUNT(*) FROM books", [], |row| row.get(0)), Ok(1));
    }

    #[test]
    fn a_newer_database_is_refused() {
        let mut connection = Connection::open_in_memory().unwrap();
        apply(&mut connection, &[FIRST, SECOND]).unwrap();
        assert!(matches!(apply(&mut connection, &[FIRST]), Err(StoreError::TooNew { found: 2, known: 1 })));
    }
}

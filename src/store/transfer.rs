//! Copies a whole store into another, of either kind.

use super::value::Value;
use super::{Result, Store, StoreError, Transaction, migrations};

/// Followers write here even where nothing has been harvested.
const COUNTERS: &str = "counters";

/// How many rows each table has.
pub type Tally = Vec<(String, u64)>;

pub(super) struct Table {
    pub name: String,
    columns: Vec<String>,
}

/// Tables that a server fills even where nobody has put anything into the store.
const REMADE: [&str; 4] = [COUNTERS, "catalog_matching", "authority_terms", "usage_counts"];

/// Every table, after those that it refers to. They are read off a new database, so none can be forgotten.
pub(super) fn tables() -> Result<Vec<Table>> {
    let model = rusqlite::Connection::open_in_memory()?;
    migrations::scripts().try_for_each(|script| model.execute_batch(script))?;
    let names = |sql: &str| -> Result<Vec<String>> {
        Ok(model.prepare(sql)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
    };
    let table = |name: String| {
        Ok(Table { columns: names(&format!("SELECT name FROM pragma_table_info('{name}')"))?, name })
    };
    names("SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY rowid")?
        .into_iter()
        .map(table)
        .collect()
}

impl Store {
    /// Says whether it holds nothing that anyone could miss.
    pub fn is_empty(&self) -> Result<bool> {
        let tables = tables()?;
        self.read(|tx| {
            for Table { name, .. } in tables.iter().filter(|table| !REMADE.contains(&table.name.as_str())) {
                if tx.count(&format!("SELECT 1 FROM {name} LIMIT 1"), &[])? > 0 {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    /// Replaces all that it holds with one view of `source`, keys and all. It commits only if each table then
    /// has as many rows as the source's.
    pub fn fill_from(&self, source: &Store) -> Result<Tally> {
        let tables = tables()?;
        source.read(|from| {
            self.write(|to| {
                tables
                    .iter()
                    .rev()
                    .try_for_each(|table| to.script(&format!("DELETE FROM {}", table.name)))?;
                tables.iter().map(|table| Ok((table.name.clone(), copy(table, from, to)?))).collect()
            })
        })
    }
}

fn copy(Table { name, columns }: &Table, from: &Transaction, to: &Transaction) -> Result<u64> {
    let places: Vec<String> = (1..=columns.len()).map(|number| format!("?{number}")).collect();
    let (list, places) = (columns.join(", "), places.join(", "));
    let insert = format!("INSERT INTO {name} ({list}) VALUES ({places})");
    from.each_row(&format!("SELECT {list} FROM {name}"), &[], &mut |row| {
        let values: Vec<Value> = (0..columns.len()).map(|column| row.get(column)).collect::<Result<_>>()?;
        to.execute(&insert, &values).map(drop)
    })?;
    let count = format!("SELECT COUNT(*) FROM {name}");
    match (from.count(&count, &[])?, to.count(&count, &[])?) {
        (held, copied) if held == copied => Ok(held),
        (held, copied) => {
            Err(StoreError::Refused(format!("{copied} of the {held} rows of `{name}` were copied")))
        }
    }
}

//! Looks up many keys, or inserts many rows, in few statements. Each may cost a round trip.

use super::sql::Connection;
use super::value::{Row, ToValue, Value};
use super::{Result, Transaction};

pub(super) const KEYS_A_STATEMENT: usize = 128;
/// The lengths of list that are prepared; a shorter list repeats its last key.
const LENGTHS: [usize; 3] = [1, 16, KEYS_A_STATEMENT];
const ROWS_A_STATEMENT: usize = 64;
/// In columns. SQLite inserts wider rows fastest one by one.
const NARROW: usize = 3;

impl Transaction<'_> {
    /// Runs a query in which `{keys}` stands for a list. Rows come in no order; a repeated key's may repeat.
    pub(super) fn each_row_among(
        &self,
        sql: &str,
        args: &[Value],
        keys: &[impl ToValue],
        visit: &mut dyn FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let length = LENGTHS.into_iter().find(|&length| length >= keys.len()).unwrap_or(KEYS_A_STATEMENT);
        let places: Vec<_> = (1..=length).map(|place| format!("?{}", args.len() + place)).collect();
        let sql = sql.replace("{keys}", &places.join(", "));
        for keys in keys.chunks(length) {
            let padded = (0..length).map(|place| keys[place.min(keys.len() - 1)].to_value());
            self.each_row(&sql, &Vec::from_iter(args.iter().copied().chain(padded)), visit)?;
        }
        Ok(())
    }

    /// `table` is a table's name with its columns in brackets. Every row must be new.
    pub(super) fn insert_rows<'v, R: AsRef<[Value<'v>]>>(
        &self,
        table: &str,
        rows: impl Iterator<Item = R>,
    ) -> Result<()> {
        let rows = Vec::from_iter(rows);
        match (self.connection, rows.len()) {
            (_, 0) => return Ok(()),
            (Connection::Postgres(session), ROWS_A_STATEMENT..) => session.copy(table, &rows)?,
            _ => self.insert_values(&format!("{} INTO {table}", self.bulk_insert()), &rows)?,
        }
        match self.connection {
            Connection::Postgres(session) => {
                session.update_statistics(table.split(' ').next().unwrap_or(table))
            }
            Connection::Sqlite(_) => Ok(()),
        }
    }

    /// The word `INSERT`, for a statement of many rows.
    pub(super) fn bulk_insert(&self) -> &'static str {
        match self.connection {
            // It would otherwise journal each page, to undo the statement alone. The transaction is undone anyway.
            Connection::Sqlite(_) => "INSERT OR FAIL",
            Connection::Postgres(_) => "INSERT",
        }
    }

    fn insert_values<'v, R: AsRef<[Value<'v>]>>(&self, insert: &str, rows: &[R]) -> Result<()> {
        let width = rows[0].as_ref().len();
        let (full, rest) =
            if width <= NARROW { rows.as_chunks::<ROWS_A_STATEMENT>() } else { (&[][..], rows) };
        let statement = |rows: usize| {
            let places = |row| {
                Vec::from_iter((1..=width).map(|column| format!("?{}", row * width + column))).join(", ")
            };
            format!("{insert} VALUES ({})", Vec::from_iter((0..rows).map(places)).join("), ("))
        };
        if !full.is_empty() {
            let many = statement(ROWS_A_STATEMENT);
            full.iter().try_for_each(|rows| {
                self.send(&many, &Vec::from_iter(rows.iter().flat_map(R::as_ref).copied()))
            })?;
        }
        let one = statement(1);
        rest.iter().try_for_each(|row| self.send(&one, row.as_ref()))
    }
}

//! Looks up many keys, or inserts many rows, in few statements. Each may cost a round trip.

use super::value::{Row, ToValue, Value};
use super::{Result, Transaction};

pub(super) const KEYS_A_STATEMENT: usize = 128;
/// The lengths of list that are prepared; a shorter list repeats its last key.
const LENGTHS: [usize; 3] = [1, 16, KEYS_A_STATEMENT];
const ROWS_A_STATEMENT: usize = 64;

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

    /// `insert` is the statement up to its `VALUES`.
    pub(super) fn insert_rows<'v, const N: usize>(
        &self,
        insert: &str,
        rows: impl Iterator<Item = [Value<'v>; N]>,
    ) -> Result<()> {
        let statement = |rows: usize| {
            let places =
                |row| Vec::from_iter((1..=N).map(|column| format!("?{}", row * N + column))).join(", ");
            format!("{insert} VALUES ({})", Vec::from_iter((0..rows).map(places)).join("), ("))
        };
        let (many, one, mut waiting) = (statement(ROWS_A_STATEMENT), statement(1), Vec::new());
        for row in rows {
            waiting.push(row);
            if waiting.len() == ROWS_A_STATEMENT {
                self.execute(&many, waiting.as_flattened())?;
                waiting.clear();
            }
        }
        waiting.iter().try_for_each(|row| self.execute(&one, row).map(drop))
    }
}

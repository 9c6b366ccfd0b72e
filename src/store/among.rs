//! Looks up many keys in few statements.

use super::sql::{Row, ToValue, Value};
use super::{Result, Transaction};

/// The lengths of list that are prepared; a shorter list repeats its last key.
const LENGTHS: [usize; 3] = [1, 16, 128];

impl Transaction<'_> {
    /// Runs a query in which `{keys}` stands for a list. Rows come in no order; a repeated key's may repeat.
    pub(super) fn each_row_among(
        &self,
        sql: &str,
        args: &[Value],
        keys: &[impl ToValue],
        visit: &mut dyn FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let length = LENGTHS.into_iter().find(|&length| length >= keys.len()).unwrap_or(LENGTHS[2]);
        let places: Vec<_> = (1..=length).map(|place| format!("?{}", args.len() + place)).collect();
        let sql = sql.replace("{keys}", &places.join(", "));
        for keys in keys.chunks(length) {
            let padded = (0..length).map(|place| keys[place.min(keys.len() - 1)].to_value());
            self.each_row(&sql, &Vec::from_iter(args.iter().copied().chain(padded)), visit)?;
        }
        Ok(())
    }
}

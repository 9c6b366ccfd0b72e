//! Turns the store's SQL, which is written as SQLite reads it, into PostgreSQL's.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::store::value::Value;
use crate::store::{Result, StoreError};

/// Comments and quoted text are matched only so that nothing inside them is.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"--[^\n]*|'[^']*'|"[^"]*"|\?[0-9]+|WITHOUT ROWID|[A-Za-z_][A-Za-z0-9_]*|[()]"#)
        .expect("the pattern is sound")
});

pub(super) struct Translation {
    pub text: String,
    /// The place among the arguments of `$1`, `$2` and so on. PostgreSQL allows none to go unused.
    places: Vec<usize>,
    /// How many rows it changes, where that does not depend on what is stored.
    pub certain_rows: Option<usize>,
}

impl Translation {
    pub fn arguments<'a>(&self, args: &[Value<'a>]) -> Result<Vec<Value<'a>>> {
        let found: Option<_> = self.places.iter().map(|&place| args.get(place).copied()).collect();
        found.ok_or_else(|| StoreError::Refused("a statement lacks an argument".to_owned()))
    }
}

pub(super) fn statement(sql: &str) -> Translation {
    let mut places = Vec::new();
    let text = TOKEN.replace_all(sql, |token: &Captures| {
        let number = token[0].strip_prefix('?').and_then(|digits| digits.parse::<usize>().ok());
        let Some(place) = number.and_then(|number| number.checked_sub(1)) else { return token[0].to_owned() };
        let known = places.iter().position(|&known| known == place).unwrap_or_else(|| {
            places.push(place);
            places.len() - 1
        });
        format!("${}", known + 1)
    });
    Translation { text: text.into_owned(), places, certain_rows: certain_rows(sql) }
}

/// An INSERT of VALUES writes each of them or fails, unless it has a condition.
fn certain_rows(sql: &str) -> Option<usize> {
    let tokens: Vec<&str> = TOKEN.find_iter(sql).map(|token| token.as_str()).collect();
    if tokens.first() != Some(&"INSERT")
        || ["SELECT", "WHERE", "NOTHING"].iter().any(|word| tokens.contains(word))
    {
        return None;
    }
    let (mut rows, mut depth) = (0, 0);
    for &token in tokens.iter().skip_while(|&&token| token != "VALUES").take_while(|&&token| token != "ON") {
        rows += usize::from(token == "(" && depth == 0);
        depth += i32::from(token == "(") - i32::from(token == ")");
    }
    (rows > 0).then_some(rows)
}

/// For the steps of a migration.
pub(super) fn script(sql: &str) -> String {
    let translated = TOKEN.replace_all(sql, |token: &Captures| {
        match &token[0] {
            "INTEGER" => "BIGINT",
            // By bytes, as SQLite orders text, whatever the database's locale.
            "TEXT" => "TEXT COLLATE \"C\"",
            "WITHOUT ROWID" => "",
            other => other,
        }
        .to_owned()
    });
    translated.into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parameters_are_numbered_without_gaps_and_never_inside_quotes() {
        let translation = statement("SELECT '?1' FROM t WHERE a = ?3 OR b = ?12 OR c = ?3 -- why ?2");
        assert_eq!(translation.text, "SELECT '?1' FROM t WHERE a = $1 OR b = $2 OR c = $1 -- why ?2");
        assert_eq!(translation.places, [2, 11]);
    }

    #[test]
    fn only_an_insert_without_a_condition_has_a_certain_number_of_rows() {
        for (sql, rows) in [
            ("INSERT INTO t (a, b) VALUES (?1, COALESCE(?2, ')'))", Some(1)),
            ("INSERT INTO t (a) VALUES (?1), (?2) ON CONFLICT (a) DO UPDATE SET a = (?1)", Some(2)),
            ("INSERT INTO t (a) VALUES (?1) ON CONFLICT DO NOTHING", None),
            ("INSERT INTO t (a) VALUES (?1) ON CONFLICT (a) DO UPDATE SET a = 1 WHERE t.b = 2", None),
            ("INSERT INTO t (a) SELECT a FROM u", None),
            ("UPDATE t SET a = (?1)", None),
        ] {
            assert_eq!(certain_rows(sql), rows, "{sql}");
        }
    }

    #[test]
    fn a_script_has_its_types_changed_and_not_its_names_or_comments() {
        assert_eq!(
            script("CREATE TABLE t (key INTEGER, -- it's no TEXT\n text TEXT) WITHOUT ROWID;"),
            "CREATE TABLE t (key BIGINT, -- it's no TEXT\n text TEXT COLLATE \"C\") ;"
        );
    }
}

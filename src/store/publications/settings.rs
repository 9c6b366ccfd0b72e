//! The settings that matching goes by: each catalog's strictness, and the terms of the authority files.

use std::collections::HashMap;
use std::ops::Range;

use crate::matching::Strictness;
use crate::model::authority::{AuthorityTerm, Relation};
use crate::store::value::{Row, ToValue};
use crate::store::{Result, StoreError, Transaction};
use crate::text::search::{heading_key, unordered_key};

const AUTHORITY_FILES: &str = "authority files";
const TERM: &str = "term, relation, is_name, dates, heading";

impl Transaction<'_> {
    /// Of the catalogs that are not matched as usual.
    pub fn strictness(&self) -> Result<HashMap<String, Strictness>> {
        let read = |row: &Row| {
            Ok((row.get(0)?, if row.get::<&str>(1)? == "off" { Strictness::Off } else { Strictness::Strict }))
        };
        Ok(self.rows("SELECT catalog, strictness FROM catalog_matching", &[], read)?.into_iter().collect())
    }

    pub fn set_strictness(&self, catalog: &str, strictness: Strictness) -> Result<()> {
        self.execute("DELETE FROM catalog_matching WHERE catalog = ?1", args![catalog])?;
        let name = match strictness {
            Strictness::Usual => return Ok(()),
            Strictness::Strict => "strict",
            Strictness::Off => "off",
        };
        self.execute(
            "INSERT INTO catalog_matching (catalog, strictness) VALUES (?1, ?2)",
            args![catalog, name],
        )
        .map(drop)
    }

    /// The digest of the files that the terms came from; 0 for none.
    pub fn authority_digest(&self) -> Result<i64> {
        self.counter(AUTHORITY_FILES)
    }

    pub fn clear_authority_terms(&self, digest: i64) -> Result<()> {
        self.execute("DELETE FROM authority_terms", &[])?;
        self.set_counter(AUTHORITY_FILES, digest)
    }

    pub fn add_authority_terms(&self, terms: &[AuthorityTerm]) -> Result<()> {
        let keys = Vec::from_iter(
            terms
                .iter()
                .map(|it| (unordered_key(&it.term), heading_key(&it.term), unordered_key(&it.heading))),
        );
        let rows = terms.iter().zip(&keys).map(|(it, (words, filing_key, heading_words))| {
            let (term, relation, is_name) =
                (it.term.to_value(), str::to_value(it.relation.name()), it.is_name.to_value());
            [
                term,
                relation,
                is_name,
                it.dates.to_value(),
                it.heading.to_value(),
                words.to_value(),
                filing_key.to_value(),
                heading_words.to_value(),
            ]
        });
        self.insert_rows(&format!("authority_terms ({TERM}, words, filing_key, heading_words)"), rows)
    }

    /// The terms that have each of some distinct [unordered keys](unordered_key).
    pub fn authority_terms(&self, keys: &[String]) -> Result<HashMap<String, Vec<AuthorityTerm>>> {
        let sql = format!("SELECT {TERM}, words FROM authority_terms WHERE words IN ({{keys}})");
        let mut found: HashMap<String, Vec<_>> = HashMap::new();
        self.each_row_among(&sql, &[], keys, &mut |row| {
            found.entry(row.get(5)?).or_default().push(read_term(row)?);
            Ok(())
        })?;
        Ok(found)
    }

    /// The forms of one heading.
    pub fn authority_terms_of(&self, heading: &str, limit: usize) -> Result<Vec<AuthorityTerm>> {
        let sql = format!(
            "SELECT {TERM} FROM authority_terms WHERE heading_words = ?1 ORDER BY relation, term LIMIT ?2"
        );
        self.rows(&sql, args![unordered_key(heading), limit], read_term)
    }

    /// The first see-references among some filing keys.
    pub fn see_references(
        &self,
        is_name: bool,
        keys: &Range<String>,
        limit: usize,
    ) -> Result<Vec<AuthorityTerm>> {
        let sql = format!(
            "SELECT {TERM} FROM authority_terms WHERE is_name = ?1 AND filing_key >= ?2 AND filing_key < ?3
             AND relation IN ('variant', 'pseudonym') ORDER BY filing_key, heading LIMIT ?4"
        );
        self.rows(&sql, args![is_name, keys.start, keys.end, limit], read_term)
    }
}

fn read_term(row: &Row) -> Result<AuthorityTerm> {
    let name: &str = row.get(1)?;
    let relation = Relation::ALL.into_iter().find(|relation| relation.name() == name);
    Ok(AuthorityTerm {
        term: row.get(0)?,
        relation: relation
            .ok_or_else(|| StoreError::damaged(format!("a term has the unknown relation `{name}`")))?,
        is_name: row.get(2)?,
        dates: row.get(3)?,
        heading: row.get(4)?,
    })
}

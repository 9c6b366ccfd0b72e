//! The publications' vectors, with a change log of their own for the nodes that keep them in memory.

use std::collections::HashMap;

use super::{Result, Transaction};
use crate::model::PublicationId;

const LOG: &str = "vectors";
const MODEL: &str = "vector_model";
const CURSOR: &str = "vector_cursor";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VectorState {
    /// A digest of the model that made them.
    pub model: i64,
    /// The last change of a publication that they follow.
    pub cursor: i64,
    /// Their own last change.
    pub sequence: i64,
}

impl Transaction<'_> {
    pub fn vector_state(&self) -> Result<VectorState> {
        Ok(VectorState {
            model: self.counter(MODEL)?,
            cursor: self.counter(CURSOR)?,
            sequence: self.counter(LOG)?,
        })
    }

    /// Drops every vector, since those of two models cannot be compared.
    pub fn start_vectors(&self, model: i64) -> Result<()> {
        self.execute("DELETE FROM vectors", &[])?;
        self.set_counter(MODEL, model)?;
        self.set_vector_cursor(0)
    }

    pub fn set_vector_cursor(&self, sequence: i64) -> Result<()> {
        self.set_counter(CURSOR, sequence)
    }

    /// Each is a publication, the digest of its text, and its vector.
    pub fn put_vectors(&self, vectors: &[(PublicationId, i64, Vec<u8>)]) -> Result<()> {
        let sql = "INSERT INTO vectors (publication, sequence, digest, vector) VALUES (?1, ?2, ?3, ?4)
                   ON CONFLICT (publication) DO UPDATE SET sequence = ?2, digest = ?3, vector = ?4";
        for ((id, digest, vector), sequence) in vectors.iter().zip(self.reserve(LOG, vectors.len())?..) {
            self.execute(sql, args![id, sequence, digest, vector.as_slice()])?;
        }
        Ok(())
    }

    pub fn vector_digests(&self, ids: &[PublicationId]) -> Result<HashMap<PublicationId, i64>> {
        let (sql, mut digests) =
            ("SELECT publication, digest FROM vectors WHERE publication IN ({keys})", HashMap::new());
        self.each_row_among(sql, &[], ids, &mut |row| {
            digests.insert(row.get(0)?, row.get(1)?);
            Ok(())
        })?;
        Ok(digests)
    }

    pub fn each_vector_among(
        &self,
        ids: &[PublicationId],
        mut visit: impl FnMut(PublicationId, &[u8]),
    ) -> Result<()> {
        let sql = "SELECT publication, vector FROM vectors WHERE publication IN ({keys})";
        self.each_row_among(sql, &[], ids, &mut |row| {
            visit(row.get(0)?, row.get(1)?);
            Ok(())
        })
    }

    /// Of a vector, or 0 while there is none.
    pub fn vector_length(&self) -> Result<usize> {
        Ok(self.count("SELECT LENGTH(vector) FROM vectors WHERE LENGTH(vector) > 0 LIMIT 1", &[])? as usize)
    }

    /// The change log after a cursor, oldest first, as sequences with their publications.
    pub fn vector_changes(&self, after: i64, limit: usize) -> Result<Vec<(i64, PublicationId)>> {
        let sql = "SELECT sequence, publication FROM vectors WHERE sequence > ?1 ORDER BY sequence LIMIT ?2";
        self.rows(sql, args![after, limit], |row| Ok((row.get(0)?, row.get(1)?)))
    }

    pub fn each_vector_after(
        &self,
        sequence: i64,
        mut visit: impl FnMut(PublicationId, &[u8]),
    ) -> Result<()> {
        self.each_row(
            "SELECT publication, vector FROM vectors WHERE sequence > ?1",
            args![sequence],
            &mut |row| {
                visit(row.get(0)?, row.get(1)?);
                Ok(())
            },
        )
    }
}

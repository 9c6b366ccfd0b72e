//! Rules out, in bulk, the stored records that share a block with one in hand and are nothing like it.
//!
//! In a large union that is most of them. Each is read once, in the order of the store, and is not kept.

use rayon::prelude::*;

use super::RECORDS_A_READ;
use crate::matching::{self, Candidate, Profile};
use crate::store::{RecordKey, Result, Transaction};

/// A record in hand, and a mate of it that is only in the store.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub record: RecordKey,
    pub candidate: &'a Candidate<'a>,
    pub mate: RecordKey,
}

/// The record and the mate of each pair that is worth a full comparison.
pub fn screen(tx: &Transaction, mut pairs: Vec<Pair>) -> Result<Vec<(RecordKey, RecordKey)>> {
    pairs.sort_unstable_by_key(|pair| pair.mate);
    let mates: Vec<_> = pairs.chunk_by(|a, b| a.mate == b.mate).map(|pairs| pairs[0].mate).collect();
    let mut promising = Vec::new();
    for mates in mates.chunks(RECORDS_A_READ) {
        promising.par_extend(tx.records_among(mates)?.into_par_iter().flat_map_iter(|mate| {
            let (key, profile) = (mate.key, Profile::of(&mate.record));
            pairs[pairs.partition_point(|pair| pair.mate < key)..]
                .iter()
                .take_while(move |pair| pair.mate == key)
                .filter(move |pair| matching::could_be_close(*pair.candidate, &profile))
                .map(|pair| (pair.record, pair.mate))
        }));
    }
    Ok(promising)
}

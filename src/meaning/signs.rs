//! The signs of every vector, in memory. Reading them all is quick enough that no approximate index is needed.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::vector::{self, Vector};
use crate::model::PublicationId;
use crate::store::{Result, Transaction, VectorState};

#[derive(Default)]
pub struct Signs {
    state: VectorState,
    /// For each row, or `None` once its publication is gone.
    ids: Vec<Option<PublicationId>>,
    rows: FxHashMap<PublicationId, usize>,
    /// The rows, one after another.
    bits: Vec<u64>,
}

impl Signs {
    pub fn is_behind(&self, state: VectorState) -> bool {
        self.state.model != state.model || self.state.sequence < state.sequence
    }

    pub fn catch_up(&mut self, tx: &Transaction, state: VectorState) -> Result<()> {
        if self.state.model != state.model {
            *self = Self::default();
        }
        if self.is_behind(state) {
            tx.each_vector_after(self.state.sequence, |id, bytes| self.put(id, bytes))?;
            self.state = state;
        }
        Ok(())
    }

    fn put(&mut self, id: PublicationId, bytes: &[u8]) {
        let width = bytes.len().div_ceil(64);
        let fits = width > 0 && self.bits.len() == width * self.ids.len();
        match self.rows.get(&id) {
            Some(&row) if fits => {
                self.ids[row] = Some(id);
                self.bits[row * width..]
                    .iter_mut()
                    .zip(vector::signs(bytes))
                    .for_each(|(old, new)| *old = new);
            }
            Some(&row) => self.ids[row] = None,
            None if fits => {
                self.rows.insert(id, self.ids.len());
                self.ids.push(Some(id));
                self.bits.extend(vector::signs(bytes));
            }
            None => {}
        }
    }

    /// Those with the fewest signs that differ, in no order. `within` is in ascending order.
    pub fn nearest(
        &self,
        vector: &Vector,
        within: Option<&[PublicationId]>,
        limit: usize,
    ) -> Vec<PublicationId> {
        let (wanted, mut nearest, mut furthest) = (vector.signs(), BinaryHeap::new(), u32::MAX);
        for (row, id) in self.bits.chunks_exact(wanted.len().max(1)).zip(&self.ids) {
            let distance: u32 = row.iter().zip(&wanted).map(|(one, other)| (one ^ other).count_ones()).sum();
            if distance <= furthest
                && let Some(id) = id.filter(|id| within.is_none_or(|ids| ids.binary_search(id).is_ok()))
            {
                nearest.push((distance, id));
                if nearest.len() > limit {
                    furthest = nearest.pop().map_or(furthest, |(distance, _)| distance);
                }
            }
        }
        nearest.into_iter().map(|(_, id)| id).collect()
    }
}

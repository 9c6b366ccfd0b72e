//! Which segments are merged.

use std::sync::Arc;

use parking_lot::Mutex;
use tantivy::indexer::{LogMergePolicy, MergeCandidate, MergePolicy};
use tantivy::{Index, SegmentMeta};

use super::checksums;
use crate::search::IndexError;

/// In publications. Segments of this size are merged with no others: each is a share of a search for one core,
/// and a load that merged them would slow as it grew.
pub const LARGE: u32 = 200_000;
/// A segment is rewritten once this share of it is deleted.
const MOST_DELETED: f32 = 0.3;

#[derive(Debug)]
pub struct Merging {
    index: Index,
    of_small: LogMergePolicy,
    /// What has kept a merge from starting.
    pub damage: Arc<Mutex<Option<IndexError>>>,
}

impl Merging {
    pub fn new(index: &Index) -> Self {
        let mut of_small = LogMergePolicy::default();
        of_small.set_del_docs_ratio_before_merge(MOST_DELETED);
        Self { index: index.clone(), of_small, damage: Arc::default() }
    }
}

impl MergePolicy for Merging {
    fn compute_merge_candidates(&self, segments: &[SegmentMeta]) -> Vec<MergeCandidate> {
        let (large, small): (Vec<_>, Vec<_>) = segments.iter().cloned().partition(|it| it.max_doc() >= LARGE);
        let worn =
            large.iter().filter(|it| it.num_deleted_docs() as f32 > MOST_DELETED * it.max_doc() as f32);
        let mut candidates = self.of_small.compute_merge_candidates(&small);
        candidates.extend(worn.map(|segment| MergeCandidate(vec![segment.id()])));
        // A merge would give damaged entries a fresh checksum.
        candidates.retain(|MergeCandidate(ids)| {
            let checked = checksums::check(&self.index, segments.iter().filter(|it| ids.contains(&it.id())));
            checked.map_err(|damage| *self.damage.lock() = Some(damage)).is_ok()
        });
        candidates
    }
}

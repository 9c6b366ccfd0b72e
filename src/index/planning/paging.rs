//! Which hits a request's page shows, with or without grouping by work.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::query::Request;
use crate::search::Result;

pub fn is_grouped(request: &Request) -> bool {
    request.group == Some(true) && request.after.is_none()
}

/// `first` gives so many of the `total` hits in order. A work is shown by its first edition.
pub fn shown<T, W: Eq + Hash>(
    request: &Request,
    total: usize,
    first: impl Fn(usize) -> Result<Vec<T>>,
    work: impl Fn(&T) -> W,
) -> Result<Vec<T>> {
    if request.limit == 0 || request.offset >= total {
        return Ok(Vec::new());
    }
    let wanted = request.offset.saturating_add(request.limit);
    let mut read = wanted.saturating_mul(if is_grouped(request) { 2 } else { 1 });
    loop {
        let (mut hits, mut seen) = (first(read)?, FxHashSet::default());
        let is_all = hits.len() < read;
        hits.retain(|hit| !is_grouped(request) || seen.insert(work(hit)));
        if is_all || hits.len() >= wanted {
            return Ok(hits.into_iter().take(wanted).skip(request.offset).collect());
        }
        read = read.saturating_mul(8);
    }
}

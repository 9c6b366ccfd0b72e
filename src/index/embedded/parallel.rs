//! Lets one large search use several cores.

use std::sync::LazyLock;

use rayon::ThreadPool;
use rayon::prelude::*;

/// For fewer publications, waking other threads costs more than it saves.
const FEWEST_PUBLICATIONS: usize = 20_000;

/// Its own, so that no search waits behind a harvest's work.
static POOL: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| rayon::ThreadPoolBuilder::new().thread_name(|_| "search".to_owned()).build().ok());

/// Keeps the order of the items. The work visits about so many `publications` in all.
pub fn map<T: Send, U: Send>(
    publications: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> U + Send + Sync,
) -> Vec<U> {
    let items = Vec::from_iter(items);
    match (publications >= FEWEST_PUBLICATIONS && items.len() > 1).then(|| POOL.as_ref()).flatten() {
        Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(work).collect()),
        None => items.into_iter().map(work).collect(),
    }
}

pub fn try_map<T: Send, U: Send, E: Send>(
    publications: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<U, E> + Send + Sync,
) -> Result<Vec<U>, E> {
    map(publications, items, work).into_iter().collect()
}

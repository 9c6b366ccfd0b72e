//! Which publication keeps which id when records merge and split.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::model::PublicationId;

/// Where a record stood before it was matched again.
#[derive(Clone, Copy, Debug)]
pub struct Past {
    pub publication: PublicationId,
    /// It came there when its own publication was merged away.
    pub is_adopted: bool,
    /// Its contents are as they were.
    pub is_unchanged: bool,
}

/// For each id that the records had, oldest first, the position of the group that inherits it.
///
/// An id stays with the records that it first named, so that undoing a merge restores both addresses.
pub fn heirs(groups: &[Vec<Past>]) -> BTreeMap<PublicationId, usize> {
    let mut claims: BTreeMap<(PublicationId, usize), [usize; 3]> = BTreeMap::new();
    for (group, members) in groups.iter().enumerate() {
        for past in members {
            let [native, all, unchanged] = claims.entry((past.publication, group)).or_default();
            *native += usize::from(!past.is_adopted);
            *all += 1;
            *unchanged += usize::from(past.is_unchanged);
        }
    }
    let mut claims: Vec<_> = claims.into_iter().collect();
    claims.sort_by_key(|&((_, group), strength)| (strength, Reverse(group)));
    // The strongest claim to an id comes last and replaces the others.
    let mut heirs = BTreeMap::new();
    for ((id, group), _) in claims {
        heirs.insert(id, group);
    }
    heirs
}

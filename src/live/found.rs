//! Remembers, for a while, the libraries that a live search has shown to hold a publication of the union.

use std::collections::HashMap;

use chrono::Utc;

use super::{Hit, Live};
use crate::model::{Member, Publication, PublicationId};

const SECONDS_KEPT: i64 = 60 * 60;
const MOST_PUBLICATIONS: usize = 2000;

/// Each publication's records, with the time at which each was given.
pub(super) type FoundHolders = HashMap<PublicationId, Vec<(Member, i64)>>;

impl Live {
    pub fn remember_holders(&self, hits: &[Hit]) {
        let (mut found, now) = (self.found.lock(), Utc::now().timestamp());
        for (id, hit) in
            hits.iter().filter(|hit| hit.has_new_holder).filter_map(|hit| Some((hit.publication?, hit)))
        {
            if found.len() >= MOST_PUBLICATIONS {
                let oldest =
                    found.iter().min_by_key(|(_, records)| records.last().map(|it| it.1)).map(|(id, _)| *id);
                oldest.map(|id| found.remove(&id));
            }
            let records = found.entry(id).or_default();
            records.retain(|(member, _)| !hit.live.contains(&member.catalog));
            records.extend(
                hit.members.iter().filter(|it| hit.live.contains(&it.catalog)).map(|it| (it.clone(), now)),
            );
        }
    }

    /// Adds their records to a publication that is about to be shown, and gives each one's catalog and time.
    pub fn add_found_holders(&self, publication: &mut Publication) -> Vec<(String, i64)> {
        let mut records = self.found.lock().get(&publication.id).cloned().unwrap_or_default();
        let is_held = |member: &Member| publication.members.iter().any(|held| held.catalog == member.catalog);
        records.retain(|(member, time)| Utc::now().timestamp() - time < SECONDS_KEPT && !is_held(member));
        let times = records.iter().map(|(member, time)| (member.catalog.clone(), *time)).collect();
        publication.members.extend(records.into_iter().map(|(member, _)| member));
        times
    }
}

//! Finds the publications that a plan matches.

use tantivy::DocId;

use super::postings::{self, DocFilter};
use super::snapshot::{Segment, Snapshot};
use super::{Result, parallel};
use crate::index::entries::headings;
use crate::index::planning::Plan;
use crate::query::Facet;

const MANY: u64 = u32::MAX as u64;

/// A plan without the terms that no publication has, and with its most selective parts first.
pub struct Matcher {
    plan: Plan,
    /// About how many publications must be looked at.
    cost: u64,
}

impl Matcher {
    pub fn new(snapshot: &Snapshot, plan: Plan) -> Result<Self> {
        let each = |parts: Vec<Plan>| -> Result<Vec<Self>> {
            parts.into_iter().map(|part| Self::new(snapshot, part)).collect()
        };
        let plans = |parts: Vec<Self>| parts.into_iter().map(|part| part.plan).collect();
        let (cost, plan) = match plan {
            Plan::Terms(field, wanted) => {
                let (mut terms, mut total) = (Vec::new(), 0);
                for term in wanted {
                    let frequency = snapshot.frequency_in(field, &term)?;
                    terms.extend((frequency > 0).then_some(term));
                    total += frequency;
                }
                (total, Plan::Terms(field, terms))
            }
            Plan::Ids(ref ids) => (ids.len() as u64, plan),
            Plan::Prefix(..) => (MANY, plan),
            Plan::Heading(..) | Plan::Years(_) | Plan::Work(_) => (2 * MANY, plan),
            Plan::Phrase(..) => (3 * MANY, plan),
            Plan::Not(part) => (3 * MANY, Plan::Not(Box::new(Self::new(snapshot, *part)?.plan))),
            Plan::And(parts) => {
                let mut parts = each(parts)?;
                parts.sort_by_key(|part| part.cost);
                (parts.first().map_or(3 * MANY, |part| part.cost), Plan::And(plans(parts)))
            }
            Plan::Or(parts) => {
                let parts = each(parts)?;
                (parts.iter().map(|part| part.cost).sum(), Plan::Or(plans(parts)))
            }
        };
        Ok(Self { plan, cost })
    }

    /// The matches in each segment.
    pub fn run(&self, snapshot: &Snapshot) -> Result<Vec<Vec<DocId>>> {
        let visited = self.cost.min(snapshot.live()) as usize;
        parallel::try_map(visited, &snapshot.segments, |segment| self.narrow(segment, None))
    }

    pub fn narrow(&self, segment: &Segment, among: DocFilter) -> Result<Vec<DocId>> {
        narrow(&self.plan, segment, among)
    }
}

fn narrow(plan: &Plan, segment: &Segment, among: DocFilter) -> Result<Vec<DocId>> {
    if among.is_some_and(<[_]>::is_empty) {
        return Ok(Vec::new());
    }
    match plan {
        Plan::Terms(field, terms) => postings::with_terms(segment, *field, terms, among),
        Plan::Prefix(field, prefix) => postings::with_prefix(segment, *field, prefix, among),
        Plan::Phrase(field, slots) => postings::with_phrase(segment, *field, slots, among),
        Plan::Years(years) => Ok(postings::with_value(segment, &segment.years, years.clone(), among)),
        Plan::Work(work) => Ok(postings::with_value(segment, &segment.works, work.0..=work.0, among)),
        Plan::Ids(ids) => {
            let found = ids.iter().filter_map(|&id| segment.find(id).transpose());
            let mut docs = found.collect::<Result<Vec<_>>>()?;
            docs.retain(|doc| among.is_none_or(|among| among.binary_search(doc).is_ok()));
            docs.sort_unstable();
            docs.dedup();
            Ok(docs)
        }
        Plan::Heading(facet, place) => {
            let entries = match facet {
                Facet::Title => place.clone()..format!("{place}\0"),
                _ => headings::starting_with(place),
            };
            let column = segment.headings(facet);
            Ok(postings::with_ordinal(segment, &column.table, column.ordinals(&entries)?, among))
        }
        Plan::And(parts) => {
            let mut kept: Option<Vec<DocId>> = None;
            for part in parts {
                kept = Some(narrow(part, segment, kept.as_deref().or(among))?);
            }
            Ok(kept.unwrap_or_else(|| postings::listed(segment, among)))
        }
        Plan::Or(parts) => {
            let mut found = Vec::new();
            for part in parts {
                found.extend(narrow(part, segment, among)?);
                // The stable sort merges two sorted runs in one pass.
                found.sort();
                found.dedup();
            }
            Ok(found)
        }
        Plan::Not(part) => {
            let mut unwanted = narrow(part, segment, among)?.into_iter().peekable();
            let mut kept = postings::listed(segment, among);
            kept.retain(|doc| unwanted.next_if_eq(doc).is_none());
            Ok(kept)
        }
    }
}

//! Merges members' live records with each other and with the publications that the union holds.

use serde::Serialize;

use super::Report;
use crate::matching;
use crate::model::{Member, Publication, PublicationId, Record, WorkId};
use crate::query::{Field, Query, Request, Years};
use crate::search::{IndexError, Searcher};
use crate::union::Union;

/// How many held publications each live record is compared with.
const CANDIDATES: usize = 10;

/// Stands for the id of a publication that the union does not hold.
pub const UNHELD: PublicationId = PublicationId(0);

/// In JSON, a search hit with one more list: `live`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Hit {
    /// Absent where the union does not hold it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub publication: Option<PublicationId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub work: Option<WorkId>,
    #[serde(flatten)]
    pub merged: Record,
    pub members: Vec<Member>,
    /// The catalogs that gave it just now.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub live: Vec<String>,
    /// Whether a library that the union does not know to hold it gave it.
    #[serde(skip)]
    pub has_new_holder: bool,
}

impl From<Publication> for Hit {
    fn from(Publication { id, work, merged, members, .. }: Publication) -> Self {
        Self { publication: Some(id), work: Some(work), merged, members, ..Self::default() }
    }
}

impl Hit {
    /// For what shows publications.
    pub fn to_publication(&self) -> Publication {
        Publication {
            id: self.publication.unwrap_or(UNHELD),
            work: self.work.unwrap_or(WorkId(0)),
            merged: self.merged.clone(),
            members: self.members.clone(),
            provenance: Vec::new(),
        }
    }

    fn holds(&self, live: &Member) -> bool {
        self.members.iter().any(|member| member.catalog == live.catalog && member.id == live.id)
    }

    fn add(&mut self, live: &Member) {
        if !self.live.contains(&live.catalog) {
            self.live.push(live.catalog.clone());
        }
        if !self.holds(live) {
            self.has_new_holder |= self.members.iter().all(|member| member.catalog != live.catalog);
            self.members.push(live.clone());
            // The union's view stays as it is, since staff may have corrected it.
            self.merged.holdings.extend_from_slice(&live.record.holdings);
        }
    }
}

/// The `local` hits in their order, then the other held publications that members gave, then the rest.
pub fn merge(union: &Union, local: Vec<Publication>, reports: &[Report]) -> Result<Vec<Hit>, IndexError> {
    let mut hits: Vec<Hit> = local.into_iter().map(Hit::from).collect();
    let (searcher, mut unheld) = (union.searcher()?, Vec::new());
    for live in by_rank(reports) {
        match held_as(union, &searcher, live)? {
            None => unheld.push(live),
            Some(Placed::Hidden) => {}
            Some(Placed::In(publication)) => {
                let known = hits.iter().position(|hit| hit.publication == Some(publication.id));
                let at = known.unwrap_or_else(|| {
                    hits.push((*publication).into());
                    hits.len() - 1
                });
                hits[at].add(live);
            }
        }
    }
    let mut groups = matching::group(&unheld.iter().map(|live| &live.record).collect::<Vec<_>>());
    groups.sort_by_key(|group| group.iter().min().copied());
    for group in groups {
        let mut hit = Hit::default();
        group.iter().for_each(|&index| hit.add(unheld[index]));
        hit.merged = matching::merge(&hit.members, union.workspace().crosswalks.fields());
        hits.push(hit);
    }
    Ok(hits)
}

/// Every member's first hit, then every member's second, and so on.
fn by_rank(reports: &[Report]) -> impl Iterator<Item = &Member> {
    let longest = reports.iter().map(|report| report.answer.records.len()).max().unwrap_or(0);
    (0..longest)
        .flat_map(move |rank| reports.iter().filter_map(move |report| report.answer.records.get(rank)))
}

enum Placed {
    In(Box<Publication>),
    /// Harvested, and kept out of the union by staff.
    Hidden,
}

/// Where a harvest put this record, or else where matching would put it.
fn held_as(union: &Union, searcher: &Searcher, live: &Member) -> Result<Option<Placed>, IndexError> {
    let harvested = union.store().read(|tx| {
        let Some(key) = tx.record_key(&live.catalog, &live.id)? else { return Ok(None) };
        if tx.record(key)?.is_none() {
            return Ok(None);
        }
        let ids: Vec<_> =
            tx.placements(&[key])?.into_iter().flatten().map(|place| place.publication).collect();
        Ok(Some(tx.publications(&ids)?.pop().map_or(Placed::Hidden, |found| Placed::In(Box::new(found)))))
    })?;
    if harvested.is_some() {
        return Ok(harvested);
    }
    let candidates = match searcher.search(&likes_of(&live.record)) {
        Err(IndexError::Refused(_)) => Vec::new(),
        results => results?.hits,
    };
    let is_same = |held: &Publication| matching::same_publication(&held.merged, &live.record);
    Ok(candidates.into_iter().find(is_same).map(|found| Placed::In(Box::new(found))))
}

fn likes_of(record: &Record) -> Request {
    const MOST_WORDS: usize = 8;
    let main_title = record.title.split([':', '/']).next().unwrap_or_default();
    let words = main_title.split_whitespace().take(MOST_WORDS).collect::<Vec<_>>().join(" ");
    let year = record.year.map(|year| Query::Years(Years { from: Some(year), to: Some(year) }));
    let by_title = Query::and([Query::Words(Field::Title, words)].into_iter().chain(year));
    let by_isbn =
        record.identifiers.isbn.iter().take(2).map(|isbn| Query::Words(Field::Identifier, isbn.clone()));
    let query = Query::or(by_isbn.chain([by_title]));
    Request {
        limit: CANDIDATES,
        facet_limit: 0,
        thesaurus: false,
        spelling: false,
        ..Request::new(query.to_string())
    }
}

//! Picks the first matches in an order. Ties go to the lower id, so pages never overlap.

use super::client::Hit;
use super::request::SolrRequest;
use super::scoring;
use super::snapshot::Snapshot;
use crate::index::planning::{Plan, Ranking};
use crate::query::{Relevance, Request, Sort};
use crate::search::{Ranked, Result};

/// So many of the best by Solr's estimate are scored exactly. The others follow in its order.
const RESCORED: usize = 200;

pub fn first(
    snapshot: &Snapshot,
    hits: &Plan,
    request: &Request,
    ranked: Ranked,
    wanted: usize,
) -> Result<Vec<Hit>> {
    let among = SolrRequest::among(hits);
    let (among, order) = match (request.after, request.sort) {
        (Some(after), _) => {
            (among.with("fq", format!("{{!cache=false}}number:{{{} TO *]", after.0)), "number asc")
        }
        (_, Sort::Added) => (among, "number desc"),
        (_, Sort::Newest) => (among, "year desc,number asc"),
        (_, Sort::Oldest) => (among, "year asc,number asc"),
        (_, Sort::Title) => (among, "first_title asc,number asc"),
        (_, Sort::Author) => (among, "first_contributor asc,number asc"),
        (_, Sort::Relevance) => return by_relevance(snapshot, hits, ranked, wanted),
    };
    snapshot.client.first_hits(among, order, "", wanted)
}

fn by_relevance(snapshot: &Snapshot, hits: &Plan, ranked: Ranked, wanted: usize) -> Result<Vec<Hit>> {
    let leading = SolrRequest::among(&Plan::and([hits.clone(), Plan::Ids(ranked.leading.into())]));
    let mut first = snapshot.client.first_hits(leading, "number asc", "", ranked.leading.len())?;
    first.sort_by_cached_key(|hit| ranked.leading.iter().position(|&id| id == hit.id()));
    if first.len() < wanted {
        let ranking = Ranking::new(snapshot, ranked)?;
        let mut best =
            Vec::from_iter(most_relevant(snapshot, hits, &ranking, wanted)?.into_iter().map(|it| it.0));
        if best.len() >= RESCORED && wanted > best.len() {
            let rest = estimated(snapshot, hits, &ranking, "", wanted)?.into_iter();
            best.extend(rest.skip(best.len()));
        }
        first.extend(best.into_iter().filter(|hit| !ranked.leading.contains(&hit.id())));
    }
    first.truncate(wanted);
    Ok(first)
}

/// Gives no more than are scored exactly.
pub fn most_relevant(
    snapshot: &Snapshot,
    hits: &Plan,
    ranking: &Ranking,
    wanted: usize,
) -> Result<Vec<(Hit, Relevance)>> {
    let is_tie = ranking.sought().next().is_none() && ranking.identifiers.is_empty();
    let read = if is_tie { wanted.min(RESCORED) } else { RESCORED };
    let scored = |hit| scoring::exactly(ranking, &hit).map(|relevance| (hit, relevance));
    let likeliest = estimated(snapshot, hits, ranking, scoring::STORED, read)?;
    let mut best = likeliest.into_iter().map(scored).collect::<Result<Vec<_>>>()?;
    best.sort_by(|one, other| other.1.score.total_cmp(&one.1.score).then(one.0.id().cmp(&other.0.id())));
    best.truncate(wanted);
    Ok(best)
}

fn estimated(
    snapshot: &Snapshot,
    hits: &Plan,
    ranking: &Ranking,
    fields: &str,
    wanted: usize,
) -> Result<Vec<Hit>> {
    let mut request = SolrRequest::among(hits);
    let estimate = scoring::estimate(ranking, &mut request);
    snapshot.client.first_hits(request.with("q", estimate), "score desc,number asc", fields, wanted)
}

//! The matches of one query. Solr finds them again for each question, mostly in its filter cache.

use serde_json::json;

use super::client::Hit;
use super::facets::{self, Bucket, buckets};
use super::ordering;
use super::request::{SolrRequest, heading_field};
use super::snapshot::Snapshot;
use crate::index::entries::headings;
use crate::index::planning::{Filters, Plan, Ranking, paging};
use crate::model::PublicationId;
use crate::query::{Counts, Editions, Facet, Query, Request};
use crate::search::{Page, Ranked, Result, Scored, Selection, Works};

pub struct Selected<'a> {
    snapshot: &'a Snapshot,
    plan: Plan,
    size: usize,
}

impl<'a> Selected<'a> {
    pub fn new(snapshot: &'a Snapshot, plan: Plan) -> Result<Self> {
        Ok(Self { snapshot, size: snapshot.client.count(&SolrRequest::among(&plan))?, plan })
    }

    fn hits(&self, request: &Request) -> Plan {
        Plan::and([self.plan.clone(), Filters::new(request).all()])
    }

    /// Counts all the works, and the editions of those shown.
    fn works(&self, hits: &Plan, shown: &[Hit]) -> Result<Works> {
        let (client, among) = (&self.snapshot.client, SolrRequest::among(hits));
        let total = client.count(&among.clone().with("fq", "{!collapse field=work}"))? as u64;
        let mut of_shown = among;
        let works = of_shown.bind(Vec::from_iter(shown.iter().map(|hit| hit.work.as_str())).join(","));
        let formats =
            json!({ "type": "terms", "field": heading_field("entry", &Facet::Format), "limit": -1 });
        let asked = json!({ "works": { "type": "terms", "field": "work", "limit": -1, "facet": { "formats": formats } } });
        let answer = client.facets(of_shown.with("fq", format!("{{!terms f=work v={works}}}")), asked)?;
        let counted = buckets::<String>(&answer["works"])?;
        let editions = |hit: &Hit| {
            let Some(work) = counted.iter().find(|work| work.value == hit.work) else {
                return Ok(Editions::default());
            };
            let format =
                |Bucket { value, count, .. }: Bucket<String>| (headings::split(&value).1.to_owned(), count);
            Ok(Editions {
                count: work.count,
                formats: buckets(&work.inner["formats"])?.into_iter().map(format).collect(),
            })
        };
        Ok(Works { total, editions: shown.iter().map(editions).collect::<Result<_>>()? })
    }
}

impl Selection for Selected<'_> {
    fn size(&self) -> usize {
        self.size
    }

    fn best_score(&self, typed: &Query) -> Result<f32> {
        Ok(self.best(Ranked::by(typed), 1)?.first().map_or(0.0, |hit| hit.relevance.score))
    }

    fn best(&self, ranked: Ranked, limit: usize) -> Result<Vec<Scored>> {
        if self.size == 0 {
            return Ok(Vec::new());
        }
        let best =
            ordering::most_relevant(self.snapshot, &self.plan, &Ranking::new(self.snapshot, ranked)?, limit)?;
        Ok(best.into_iter().map(|(hit, relevance)| Scored { id: hit.id(), relevance }).collect())
    }

    fn count(&self, request: &Request) -> Result<usize> {
        if self.size == 0 || Filters::new(request).all().matches_all() {
            return Ok(self.size);
        }
        self.snapshot.client.count(&SolrRequest::among(&self.hits(request)))
    }

    fn ids(&self, request: &Request) -> Result<Vec<PublicationId>> {
        let hits = self.snapshot.client.first_hits(
            SolrRequest::among(&self.hits(request)),
            "number asc",
            "",
            usize::MAX,
        )?;
        Ok(hits.iter().map(Hit::id).collect())
    }

    fn page(&self, request: &Request, ranked: Ranked, facets: &[Facet]) -> Result<Page> {
        let (total, hits) = (self.count(request)?, self.hits(request));
        let first = |wanted| ordering::first(self.snapshot, &hits, request, ranked, wanted);
        let shown = paging::shown(request, total, first, |hit| hit.work.clone())?;
        let counts = match request.facet_limit {
            0 => Counts::default(),
            _ => facets::count(&self.snapshot.client, &self.plan, facets, request)?,
        };
        let works = paging::is_grouped(request).then(|| self.works(&hits, &shown)).transpose()?;
        Ok(Page { total, ids: shown.iter().map(Hit::id).collect(), counts, works })
    }
}

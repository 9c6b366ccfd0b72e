//! Finds out what a repository offers, before it becomes a catalog.

use url::Url;

use super::endpoint::{Endpoint, base_address, refusal};
use super::format_choice::{Sample, richest};
use crate::crosswalk::Library;
use crate::formats::oai::Response;
use crate::model::Entry;
use crate::net::{Client, NetError};
use crate::workspace::Oai;

pub struct Repository {
    pub name: String,
    /// With the format whose sample holds most, and the address that permanent redirects lead to.
    pub oai: Oai,
    /// Every metadataPrefix that it offers.
    pub formats: Vec<String>,
    /// The first page in the chosen format.
    pub sample: Vec<Entry>,
    pub size: Option<u64>,
}

pub fn probe(url: &Url, client: &Client, crosswalks: &Library) -> Result<Repository, NetError> {
    let sets = url.query_pairs().filter(|(name, _)| name == "set").map(|(_, set)| set.into_owned()).collect();
    let oai = Oai {
        url: base_address(url),
        format: "oai_dc".to_owned(),
        sets,
        filter_sets_locally: false,
        raw_tokens: false,
    };
    let mut endpoint = Endpoint::new(&oai, client.clone());
    let name = endpoint.identify()?.name;
    let offered = endpoint.formats().unwrap_or_default();
    let mut known: Vec<_> = offered
        .iter()
        .filter_map(|(prefix, namespace)| Some((crosswalks.richness(prefix, namespace)?, prefix)))
        .collect();
    known.sort_by_key(|&(richness, _)| std::cmp::Reverse(richness));

    let mut repository = Repository {
        name,
        oai: Oai { url: endpoint.moved_to.take().unwrap_or_else(|| oai.url.clone()), ..oai.clone() },
        formats: offered.iter().map(|(prefix, _)| prefix.clone()).collect(),
        sample: Vec::new(),
        size: None,
    };
    // A format may be announced and broken, or derived from another and wrong, so each is tried on a page.
    let pages = known
        .into_iter()
        .filter_map(|(_, prefix)| Some((prefix, first_page(&mut endpoint, &oai, prefix).ok()?)));
    let mut pages: Vec<_> = pages.collect();
    let samples = pages.iter().map(|(prefix, page)| Sample::of(prefix, &page.entries, crosswalks));
    if let Some(best) = richest(&samples.collect::<Vec<_>>()) {
        let (prefix, page) = pages.swap_remove(best);
        repository.oai.format.clone_from(prefix);
        repository.size =
            page.complete_list_size.or(page.token.is_none().then_some(page.entries.len() as u64));
        repository.sample = page.entries;
    }
    Ok(repository)
}

/// What there is to choose from, and the first page of what is chosen.
pub struct Offer {
    /// Each format's prefix and namespace.
    pub formats: Vec<(String, String)>,
    /// Each set's spec and name.
    pub sets: Vec<(String, String)>,
    pub sample: Result<Vec<Entry>, NetError>,
}

pub fn offer(oai: &Oai, client: &Client) -> Offer {
    let mut endpoint = Endpoint::new(oai, client.clone());
    let sample = first_page(&mut endpoint, oai, &oai.format).map(|page| page.entries);
    Offer {
        formats: endpoint.formats().unwrap_or_default(),
        sets: endpoint.sets().unwrap_or_default(),
        sample,
    }
}

/// Of the catalog's first set, if it has any.
fn first_page(endpoint: &mut Endpoint, oai: &Oai, prefix: &str) -> Result<Response, NetError> {
    let set = oai.sets.first().map(|set| ("set", set.as_str()));
    let arguments: Vec<_> = [("metadataPrefix", prefix)].into_iter().chain(set).collect();
    let page = endpoint.ask("ListRecords", &arguments)?;
    refusal(&page).map_or(Ok(page), |refusal| Err(NetError::Unusable(refusal)))
}

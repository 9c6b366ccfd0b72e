//! Finds out what a repository offers, before it becomes a catalog.

use toml::Value;
use url::Url;

use super::config::Oai;
use super::endpoint::{Endpoint, base_address, refusal};
use super::format_choice::{Sample, richest};
use crate::crosswalk::Library;
use crate::formats::oai::Response;
use crate::model::Entry;
use crate::net::{Client, NetError};
use crate::sources::{BatchStats, Choices, Context, Draft, ListingError, Offer, Preview, ProbeError, Sink};

struct Repository {
    name: String,
    /// With the format whose sample holds most, and the address that permanent redirects lead to.
    oai: Oai,
    /// Every metadataPrefix that it offers.
    formats: Vec<String>,
    /// The first page in the chosen format.
    sample: Vec<Entry>,
    size: Option<u64>,
}

pub fn probe(url: &Url, context: &Context) -> Result<Draft, ProbeError> {
    match examine(url, &context.client(url)?, context.crosswalks) {
        Ok(repository) => Ok(draft(repository)),
        // Many a WebPAC's front page has a login box.
        Err(cause @ (NetError::Unusable(_) | NetError::Status(_) | NetError::Login)) => {
            Err(ProbeError::Unrecognised(Some(cause)))
        }
        Err(cause) => Err(cause.into()),
    }
}

fn examine(url: &Url, client: &Client, crosswalks: &Library) -> Result<Repository, NetError> {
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

fn draft(Repository { name, oai, formats, sample, size }: Repository) -> Draft {
    let mut table = format!(
        "[oai]\nurl = {}\nformat = {}",
        Value::from(oai.url.as_str()),
        Value::from(oai.format.as_str())
    );
    let plain = |prefix: &&String| **prefix != oai.format && !prefix.contains(char::is_control);
    if let Some(others) = formats.iter().filter(plain).cloned().reduce(|a, b| format!("{a}, {b}")) {
        table += &format!("  # it also offers {others}");
    }
    if !oai.sets.is_empty() {
        table += &format!("\nsets = {}", Value::from(oai.sets));
    }
    let size = size.map(|size| format!(" of {size} records")).unwrap_or_default();
    let description = format!("an OAI-PMH repository{size}, read as {}", oai.format);
    Draft { name, sample, ..Draft::new(description, table + "\n") }
}

/// What there is to choose from, and the first page of what is chosen.
pub fn preview(oai: &Oai, context: &Context, preview: &mut Preview) -> Result<BatchStats, ListingError> {
    let mut endpoint = Endpoint::new(oai, context.client(&oai.url)?);
    let page = first_page(&mut endpoint, oai, &oai.format);
    let judged = |(prefix, namespace): (String, String)| {
        let is_read = context.crosswalks.richness(&prefix, &namespace).is_some();
        (prefix, is_read)
    };
    preview.offer = Offer {
        formats: endpoint.formats().unwrap_or_default().into_iter().map(judged).collect(),
        sets: endpoint.sets().unwrap_or_default(),
        can_harvest_everything: false,
        chosen: Choices { format: oai.format.clone(), sets: oai.sets.clone(), harvests_everything: true },
    };
    preview.commit(page?.entries, "")
}

/// Of the catalog's first set, if it has any.
fn first_page(endpoint: &mut Endpoint, oai: &Oai, prefix: &str) -> Result<Response, NetError> {
    let set = oai.sets.first().map(|set| ("set", set.as_str()));
    let arguments: Vec<_> = [("metadataPrefix", prefix)].into_iter().chain(set).collect();
    let page = endpoint.ask("ListRecords", &arguments)?;
    refusal(&page).map_or(Ok(page), |refusal| Err(NetError::Unusable(refusal)))
}

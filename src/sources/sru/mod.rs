//! SRU servers: one search, as harvests and live questions both send it.

mod config;
mod connector;
mod list;
mod probe;

use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use crate::formats::sru;
use crate::model::{Content, Entry};
use crate::net::{Client, NetError, Request};
pub use config::Sru;
use config::SruVersion;
pub use connector::PROTOCOL;

/// Some of a query's hits.
pub struct Hits {
    pub entries: Vec<Entry>,
    pub total: Option<u64>,
    pub next_position: Option<u64>,
    /// The server says that its result lacks some of what the query matches.
    pub is_partial: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Net(#[from] NetError),
    #[error(
        "the server refuses the query ({0}); check `queries`, `format`, `version` and `fields` under [sru]"
    )]
    Refused(sru::Diagnostic),
}

/// Asks `url`, which is the member's or a mirror's, for `count` hits from `position`, counted from 1.
pub fn search(
    sru: &Sru,
    client: &Client,
    url: &Url,
    cql: &str,
    position: u64,
    count: u64,
) -> Result<Hits, Error> {
    let (position_text, count) = (position.to_string(), count.to_string());
    let mut pairs = match sru.version {
        SruVersion::V1_1 => {
            vec![("operation", "searchRetrieve"), ("version", "1.1"), ("recordPacking", "xml")]
        }
        SruVersion::V1_2 => {
            vec![("operation", "searchRetrieve"), ("version", "1.2"), ("recordPacking", "xml")]
        }
        SruVersion::V2_0 => vec![("operation", "searchRetrieve"), ("version", "2.0")],
    };
    pairs.extend([("query", cql), ("startRecord", &position_text), ("maximumRecords", &count)]);
    pairs.extend(sru.format.as_deref().map(|format| ("recordSchema", format)));
    let mut answer = client.fetch_as(&request(url, &pairs), |response| {
        match sru::parse(&response.body, response.charset()) {
            Ok(answer) => Ok(answer),
            Err(_) if !response.is_success() => Err(NetError::Status(response.status)),
            Err(malformed) => Err(NetError::Unusable(malformed.to_string())),
        }
    })?;
    // Some servers report an empty result as a position out of range.
    let is_past_end = answer.total.is_some_and(|total| total < position)
        && answer.diagnostics.iter().all(|diagnostic| number(diagnostic) == Some(61));
    if answer.entries.is_empty() && !answer.diagnostics.is_empty() && !is_past_end {
        return Err(Error::Refused(answer.diagnostics.swap_remove(0)));
    }
    for (entry, position) in answer.entries.iter_mut().zip(position..) {
        entry.place = format!("hit {position} of `{cql}`");
        if let Content::Live { tree, .. } = &entry.content
            && entry.id.is_empty()
        {
            entry.id = format!("{:016x}", xxh3_64(tree.root().text().as_bytes()));
        }
    }
    let is_partial = answer.diagnostics.iter().any(|diagnostic| matches!(number(diagnostic), Some(58..=60)));
    Ok(Hits { entries: answer.entries, total: answer.total, next_position: answer.next_position, is_partial })
}

/// Its number in the standard list of diagnostics.
pub fn number(diagnostic: &sru::Diagnostic) -> Option<u32> {
    diagnostic.uri.rsplit_once("/1/")?.1.parse().ok()
}

/// The address's own parameters stay, such as a key, unless they are among `pairs`.
fn request(url: &Url, pairs: &[(&str, &str)]) -> Request {
    let kept = url.query_pairs().filter(|(name, _)| pairs.iter().all(|(ours, _)| ours != name));
    let mut asked = url.clone();
    asked.query_pairs_mut().clear().extend_pairs(kept).extend_pairs(pairs);
    Request::get(asked)
}

//! SRU servers: harvested by paging through the results of CQL queries, and searched live.

use serde::{Deserialize, Serialize};
use toml_edit::value;
use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use super::{Ask, Halt, Listed, Sink};
use crate::formats::{sru, xml};
use crate::model::{Content, Entry, Node, Tree};
use crate::net::{Client, NetError, Request};
use crate::workspace::members::{Sru, SruVersion};

/// How often a result may change size under one harvest before it is taken as it comes.
const MOST_RESTARTS: u32 = 2;

/// Some of a query's hits.
pub struct Hits {
    pub entries: Vec<Entry>,
    pub total: Option<u64>,
    pub next_position: Option<u64>,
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
        && answer.diagnostics.iter().all(|diagnostic| diagnostic.uri.ends_with("/1/61"));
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
    Ok(Hits { entries: answer.entries, total: answer.total, next_position: answer.next_position })
}

/// The address's own parameters stay, such as a key, unless they are among `pairs`.
fn request(url: &Url, pairs: &[(&str, &str)]) -> Request {
    let kept = url.query_pairs().filter(|(name, _)| pairs.iter().all(|(ours, _)| ours != name));
    let mut asked = url.clone();
    asked.query_pairs_mut().clear().extend_pairs(kept).extend_pairs(pairs);
    Request::get(asked)
}

/// The resume point.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Progress {
    query: String,
    /// How many of its hits are done.
    done: u64,
    total: Option<u64>,
    /// Some hit may have been passed over.
    doubtful: bool,
}

pub fn list(sru: &Sru, client: &Client, ask: Ask, sink: &mut dyn Sink) -> Result<Listed, Halt> {
    let saved = ask.resume.and_then(|text| serde_json::from_str::<Progress>(text).ok());
    let mut progress = saved.filter(|saved| sru.queries.contains(&saved.query)).unwrap_or_default();
    let first = sru.queries.iter().position(|query| *query == progress.query).unwrap_or(0);
    for query in sru.queries.iter().skip(first) {
        if *query != progress.query {
            progress = Progress { query: query.clone(), doubtful: progress.doubtful, ..Progress::default() };
        }
        walk(sru, client, &mut progress, sink)?;
    }
    if progress.doubtful {
        sink.note(
            "the results changed while they were read, or a hit had no id, so nothing is deleted".into(),
        );
    }
    Ok(Listed { bookmark: None, everything: !progress.doubtful })
}

fn walk(sru: &Sru, client: &Client, progress: &mut Progress, sink: &mut dyn Sink) -> Result<(), Halt> {
    let mut restarts = 0;
    sink.begin_pass();
    loop {
        let position = progress.done.saturating_add(1);
        let left = progress.total.map_or(u64::MAX, |total| total.saturating_sub(progress.done).max(1));
        let count = left.min(sru.page_size.into());
        let hits =
            search(sru, client, &sru.url, &progress.query, position, count).map_err(|error| match error {
                Error::Net(error) => Halt::Net(error),
                refused => Halt::Source(format!("`{}`, from hit {position}: {refused}", progress.query)),
            })?;
        // Positions shift when a record goes, and one that moved onto a page already read would seem deleted.
        let has_shrunk = hits.total.zip(progress.total).is_some_and(|(now, before)| now < before);
        progress.total = hits.total;
        if has_shrunk && restarts < MOST_RESTARTS {
            (restarts, progress.done) = (restarts + 1, 0);
            sink.begin_pass();
            continue;
        }
        progress.doubtful |= has_shrunk || hits.entries.iter().any(|entry| entry.id.is_empty());
        hits.total.into_iter().for_each(|total| sink.expect(total));
        let given = hits.entries.len();
        progress.done += given as u64;
        let taken = sink.commit(hits.entries, &serde_json::to_string(progress).unwrap_or_default())?;
        if hits.total.map_or(hits.next_position.is_none(), |total| progress.done >= total) {
            return Ok(());
        }
        if taken.again == given {
            return Err(Halt::Source(format!(
                "the server gives no new records past hit {} of `{}`, though it counts more; \
                 split the query into narrower ones, such as one for each year",
                position - 1,
                progress.query
            )));
        }
    }
}

/// The `[sru]` table for an address that answers `explain`.
pub fn probe(
    client: &Client,
    url: &Url,
    richness: impl Fn(&str) -> Option<u32>,
) -> Result<Option<String>, NetError> {
    const OF_ONE_REQUEST: [&str; 8] = [
        "operation",
        "version",
        "query",
        "startRecord",
        "maximumRecords",
        "recordSchema",
        "recordPacking",
        "recordXMLEscaping",
    ];
    let mut base = url.clone();
    let kept: Vec<_> = url.query_pairs().filter(|(name, _)| !OF_ONE_REQUEST.contains(&&**name)).collect();
    base.set_query(None);
    if !kept.is_empty() {
        base.query_pairs_mut().extend_pairs(kept);
    }
    let response = client.fetch(&request(&base, &[("operation", "explain"), ("version", "1.2")]))?;
    let tree = xml::parse(&response.body, response.charset()).ok();
    Ok(tree.filter(|tree| tree.root().name() == "explainResponse").map(|tree| table(&base, &tree, richness)))
}

fn table(url: &Url, explanation: &Tree, richness: impl Fn(&str) -> Option<u32>) -> String {
    /// The patron's fields, and the indexes of the standard context sets that mean the same.
    const INDEXES: [(&str, &[&str]); 6] = [
        ("title", &["title"]),
        ("author", &["creator", "author", "name"]),
        ("subject", &["subject"]),
        ("publisher", &["publisher"]),
        ("isbn", &["isbn"]),
        ("issn", &["issn"]),
    ];
    let root = explanation.root();
    let named = |name: &'static str| root.descendants().filter(move |node| node.name() == name);
    let mut table = format!("[sru]\nurl = {}\n", value(url.as_str()));
    let speaks_2 = explanation.namespace().contains("search-ws").then_some("2.0");
    if let Some(version) = Some(root.child_text("version")).filter(|version| *version == "1.1").or(speaks_2) {
        table += &format!("version = \"{version}\"\n");
    }
    let formats = named("schema").filter_map(|schema| schema.attribute("name"));
    if let Some((_, format)) = formats.filter_map(|name| Some((richness(name)?, name))).max() {
        table += &format!("format = {}\n", value(format));
    }
    table += "# queries = [\"cql.allRecords = 1\"]   # harvests their results; without them it is only searched live\n";
    let indexes: Vec<Node> = named("map").flat_map(|map| map.children_named("name")).collect();
    let fields = INDEXES.iter().filter_map(|(field, names)| {
        let is = |name: &&str| indexes.iter().find(|index| index.text().trim().eq_ignore_ascii_case(name));
        let index = names.iter().find_map(is)?;
        let name: Vec<&str> = index.attribute("set").into_iter().chain([index.text().trim()]).collect();
        Some(format!("{field} = {}\n", value(name.join("."))))
    });
    let fields: String = fields.collect();
    if !fields.is_empty() {
        table += &format!("\n[sru.fields]\nany = \"cql.serverChoice\"\n{fields}");
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_explanation_gives_the_richest_format_and_the_search_fields() {
        let explanation = br#"<explainResponse><version>1.1</version><record><recordData><explain><indexInfo>
            <index><map><name set="dc">title</name></map></index>
            <index><map><name set="bath">name</name></map></index>
            <index><map><name set="dc">creator</name></map></index></indexInfo>
            <schemaInfo><schema name="dc"/><schema name="marcxml"/><schema name="odd"/></schemaInfo>
            </explain></recordData></record></explainResponse>"#;
        let richness =
            |name: &str| ["dc", "marcxml"].iter().position(|known| *known == name).map(|n| n as u32);
        let url = "https://a.example/sru".parse().unwrap();
        let text = table(&url, &xml::parse(explanation, None).unwrap(), richness);
        let sru = &toml::from_str::<std::collections::BTreeMap<String, Sru>>(&text).unwrap()["sru"];
        assert_eq!((sru.version, sru.format.as_deref()), (SruVersion::V1_1, Some("marcxml")));
        assert_eq!(sru.fields.values().collect::<Vec<_>>(), ["cql.serverChoice", "dc.creator", "dc.title"]);
    }
}

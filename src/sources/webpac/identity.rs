//! Names a scraped record so that the name outlasts the visit that found it.

use regex::Regex;
use url::{Position, Url};
use xxhash_rust::xxh3::Xxh3;

use super::Webpac;
use crate::model::Tree;

/// Parameters that name a visit, in lower case. So does any that holds `sessi`, as `jsessionid` and `PHPSESSID` do.
const SESSION: [&str; 11] =
    ["sid", "sess", "cfid", "cftoken", "csid", "token", "csrf", "_csrf", "requestcount", "dstmp", "_"];

/// Parameters that repeat the search which led to a record.
const SEARCH: [&str; 11] =
    ["q", "query", "query_desc", "lookfor", "term", "qid", "searchid", "sort", "page", "offset", "rank"];

/// Marks of an address that means "the third hit of this search", whatever record that is.
const POSITION: [&str; 9] =
    ["curpos", "pos", "position", "hit", "indx", "frst", "set_entry", "sp", "frameset"];

/// Fields that change while the record stays the same.
const VOLATILE: [&str; 5] = ["link", "holdings", "status", "due", "005"];

pub struct Identity {
    pattern: Option<Regex>,
    session_parameters: Vec<String>,
    session_segments: Vec<usize>,
}

impl Identity {
    pub fn new(webpac: &Webpac) -> Self {
        Self {
            pattern: webpac.id_pattern.as_deref().and_then(|pattern| Regex::new(pattern).ok()),
            session_parameters: webpac.session_parameters.iter().map(|name| name.to_lowercase()).collect(),
            session_segments: webpac.session_segments.clone(),
        }
    }

    /// The address as anyone could use it later. What stays keeps its spelling.
    pub fn without_session(&self, url: &Url) -> Url {
        let lasting = |pair: &&str| {
            let name = name_of(pair);
            !(name.contains("sessi")
                || SESSION.contains(&name.as_str())
                || self.session_parameters.contains(&name))
        };
        // Servlets put the session after a semicolon, and ASP.NET in a segment `(S(…))`.
        let segments = url.path().split('/').enumerate();
        let segments = segments.filter(|(place, segment)| {
            !segment.starts_with("(S(") && (*place == 0 || !self.session_segments.contains(place))
        });
        let segments = segments.map(|(_, segment)| {
            let mut parts = segment.split(';');
            parts.next().into_iter().chain(parts.filter(lasting)).collect::<Vec<_>>().join(";")
        });
        let query = pairs(url).filter(lasting).collect::<Vec<_>>().join("&");
        let mut lasting = url.clone();
        lasting.set_path(&segments.collect::<Vec<_>>().join("/"));
        lasting.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        lasting.set_fragment(None);
        lasting
    }

    pub fn by_pattern(&self, url: &Url) -> Option<String> {
        let found = self.pattern.as_ref()?.captures(url.as_str())?.get(1)?;
        Some(found.as_str().to_owned()).filter(|id| !id.is_empty())
    }

    /// The id that the address of a record's page gives, if it gives one that lasts.
    pub fn in_address(&self, url: &Url) -> Option<String> {
        if self.pattern.is_some() {
            return self.by_pattern(url);
        }
        let url = self.without_session(url);
        let mut marks = url[Position::BeforePath..].split(['/', '?', '&']).map(name_of);
        if marks.any(|mark| POSITION.contains(&mark.as_str())) {
            return None;
        }
        let mut kept: Vec<&str> =
            pairs(&url).filter(|pair| !SEARCH.contains(&name_of(pair).as_str())).collect();
        kept.sort_unstable();
        let path = url.path().trim_start_matches('/');
        Some(if kept.is_empty() { path.to_owned() } else { format!("{path}?{}", kept.join("&")) })
            .filter(|id| !id.is_empty())
    }

    /// The record's id: by `id_pattern`, else its own, else by its address, else by what it says.
    pub fn of(&self, tree: &Tree, address: Option<&Url>) -> String {
        let in_address = || self.in_address(address?);
        let own =
            || ["id", "001"].map(|name| tree.root().child_text(name)).into_iter().find(|id| !id.is_empty());
        address
            .and_then(|url| self.by_pattern(url))
            .or_else(|| own().map(str::to_owned))
            .or_else(in_address)
            .unwrap_or_else(|| format!("{:016x}", digest(tree)))
    }
}

/// Stands for what a record says of itself. Stored ids are made from it, so it never changes.
pub fn digest(tree: &Tree) -> u64 {
    let mut hasher = Xxh3::new();
    for field in tree.root().children().filter(|field| !VOLATILE.contains(&field.name())) {
        hasher.update(field.text().as_bytes());
        hasher.update(b"\0");
    }
    hasher.digest()
}

fn pairs(url: &Url) -> impl Iterator<Item = &str> {
    url.query().unwrap_or_default().split('&').filter(|pair| !pair.is_empty())
}

fn name_of(pair: &str) -> String {
    pair.split('=').next().unwrap_or_default().to_lowercase()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn id(settings: &str, path: &str) -> Option<String> {
        let webpac: Webpac = toml::from_str(&format!("url = 'https://a.example'\n{settings}")).unwrap();
        Identity::new(&webpac).in_address(&webpac.url.join(path).unwrap())
    }

    #[test]
    fn an_id_leaves_out_the_session_and_the_search() {
        for path in [
            "/show?id=7&db=main",
            "/show?db=main&PHPSESSID=a1&id=7#top",
            "/show;jsessionid=A1?id=7&db=main&lookfor=emma",
            "/(S(a1))/show?id=7&db=main&Visit=3",
        ] {
            assert_eq!(id("session_parameters = ['visit']", path).unwrap(), "show?db=main&id=7", "{path}");
        }
        assert_eq!(id("", "/show?accession=12").unwrap(), "show?accession=12");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_session_never_changes_an_id(path in "/x[a-z0-9/;=%é.()]{0,20}", query in "[a-z0-9&=;%+é]{0,20}", session in "[A-Z0-9]{1,8}") {
            let in_session = format!("{path}?sid={session}&{query}&JSESSIONID={session}");
            prop_assert_eq!(id("", &in_session), id("", &format!("{path}?{query}")));
        }
    }

    #[test]
    fn a_place_in_a_result_list_is_no_id_unless_a_pattern_finds_one() {
        assert_eq!(id("", "/hit.do?curPos=3&identifier=-1_FT_18"), None);
        assert_eq!(id("", "/search?/Xemma/1,9,9,B/frameset&FF=Xemma&3,3,"), None);
        assert_eq!(id(r"id_pattern = 'doc=(\d+)'", "/display?indx=3&doc=42").unwrap(), "42");
    }
}

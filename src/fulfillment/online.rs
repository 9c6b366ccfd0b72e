//! Which of a publication's links a patron can follow, and by which address.

use std::sync::LazyLock;

use regex::Regex;
use url::Url;
use url::form_urlencoded::byte_serialize;

use crate::model::{Link, Member, Publication};
use crate::workspace::{Catalog, LinkAccess, Workspace};

/// In the order in which links are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Access {
    /// The patron's own library offers it.
    Mine,
    Open,
    /// Nothing says who may follow it.
    Unstated,
    /// Other libraries offer it to their own patrons.
    Licensed,
}

pub struct OnlineLink<'a> {
    pub link: &'a Link,
    /// Through the proxy of the patron's library, where that applies.
    pub url: Url,
    pub access: Access,
    /// The catalogs whose records have it.
    pub catalogs: Vec<&'a str>,
}

impl<'a> OnlineLink<'a> {
    /// The catalog that a click on it counts for.
    pub fn member(&self, mine: Option<&Catalog>) -> Option<&'a str> {
        let own = self.catalogs.iter().find(|id| mine.is_some_and(|mine| mine.id == **id));
        own.or(self.catalogs.first()).copied()
    }
}

/// The links to the publication itself that are safe to follow.
pub fn links<'a>(
    workspace: &Workspace,
    publication: &'a Publication,
    mine: Option<&Catalog>,
) -> Vec<OnlineLink<'a>> {
    let describe = |link: &'a Link| {
        let url = Link::followable(&link.url)?;
        let givers = publication
            .members
            .iter()
            .filter_map(|it| Some((it, it.record.links.iter().find(|own| own.url == link.url)?)));
        let givers = Vec::from_iter(givers);
        let stated = Vec::from_iter(
            givers.iter().filter_map(|(member, own)| stated_access(workspace, member, own, &url)),
        );
        let home = mine.filter(|mine| givers.iter().any(|(member, _)| member.catalog == mine.id));
        let (access, url) = match home {
            _ if stated.contains(&LinkAccess::Open) && !is_proxied(&url) => (Access::Open, url),
            Some(home) => (
                Access::Mine,
                home.profile.proxy.as_ref().and_then(|proxy| through(proxy, &url)).unwrap_or(url),
            ),
            None if stated.is_empty() => (Access::Unstated, url),
            None => (Access::Licensed, url),
        };
        let mut catalogs = Vec::from_iter(givers.iter().map(|(member, _)| member.catalog.as_str()));
        catalogs.sort_unstable();
        catalogs.dedup();
        Some(OnlineLink { link, url, access, catalogs })
    };
    let mut links =
        Vec::from_iter(publication.merged.links.iter().filter(|link| link.is_access()).filter_map(describe));
    // The rest keep the cataloguer's order, which puts the lasting address before its copies.
    links.sort_by_key(|link| link.access);
    links
}

/// The record's word outranks its library's.
fn stated_access(workspace: &Workspace, member: &Member, link: &Link, url: &Url) -> Option<LinkAccess> {
    static OPEN: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"open ?access|unrestricted|no restriction|freely available|free (access|to read)|public domain|creative ?commons|\bcc[ -]by|kostenfrei|accès libre|acceso (abierto|libre)",
        )
    });
    static LICENSED: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"\brestricted|\blicen[sc]ed (to|for|resource)|subscri|(users|patrons|students|staff|members) only|campus|authori[sz]ed users|(closed|embargoed) ?access|lizenzpflichtig",
        )
    });
    let says = |text: &str| match () {
        () if LICENSED.is_match(text) => Some(LinkAccess::Licensed),
        () => OPEN.is_match(text).then_some(LinkAccess::Open),
    };
    let by_library = || {
        let profile = &workspace.catalog(&member.catalog)?.profile;
        profile.links.or(profile.proxy.as_ref().map(|_| LinkAccess::Licensed))
    };
    let rights = member.record.declared.get("rights").into_iter().flat_map(|it| it.texts());
    let by_record = [link.note.as_str(), &link.label].into_iter().chain(rights).find_map(says);
    is_proxied(url).then_some(LinkAccess::Licensed).or(by_record).or_else(by_library)
}

fn pattern(text: &str) -> Regex {
    Regex::new(&format!("(?i){text}")).expect("the pattern is valid")
}

fn is_proxied(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default();
    let wraps =
        url.path().ends_with("/login") && url.query_pairs().any(|(name, _)| name == "url" || name == "qurl");
    wraps
        || ["ezproxy", "libproxy", ".idm.oclc.org", "go.openathens.net"]
            .iter()
            .any(|sign| host.contains(sign))
}

/// EZproxy takes the address as it is after `url=`, and escaped after `qurl=`, as OpenAthens always does.
fn through(proxy: &Url, url: &Url) -> Option<Url> {
    if is_proxied(url) || url.as_str().starts_with(proxy.as_str()) {
        return None;
    }
    let is_escaped = proxy.as_str().ends_with("qurl=") || proxy.host_str()?.ends_with("openathens.net");
    let target = if is_escaped { byte_serialize(url.as_str().as_bytes()).collect() } else { url.to_string() };
    format!("{proxy}{target}").parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_passes_a_proxy_once_and_in_the_form_that_it_takes() {
        let proxied = |proxy: &str, url: &str| {
            through(&proxy.parse().unwrap(), &url.parse().unwrap()).map(String::from)
        };
        let book = "https://b.example/e?id=1&v=2";
        assert_eq!(
            proxied("https://p.example/login?url=", book).unwrap(),
            format!("https://p.example/login?url={book}")
        );
        assert_eq!(
            proxied("https://p.example/login?qurl=", book).unwrap(),
            "https://p.example/login?qurl=https%3A%2F%2Fb.example%2Fe%3Fid%3D1%26v%3D2"
        );
        assert_eq!(
            proxied("https://p.example/login?url=", "https://old.example/login?url=https://b.example/"),
            None
        );
    }
}

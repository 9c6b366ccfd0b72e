//! Single requests to a repository.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use super::config::Oai;
use super::window::Calendar;
use crate::formats::oai::{self, Malformed, Response};
use crate::model::Node;
use crate::net::{self, Client, NetError, Request};

const ARGUMENTS: [&str; 7] =
    ["verb", "identifier", "metadataPrefix", "from", "until", "set", "resumptionToken"];
/// Any other code is a server's own word for a fault, which may pass.
const ERROR_CODES: [&str; 8] = [
    "badArgument",
    "badResumptionToken",
    "badVerb",
    "cannotDisseminateFormat",
    "idDoesNotExist",
    "noRecordsMatch",
    "noMetadataFormats",
    "noSetHierarchy",
];
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// No repository has more pages of sets.
const MOST_SET_PAGES: usize = 2000;

pub(super) struct Endpoint<'a> {
    oai: &'a Oai,
    pub client: Client,
    /// Where a permanent redirect led.
    pub moved_to: Option<Url>,
    /// A request had to be sent again since this was last cleared.
    pub resent: bool,
    /// Identify fails, though lists work.
    pub is_anonymous: bool,
}

pub(super) struct Identity {
    pub name: String,
    pub calendar: Calendar,
}

/// An address without the protocol's own arguments. Any others belong to the server, and stay as written.
pub(super) fn base_address(url: &Url) -> Url {
    let is_own =
        |pair: &&str| !pair.is_empty() && !ARGUMENTS.contains(&pair.split('=').next().unwrap_or_default());
    let kept = url.query().unwrap_or_default().split('&').filter(is_own).collect::<Vec<_>>().join("&");
    let mut base = url.clone();
    base.set_query(Some(kept.as_str()).filter(|kept| !kept.is_empty()));
    base.set_fragment(None);
    base
}

pub(super) fn has_error(response: &Response, code: &str) -> bool {
    response.errors.iter().any(|error| error.code.eq_ignore_ascii_case(code))
}

/// The repository's errors in its own words; nothing where it reports none.
pub(super) fn refusal(response: &Response) -> Option<String> {
    let worded = response.errors.iter().map(|error| match error.message.trim() {
        message if message.is_empty() || message == error.code => error.code.clone(),
        message => format!("{} ({})", error.code, message.chars().take(200).collect::<String>()),
    });
    worded
        .take(3)
        .reduce(|a, b| format!("{a} and {b}"))
        .map(|errors| format!("the repository answers {errors}"))
}

impl<'a> Endpoint<'a> {
    pub fn new(oai: &'a Oai, client: Client) -> Self {
        Self { oai, client, moved_to: None, resent: false, is_anonymous: false }
    }

    /// An answer that holds the verb's element or the protocol's errors, whatever its HTTP status.
    pub fn ask(&mut self, verb: &str, arguments: &[(&str, &str)]) -> Result<Response, NetError> {
        self.client.fetch_as(&Request::get(self.address(verb, arguments)), |response| {
            self.resent |= response.resent;
            if response.moved {
                self.moved_to = Some(base_address(&response.url));
            }
            read(verb, &response)
        })
    }

    fn address(&self, verb: &str, arguments: &[(&str, &str)]) -> Url {
        let mut url = base_address(&self.oai.url);
        let mut query = url.query().map(|own| format!("{own}&")).unwrap_or_default() + "verb=" + verb;
        for &(name, value) in arguments {
            query += &match name == "resumptionToken" && self.oai.raw_tokens {
                true => format!("&{name}={value}"),
                false => format!("&{name}={}", utf8_percent_encode(value, RESERVED)),
            };
        }
        url.set_query(Some(&query));
        url
    }

    pub fn identify(&mut self) -> Result<Identity, NetError> {
        let response = self.ask("Identify", &[]).or_else(|error| {
            self.is_anonymous = matches!(error, NetError::Status(400 | 404 | 500) | NetError::Unusable(_));
            if self.is_anonymous { self.heartbeat().map_err(|_| error) } else { Err(error) }
        })?;
        let field = |name: &str| response.about.as_ref().map_or("", |about| about.root().child_text(name));
        let here = chrono::Utc::now().timestamp();
        let calendar = Calendar {
            has_seconds: field("granularity").contains('T'),
            earliest: oai::parse_datestamp(field("earliestDatestamp")).unwrap_or(0).min(here),
            // A clock that runs ahead would carry the bookmark past changes still to come.
            now: response.date.map_or(here, |date| date.min(here)),
        };
        Ok(Identity { name: field("repositoryName").to_owned(), calendar })
    }

    /// One try at the cheapest request, to tell a broken page from a server that is down.
    pub fn check_alive(&self) -> Result<(), NetError> {
        self.heartbeat().map(drop)
    }

    fn heartbeat(&self) -> Result<Response, NetError> {
        let mut once = Self::new(self.oai, self.client.with_retries_up_to(0));
        match self.is_anonymous {
            true => once.ask("ListRecords", &[("metadataPrefix", &self.oai.format)]),
            false => once.ask("Identify", &[]),
        }
    }

    /// Each set's spec and name.
    pub fn sets(&mut self) -> Result<Vec<(String, String)>, NetError> {
        let (mut sets, mut response) = (Vec::new(), self.ask("ListSets", &[])?);
        for _ in 0..MOST_SET_PAGES {
            if let Some(refusal) = refusal(&response).filter(|_| !has_error(&response, "noSetHierarchy")) {
                return Err(NetError::Unusable(refusal));
            }
            let page = pairs(&response, "set", ["setSpec", "setName"]);
            if !page.is_empty() && sets.ends_with(&page) {
                break;
            }
            sets.extend(page);
            let Some(token) = response.token else { return Ok(sets) };
            response = self.ask("ListSets", &[("resumptionToken", &token)])?;
        }
        Err(NetError::Unusable("the list of sets never ends".to_owned()))
    }

    /// Each format's prefix and namespace.
    pub fn formats(&mut self) -> Result<Vec<(String, String)>, NetError> {
        let response = self.ask("ListMetadataFormats", &[])?;
        Ok(pairs(&response, "metadataFormat", ["metadataPrefix", "metadataNamespace"]))
    }
}

fn pairs(response: &Response, element: &str, [key, value]: [&str; 2]) -> Vec<(String, String)> {
    let pair = |node: Node| (node.child_text(key).to_owned(), node.child_text(value).to_owned());
    response.about.iter().flat_map(|about| about.root().children_named(element)).map(pair).collect()
}

fn read(verb: &str, response: &net::Response) -> Result<Response, NetError> {
    match oai::parse(&response.body, response.charset()) {
        Ok(answer) if ERROR_CODES.iter().any(|code| has_error(&answer, code)) => Ok(answer),
        Ok(answer) if !answer.errors.is_empty() => {
            Err(NetError::Unusable(refusal(&answer).unwrap_or_default()))
        }
        Err(Malformed::NotOai { .. })
            if matches!(response.status, 200 | 403) && response.asks_for_login() =>
        {
            Err(NetError::Login)
        }
        _ if !response.is_success() => Err(NetError::Status(response.status)),
        Ok(answer) if answer.verb.as_deref() == Some(verb) => Ok(answer),
        Ok(_) => Err(NetError::Unusable(format!(
            "the answer to {verb} holds neither a {verb} element nor an error"
        ))),
        Err(malformed) => Err(NetError::Unusable(malformed.to_string())),
    }
}

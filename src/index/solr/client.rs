//! Talks to whichever of Solr's nodes answers.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use super::request::SolrRequest;
use crate::model::PublicationId;
use crate::net::{self, Caller, Http, NetError, Request, Stop};
use crate::search::{IndexError, Result};
use crate::workspace::SolrSettings;

/// For a write, and for a change of collections.
const LONGEST_WRITE: Duration = Duration::from_secs(600);
/// How long a write is tried again while Solr answers that it cannot take it, as when it elects a leader.
const LONGEST_ELECTION: Duration = Duration::from_secs(90);
const HITS_A_REQUEST: usize = 10_000;

pub struct Client {
    pub settings: SolrSettings,
    root: PathBuf,
    /// For each address.
    nodes: OnceLock<Result<Vec<net::Client>, NetError>>,
    /// The node that answered last.
    preferred: AtomicUsize,
}

enum Failure {
    /// No node can be used.
    Down(String),
    /// Some node answers, but with a fault of Solr's own.
    Faulty(String),
    Refused(u16, String),
}

/// One publication of an answer, with the fields that were asked for.
#[derive(Deserialize)]
pub struct Hit {
    number: i64,
    pub work: String,
    pub digest: Option<u32>,
    #[serde(flatten)]
    pub others: Value,
}

impl Hit {
    pub fn id(&self) -> PublicationId {
        PublicationId(self.number)
    }
}

impl Client {
    pub fn new(settings: &SolrSettings, root: &Path) -> Self {
        let (nodes, preferred) = Default::default();
        Self { settings: settings.clone(), root: root.to_owned(), nodes, preferred }
    }

    pub fn alias(&self) -> &str {
        &self.settings.collection
    }

    pub fn search(&self, request: &SolrRequest) -> Result<Value> {
        self.search_in(self.alias(), request)
    }

    fn search_in(&self, collection: &str, request: &SolrRequest) -> Result<Value> {
        let mut form = url::form_urlencoded::Serializer::new(String::new());
        // Solr would otherwise expand `${…}` in any parameter.
        form.extend_pairs(&request.parameters).extend_pairs([("expandMacros", "false"), ("json.nl", "map")]);
        for (name, usual) in [("q", "*:*"), ("rows", "0")] {
            if request.parameters.iter().all(|(given, _)| given != name) {
                form.append_pair(name, usual);
            }
        }
        let (path, form) = (format!("{collection}/select"), form.finish());
        Ok(self.ask(&path, &[], self.settings.timeout, &|url| Request::post_form(url, form.clone()))?)
    }

    /// Answers a request of the JSON Facet API.
    pub fn facets(&self, request: SolrRequest, asked: Value) -> Result<Value> {
        self.facets_in(self.alias(), request, asked)
    }

    pub fn facets_in(&self, collection: &str, request: SolrRequest, asked: Value) -> Result<Value> {
        // Without macros, Solr ignores the parameter `json.facet`.
        let facets =
            self.search_in(collection, &request.with("json", json!({ "facet": asked })))?["facets"].take();
        read::<u64>(&facets["count"]).map(|_| facets)
    }

    pub fn count(&self, request: &SolrRequest) -> Result<usize> {
        read(&self.search(request)?["response"]["numFound"])
    }

    /// `order` must leave no ties. `fields` are wanted beside the id and the work.
    pub fn first_hits(
        &self,
        request: SolrRequest,
        order: &str,
        fields: &str,
        wanted: usize,
    ) -> Result<Vec<Hit>> {
        let request =
            request.with("sort", format!("{order},id asc")).with("fl", format!("number,work,{fields}"));
        let (mut hits, mut mark) = (Vec::new(), "*".to_owned());
        while hits.len() < wanted {
            let rows = HITS_A_REQUEST.min(wanted - hits.len());
            let answer = self.search(&request.clone().with("rows", rows).with("cursorMark", &mark))?;
            let page: Vec<Hit> = read(&answer["response"]["docs"])?;
            let is_last = page.len() < rows;
            hits.extend(page);
            if is_last {
                break;
            }
            mark = read(&answer["nextCursorMark"])?;
        }
        Ok(hits)
    }

    /// `None` where Solr has nothing at that path.
    pub fn get(&self, path: &str, parameters: &[(&str, &str)]) -> Result<Option<Value>> {
        match self.ask(path, parameters, self.settings.timeout, &Request::get) {
            Err(Failure::Refused(404, _)) => Ok(None),
            answer => Ok(Some(answer?)),
        }
    }

    /// For a request that does no harm if it is carried out twice.
    pub fn write(
        &self,
        path: &str,
        parameters: &[(&str, &str)],
        request: &dyn Fn(Url) -> Request,
    ) -> Result<Value> {
        let deadline = Instant::now() + LONGEST_ELECTION;
        loop {
            match self.ask(path, parameters, LONGEST_WRITE, request) {
                Err(Failure::Faulty(_)) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_secs(1))
                }
                answer => return Ok(answer?),
            }
        }
    }

    pub fn update(&self, collection: &str, commands: &Value) -> Result<()> {
        self.write(&format!("{collection}/update"), &[], &|url| Request::post_json(url, commands)).map(drop)
    }

    fn ask(
        &self,
        path: &str,
        parameters: &[(&str, &str)],
        timeout: Duration,
        request: &dyn Fn(Url) -> Request,
    ) -> Result<Value, Failure> {
        let nodes = self.nodes().as_ref().map_err(|error| Failure::Down(error.to_string()))?;
        let (first, mut failure) = (self.preferred.load(Ordering::Relaxed), Failure::Down(String::new()));
        for at in (first..nodes.len()).chain(0..first) {
            let base = &self.settings.url[at];
            let mut url = base.clone();
            url.set_path(&format!("{}/{path}", base.path()));
            url.query_pairs_mut().extend_pairs(parameters);
            match nodes[at].with_deadline(timeout).fetch_as(&request(url), Ok).map(|it| answer(base, &it)) {
                Ok(Err(passing @ (Failure::Faulty(_) | Failure::Down(_)))) => failure = passing,
                Ok(answer) => {
                    self.preferred.store(at, Ordering::Relaxed);
                    return answer;
                }
                Err(error) if matches!(failure, Failure::Down(_)) => {
                    failure = Failure::Down(explained(base, &error))
                }
                Err(_) => {}
            }
        }
        Err(failure)
    }

    fn nodes(&self) -> &Result<Vec<net::Client>, NetError> {
        self.nodes.get_or_init(|| {
            let SolrSettings { url, username, password_env, ca_file, .. } = self.settings.clone();
            let http = Http { timeout: LONGEST_WRITE, username, password_env, ca_file, ..Http::default() };
            let caller = Caller { contact: None, folder: &self.root };
            url.iter().map(|url| net::Client::new(caller, url, &http, &Stop::new())).collect()
        })
    }
}

fn answer(node: &Url, response: &net::Response) -> Result<Value, Failure> {
    let json: Option<Value> = serde_json::from_slice(&response.body).ok();
    let said = json.as_ref().and_then(|json| json["error"]["msg"].as_str()).unwrap_or("no reason given");
    let said = format!("{node} answers HTTP {}: {}", response.status, &said[..said.floor_char_boundary(300)]);
    match (response.status, json) {
        (200, Some(json)) if json["responseHeader"]["partialResults"] != true => Ok(json),
        (200, _) => {
            Err(Failure::Down(format!("{node} gives no whole answer of Solr's; check `url` under [solr]")))
        }
        (401 | 403, _) => Err(Failure::Down(explained(node, &NetError::Login))),
        (429 | 500.., _) => Err(Failure::Faulty(said)),
        (status, _) => Err(Failure::Refused(status, said)),
    }
}

/// The client's own advice is for a member's catalog.
fn explained(node: &Url, error: &NetError) -> String {
    match error {
        NetError::Login | NetError::LoginRefused(_) => {
            format!("{node} refuses the login; check `username` and `password_env` under [solr]")
        }
        NetError::Untrusted { cause, .. } => {
            format!(
                "the certificate of {node} is not trusted: {cause}; name its authority with `ca_file` under [solr]"
            )
        }
        NetError::Unreachable { cause, .. } => format!("cannot connect to {node}: {cause}"),
        NetError::TimedOut(_) => format!("{node} gave no answer in time"),
        other => format!("{node}: {other}"),
    }
}

impl From<Failure> for IndexError {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Down(cause) | Failure::Faulty(cause) => Self::Unavailable(cause),
            Failure::Refused(_, cause) => Self::Rejected(cause),
        }
    }
}

/// Reads a part of an answer.
pub fn read<'a, T: Deserialize<'a>>(part: &'a Value) -> Result<T> {
    T::deserialize(part)
        .map_err(|error| IndexError::Rejected(format!("its answer is not as expected: {error}")))
}

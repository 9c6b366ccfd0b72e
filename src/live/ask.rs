//! Asks one member one thing, at its own address or a mirror, and translates the answer.

use std::time::Instant;

use url::Url;

use super::{Answer, State};
use crate::crosswalk::Untranslatable;
use crate::model::{Content, Member, Record, Tree};
use crate::net::{Client, NetError, Stop};
use crate::sources::webpac::{self, Reader, Site, Words};
use crate::sources::{Halt, sru};
use crate::text::fold::fold;
use crate::workspace::members::{Live as Limits, Sru, Webpac};
use crate::workspace::{Catalog, Source, Workspace};

/// A member that patrons may cause to be asked.
#[derive(Clone, Copy)]
pub enum Remote<'w> {
    Webpac(&'w Webpac),
    Sru(&'w Sru),
}

impl<'w> Remote<'w> {
    pub fn of(catalog: &'w Catalog) -> Option<Self> {
        let remote = match &catalog.source {
            Source::Webpac(webpac) => Self::Webpac(webpac),
            Source::Sru(sru) => Self::Sru(sru),
            Source::Oai(_) | Source::Files(_) => return None,
        };
        (remote.limits().enabled && !catalog.paused).then_some(remote)
    }

    pub fn limits(self) -> &'w Limits {
        match self {
            Self::Webpac(webpac) => &webpac.live,
            Self::Sru(sru) => &sru.live,
        }
    }

    fn addresses(self) -> Vec<&'w Url> {
        match self {
            Self::Webpac(Webpac { url, mirrors, .. }) | Self::Sru(Sru { url, mirrors, .. }) => {
                [url].into_iter().chain(mirrors).collect()
            }
        }
    }
}

pub enum Errand {
    Form(Words),
    Cql(String),
    /// Reads the page of a held record again.
    Refresh(Url, Box<Member>),
}

impl Errand {
    /// Equal for errands that get the same answer.
    pub fn key(&self) -> String {
        match self {
            Self::Form(Words { field, text }) => format!("form {field:?} {text}"),
            Self::Cql(cql) => format!("cql {cql}"),
            Self::Refresh(_, member) => format!("record {}", member.id),
        }
    }

    /// Tries the member's addresses from the `first`, and gives the one to start from next time.
    /// Each gets its share of the time that is left, so that one that hangs leaves some for the rest.
    pub fn run(
        &self,
        workspace: &Workspace,
        catalog: &Catalog,
        first: usize,
        deadline: Instant,
    ) -> (Answer, usize) {
        let mut failure = Answer::from(State::Unasked);
        let Some(remote) = Remote::of(catalog) else { return (failure, first) };
        let addresses = remote.addresses();
        for tried in 0..addresses.len() {
            let index = (first + tried) % addresses.len();
            let now = Instant::now();
            let share = deadline.saturating_duration_since(now) / (addresses.len() - tried) as u32;
            let call = Call { workspace, catalog, remote, address: addresses[index], deadline: now + share };
            match call.make(self) {
                Ok(answer) => return (answer, index),
                Err(Failure(state, problem)) => failure = Answer { problem: Some(problem), ..state.into() },
            }
        }
        (failure, first)
    }
}

struct Failure(State, String);

impl From<NetError> for Failure {
    fn from(error: NetError) -> Self {
        match error {
            NetError::TimedOut(_) => Self(State::Slow, "no answer came within `deadline`".to_owned()),
            NetError::Unusable(_) | NetError::TooLarge(_) => Self(State::Nonsense, error.to_string()),
            _ => Self(State::Down, error.to_string()),
        }
    }
}

impl From<webpac::Error> for Failure {
    fn from(error: webpac::Error) -> Self {
        match error {
            webpac::Error::Halt(Halt::Net(error)) => error.into(),
            webpac::Error::Status { .. } => Self(State::Down, error.to_string()),
            _ => Self(State::Nonsense, error.to_string()),
        }
    }
}

struct Call<'w> {
    workspace: &'w Workspace,
    catalog: &'w Catalog,
    remote: Remote<'w>,
    address: &'w Url,
    deadline: Instant,
}

impl Call<'_> {
    fn make(&self, errand: &Errand) -> Result<Answer, Failure> {
        // A client of its own gives each question its own session, so patrons never see each other's lists.
        let client = Client::new(self.workspace, self.address, &self.catalog.http(), &Stop::new())?;
        let reader = |webpac| {
            Reader::new(
                webpac,
                &self.workspace.structures,
                Site::awaited(&client, self.address, self.deadline),
            )
        };
        match (errand, self.remote) {
            (Errand::Form(words), Remote::Webpac(webpac)) => {
                let (hits, more) = reader(webpac).first_hits(words)?;
                self.translate(hits, more)
            }
            (Errand::Cql(cql), Remote::Sru(sru)) => self.search(sru, &client, cql),
            (Errand::Refresh(page, held), Remote::Webpac(webpac)) => {
                let on_mirror =
                    page.as_str().strip_prefix(webpac.url.as_str()).filter(|_| *self.address != webpac.url);
                let page =
                    on_mirror.and_then(|rest| self.address.join(rest).ok()).unwrap_or_else(|| page.clone());
                let read = reader(webpac).record(page)?.map(|page| (held.id.clone(), page.tree));
                let mut answer = self.translate(Vec::from_iter(read), false)?;
                // An address that names a place in a result list shows another record in another session.
                answer.records.retain(|read| is_same_title(&read.record, &held.record));
                Ok(answer)
            }
            _ => Ok(State::Unasked.into()),
        }
    }

    fn search(&self, sru: &Sru, client: &Client, cql: &str) -> Result<Answer, Failure> {
        let client = client.with_deadline(self.deadline.saturating_duration_since(Instant::now()));
        let hits = match sru::search(sru, &client, self.address, cql, 1, sru.live.hits as u64) {
            Ok(hits) => hits,
            Err(sru::Error::Net(error)) => return Err(error.into()),
            // One patron's odd query must not count against the member and pause it for everyone.
            // Diagnostics 10 to 49 are about CQL, and 60 is a result too large to make.
            Err(sru::Error::Refused(why)) if matches!(sru::number(&why), Some(10..=49 | 60)) => {
                return Ok(Answer { problem: Some(why.to_string()), ..State::Unasked.into() });
            }
            Err(refused) => return Err(Failure(State::Down, refused.to_string())),
        };
        let given = hits.entries.len();
        let trees = hits.entries.into_iter().filter_map(|entry| match entry.content {
            Content::Live { tree, .. } => Some((entry.id, tree)),
            Content::Deleted | Content::Unreadable { .. } => None,
        });
        let trees: Vec<_> = trees.collect();
        if trees.is_empty() && hits.total != Some(0) {
            return Err(Failure(State::Nonsense, "the answer holds no record that can be read".to_owned()));
        }
        self.translate(trees, hits.total.is_some_and(|total| total > given as u64))
    }

    fn translate(&self, hits: Vec<(String, Tree)>, more: bool) -> Result<Answer, Failure> {
        let most = self.remote.limits().hits;
        let mut answer = Answer { more: more || hits.len() > most, ..State::Answered.into() };
        for (id, tree) in hits.into_iter().take(most) {
            match self.workspace.crosswalks.translate(&tree, self.catalog.crosswalk.as_deref()) {
                Ok(done) => {
                    answer.records.push(Member { catalog: self.catalog.id.clone(), id, record: done.record })
                }
                Err(Untranslatable::Withdrawn(_)) => {}
                Err(cause) => answer.problem = Some(cause.to_string()),
            }
        }
        match answer.problem.take_if(|_| answer.records.is_empty()) {
            Some(problem) => Err(Failure(State::Nonsense, problem)),
            None => Ok(answer),
        }
    }
}

fn is_same_title(a: &Record, b: &Record) -> bool {
    fold(&a.title) == fold(&b.title)
}

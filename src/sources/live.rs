//! What a protocol does to take part in live searches.

use std::time::{Duration, Instant};

use serde::Deserialize;
use url::Url;

use super::phrasing::{MemberQuery, QueryTranslator, SearchFields};
use crate::config::table::Table;
use crate::config::values::duration;
use crate::extract::Structures;
use crate::model::Tree;
use crate::net::{Caller, Client, Http, NetError, Stop};
use crate::query::Query;

/// How a member takes part in live searches.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct LiveLimits {
    pub enabled: bool,
    /// How long a patron waits for this member.
    #[serde(deserialize_with = "duration")]
    pub deadline: Duration,
    /// The most searches and availability checks that patrons can cause in a minute.
    pub per_minute: u32,
    /// The most records taken from one answer.
    pub hits: usize,
}

impl Default for LiveLimits {
    fn default() -> Self {
        Self { enabled: true, deadline: Duration::from_secs(8), per_minute: 30, hits: 20 }
    }
}

impl LiveLimits {
    pub fn check(&self, table: &mut Table) {
        if self.deadline.is_zero() || self.deadline > Duration::from_secs(60) {
            table.report("live.deadline", "this deadline is out of range", "choose from \"1ms\" to \"60s\"");
        }
        table.check_range("live.per_minute", self.per_minute.into(), 6_000);
        table.check_range("live.hits", self.hits as u64, 100);
    }
}

/// One question's way to a member.
pub struct Call<'a> {
    pub caller: Caller<'a>,
    pub http: &'a Http,
    pub structures: &'a Structures,
    /// The member's own, or a mirror's.
    pub address: &'a Url,
    pub deadline: Instant,
}

impl Call<'_> {
    /// Each question has its own session, so patrons never see each other's lists.
    pub fn client(&self) -> Result<Client, NetError> {
        Client::new(self.caller, self.address, self.http, &Stop::new())
    }
}

pub struct LiveHits {
    /// Each with its id.
    pub records: Vec<(String, Tree)>,
    /// Whether the member has more.
    pub more: bool,
}

/// Each text is for staff.
pub enum LiveError {
    Slow,
    Down(String),
    /// What came is not a result that can be read.
    Unreadable(String),
    /// The member cannot do this search. That does not count against it.
    Unsupported(String),
}

impl From<NetError> for LiveError {
    fn from(error: NetError) -> Self {
        match error {
            NetError::TimedOut(_) => Self::Slow,
            NetError::Unusable(_) | NetError::TooLarge(_) => Self::Unreadable(error.to_string()),
            _ => Self::Down(error.to_string()),
        }
    }
}

pub trait LiveSearch {
    fn limits(&self) -> &LiveLimits;

    /// Nothing for a member that cannot be searched.
    fn fields(&self) -> Option<&SearchFields>;

    /// Nothing where the query cannot be put in the member's terms.
    fn phrase(&self, query: &Query, phrasing: &mut QueryTranslator) -> Option<MemberQuery>;

    fn search(&self, call: &Call, words: &MemberQuery) -> Result<LiveHits, LiveError>;

    /// The search for one record, where the protocol has one.
    fn by_id(&self, _: &str) -> Option<MemberQuery> {
        None
    }

    /// Nothing for a member whose records cannot be read one by one.
    fn record_pages(&self) -> Option<&dyn RecordPages>;
}

pub trait RecordPages {
    /// Reads a record's own page again, for its copies' present state.
    fn read(&self, call: &Call, page: &Url) -> Result<Option<Tree>, LiveError>;
}

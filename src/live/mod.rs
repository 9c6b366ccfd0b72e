//! The virtual union catalog: asks members at query time, side by side.
//!
//! Asking never blocks. Each member is asked on a thread of its own, and the [`LiveQuery`] shows the answers
//! so far. Asking the same again joins the first asking, so a page can poll.
//!
//! - Live records are never stored, and members' error texts never reach patrons.

mod found;
mod merge;
mod request;
mod throttle;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Serialize, Serializer};

pub use merge::{Hit, UNHELD, merge};

use crate::model::Member;
use crate::query::{Facet, Field, Query, QueryError, Request, Years};
use crate::sources::live::LiveSearch;
use crate::sources::phrasing::{self, QueryTranslator, SearchFields};
use crate::text::identifiers;
use crate::workspace::{Catalog, Workspace};
use request::{LiveRequest, live_source};
use throttle::{Admission, MemberThrottle, Question};

/// How much of a title is sent to find a stored record again.
const TITLE_WORDS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Asking,
    Answered,
    /// It did not answer by its deadline.
    Slow,
    Down,
    /// What it sent is not a result that Sheaf can read.
    Unreadable,
    /// It has failed several times in a row, and is left alone for a while.
    Paused,
    /// Patrons have sent it as much as its catalog file allows.
    Busy,
    /// The search cannot be put in its terms.
    Unasked,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Asking => "asking",
            Self::Answered => "answered",
            Self::Slow => "slow",
            Self::Down => "down",
            Self::Unreadable => "nonsense",
            Self::Paused => "paused",
            Self::Busy => "busy",
            Self::Unasked => "unasked",
        }
    }
}

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Answer {
    pub state: State,
    /// In JSON, each record's catalog and id.
    pub records: Vec<Member>,
    /// Whether the member has more hits than these.
    pub more: bool,
    /// For staff: it may name the member's addresses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
}

impl From<State> for Answer {
    fn from(state: State) -> Self {
        Self { state, records: Vec::new(), more: false, problem: None }
    }
}

/// How one member stands.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    pub catalog: String,
    /// The patron's fields that this member lacks.
    pub broadened: Vec<String>,
    /// The broader term that was searched for each of them.
    pub searched_as: BTreeMap<String, String>,
    #[serde(flatten)]
    pub answer: Answer,
}

/// One serves a whole process.
#[derive(Clone, Default)]
pub struct Live {
    throttles: Arc<Mutex<HashMap<String, MemberThrottle>>>,
    found: Arc<Mutex<found::FoundHolders>>,
}

impl Live {
    /// Whether a search would ask anyone. Members cannot be asked about the union's facets or collections.
    pub fn applies(workspace: &Workspace, request: &Request) -> bool {
        searched(workspace, request).next().is_some()
    }

    /// For a patron who asks afresh. A page that is only polling takes failures as they were.
    pub fn forget_failures(&self) {
        self.throttles.lock().values_mut().for_each(|throttle| throttle.forget_failures(Instant::now()));
    }

    /// `corrected` is the union's spelling of the query. The typed one goes only to members that have nothing for it.
    pub fn search(
        &self,
        workspace: &Arc<Workspace>,
        request: &Request,
        corrected: Option<&str>,
    ) -> Result<LiveQuery, QueryError> {
        // Few members can search by year, so their answers are sifted here.
        let mut years = Vec::from_iter(Some(request.years).filter(|years| !years.is_open()));
        let mut wordings = Vec::new();
        for text in corrected.into_iter().chain([request.q.as_str()]) {
            let typed = Query::parse(text, workspace.crosswalks.fields())?;
            wordings.push(in_each_isbn_length(Query::and(phrasing::parts(&typed).iter().filter_map(
                |part| match part {
                    Query::Years(range) => {
                        years.push(*range);
                        None
                    }
                    part => Some(part.clone()),
                },
            ))));
        }
        let asked = searched(workspace, request).map(|(catalog, source, fields)| {
            let mut phrasing = QueryTranslator::new(fields, &workspace.registry.search_terms);
            let phrased = wordings
                .iter()
                .map(|queries| queries.iter().map(|it| source.phrase(it, &mut phrasing)).collect());
            let live_request = phrased.collect::<Option<_>>().map(LiveRequest::Search);
            let question = live_request
                .ok_or(State::Unasked)
                .and_then(|live_request| self.put(workspace, catalog, live_request));
            MemberRequest { catalog: catalog.id.clone(), searched_as: phrasing.searched_as, question }
        });
        Ok(LiveQuery { asked: asked.collect(), years })
    }

    /// Whether [`Self::availability`] would ask about this record.
    pub fn can_refresh(workspace: &Workspace, member: &Member) -> bool {
        refreshed(workspace, member).is_some()
    }

    /// Asks each record's member for it again. There is one report for each.
    pub fn availability(&self, workspace: &Arc<Workspace>, records: &[Member]) -> LiveQuery {
        let asked = records.iter().map(|member| {
            let live_request = refreshed(workspace, member).ok_or(State::Unasked);
            let question =
                live_request.and_then(|(catalog, live_request)| self.put(workspace, catalog, live_request));
            MemberRequest { catalog: member.catalog.clone(), searched_as: BTreeMap::new(), question }
        });
        LiveQuery { asked: asked.collect(), years: Vec::new() }
    }

    fn put(
        &self,
        workspace: &Arc<Workspace>,
        catalog: &Catalog,
        live_request: LiveRequest,
    ) -> Result<Arc<Question>, State> {
        let limits = live_source(catalog).ok_or(State::Unasked)?.limits();
        let mut throttles = self.throttles.lock();
        let throttle = throttles.entry(catalog.id.clone()).or_default();
        let question = match throttle.admit(&live_request.key(), limits, Instant::now()) {
            Admission::New(question) => question,
            Admission::Known(question) => return Ok(question),
            Admission::Refused(state) => return Err(state),
        };
        let (live, workspace, catalog) = (self.clone(), workspace.clone(), catalog.clone());
        let (open, first_address) = (question.clone(), throttle.address);
        let work = move || {
            let (answer, address) = live_request.run(&workspace, &catalog, first_address, open.deadline);
            if let Some(problem) = &answer.problem {
                tracing::debug!("{}: asked live: {problem}", catalog.id);
            }
            let mut throttles = live.throttles.lock();
            let throttle = throttles.entry(catalog.id).or_default();
            throttle.note(answer.state, Instant::now());
            throttle.address = address;
            open.answer.get_or_init(|| answer);
        };
        std::thread::Builder::new().name("live".into()).spawn(work).map_err(|_| State::Busy)?;
        Ok(question)
    }
}

/// Members index an ISBN without its hyphens, in whichever length their record has it.
fn in_each_isbn_length(query: Query) -> Vec<Query> {
    let with = |length: fn(String) -> String| {
        let number = |part: &Query| match part.wanted().as_slice() {
            [Query::Words(Field::Identifier, text)]
            | [Query::Words(Field::Identifier, text), Query::Words(Field::Any, _)] => {
                identifiers::isbn(text).map(|isbn| Query::Words(Field::Identifier, length(isbn)))
            }
            _ => None,
        };
        Query::and(phrasing::parts(&query).iter().map(|part| number(part).unwrap_or_else(|| part.clone())))
    };
    let mut queries = vec![with(|isbn| isbn), with(|isbn| identifiers::short_isbn(&isbn).unwrap_or(isbn))];
    queries.dedup();
    queries
}

/// The members that a search goes to, with their search fields.
fn searched<'w>(
    workspace: &'w Workspace,
    request: &Request,
) -> impl Iterator<Item = (&'w Catalog, &'w dyn LiveSearch, &'w SearchFields)> {
    let is_plain = !request.q.trim().is_empty()
        && request.collection.is_none()
        && request.filters.iter().all(|(facet, _)| *facet == Facet::Library);
    let is_chosen = |catalog: &&Catalog| {
        request.filters.is_empty() || request.filters.iter().any(|(_, name)| *name == catalog.id)
    };
    workspace.catalogs.iter().filter(move |_| is_plain).filter(is_chosen).filter_map(|catalog| {
        let source = live_source(catalog)?;
        Some((catalog, source, source.fields()?))
    })
}

fn refreshed<'w>(workspace: &'w Workspace, member: &Member) -> Option<(&'w Catalog, LiveRequest)> {
    let catalog = workspace.catalog(&member.catalog)?;
    let (source, stored) = (live_source(catalog)?, Box::new(member.clone()));
    if source.record_pages().is_some() {
        return Some((catalog, LiveRequest::Refresh(url::Url::parse(&member.record.url).ok()?, stored)));
    }
    // A WebPAC's list shows no copies, and a record without any has no status to check.
    let fields = source
        .fields()
        .filter(|_| !member.record.holdings.is_empty() && catalog.source.structures().is_empty())?;
    let mut phrasing = QueryTranslator::new(fields, &workspace.registry.search_terms);
    let words =
        member.record.title.split(|letter: char| !letter.is_alphanumeric()).filter(|word| word.len() > 2);
    let by_title = Query::Words(Field::Title, Vec::from_iter(words.take(TITLE_WORDS)).join(" "));
    let by_isbn =
        member.record.identifiers.isbn.first().map(|isbn| Query::Words(Field::Identifier, isbn.clone()));
    let described =
        by_isbn.into_iter().chain([by_title]).filter_map(|query| source.phrase(&query, &mut phrasing));
    Some((
        catalog,
        LiveRequest::Find(source.by_id(&member.id).into_iter().chain(described).collect(), stored),
    ))
}

struct MemberRequest {
    catalog: String,
    searched_as: BTreeMap<String, String>,
    question: Result<Arc<Question>, State>,
}

impl MemberRequest {
    fn state(&self) -> State {
        match &self.question {
            Err(state) => *state,
            Ok(question) => match question.answer.get() {
                Some(answer) => answer.state,
                None if Instant::now() < question.deadline => State::Asking,
                None => State::Slow,
            },
        }
    }
}

/// One question on its way to several members.
pub struct LiveQuery {
    asked: Vec<MemberRequest>,
    years: Vec<Years>,
}

impl LiveQuery {
    /// How often to look for new answers.
    pub const POLL_INTERVAL: Duration = Duration::from_millis(25);

    /// How many members have neither answered nor passed their deadline.
    pub fn waiting(&self) -> usize {
        self.asked.iter().filter(|asked| asked.state() == State::Asking).count()
    }

    pub fn reports(&self) -> Vec<Report> {
        let in_years = |member: &Member| {
            let mut bounds = self.years.iter().map(|years| years.bounds());
            bounds.all(|(from, to)| member.record.year.is_some_and(|year| (from..=to).contains(&year)))
        };
        let report = |asked: &MemberRequest| {
            let state = asked.state();
            let given = asked.question.as_ref().ok().and_then(|question| question.answer.get());
            let mut answer = given.cloned().unwrap_or(state.into());
            answer.records.retain(in_years);
            let (catalog, searched_as) = (asked.catalog.clone(), asked.searched_as.clone());
            Report { catalog, broadened: searched_as.keys().cloned().collect(), searched_as, answer }
        };
        self.asked.iter().map(report).collect()
    }
}

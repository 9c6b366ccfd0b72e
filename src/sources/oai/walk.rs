//! Follows one list from page to page, and says how it ended.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::endpoint::{has_error, refusal};
use super::{Lister, Task};
use crate::formats::oai::Response;
use crate::net::NetError;
use crate::sources::ListingError;

/// Filtering servers give long runs of empty pages before more records.
const MOST_EMPTY_PAGES: u32 = 1000;
const MOST_REPEATED_PAGES: u32 = 3;
const TOKEN_RETRIES: u8 = 2;

/// The part of a walk that outlives the process.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Walk {
    /// For the next page; absent before the first.
    token: Option<String>,
    /// The completeListSize: a hint, never a rule for stopping.
    promised: Option<u64>,
    /// How many pages in a row have given that size.
    pages_agreeing: u64,
    received: u64,
    largest_page: usize,
    /// Records that came again on a later page.
    repeats: u64,
    /// A token was answered with itself: the server keeps the place, and moves it with every request.
    server_keeps_place: bool,
    pub resent: bool,
}

/// What a walk has shown, for deciding how to go on.
#[derive(Default)]
pub(super) struct Seen {
    /// The earliest, middle and latest datestamp of each page.
    pub stamps: Vec<i64>,
    /// Records that were new to the listing.
    pub fresh: usize,
    /// Its first page was not of the dates asked for.
    pub ignores_dates: bool,
    /// Digests of the ids of tombstones that the sink may not have been given.
    pub tombstones: HashSet<u64>,
}

pub(super) enum Ending {
    Whole,
    /// The very first answer was noRecordsMatch.
    Empty,
    /// It reached an end, and may have skipped records on the way.
    Unsteady(Doubt),
    /// The first request was refused in the protocol's terms.
    Refused(Box<Response>),
    DeadToken(String),
    Loops,
    Endless,
    PageFails(NetError),
}

#[derive(Clone, Copy)]
pub(super) enum Doubt {
    Repeats { falls_short: bool },
    AskedTwice,
    EndsOnFullPage,
    EndsInError,
}

impl Lister<'_> {
    pub(super) fn walk(&mut self, task: &Task, seen: &mut Seen) -> Result<Ending, ListingError> {
        if self.at.walk.token.is_none() {
            self.at.walk = Walk::default();
            self.sink.begin_pass();
        }
        let (mut empty_pages, mut repeated_pages) = (0, 0);
        loop {
            let sent = self.at.walk.token.clone();
            self.endpoint.resent = false;
            let page = match self.page("ListRecords", task, sent.as_deref())? {
                Ok(page) => page,
                Err(ending) => return Ok(ending),
            };
            let (size, last) = (page.entries.len(), page.token.is_none());
            self.observe(task, &page, sent.as_deref(), seen);
            let taken = self.commit_page(page.entries, seen)?;
            seen.fresh += taken.fresh;
            self.at.walk.repeats += taken.again as u64;
            if last {
                return Ok(self.judge_end(size));
            }
            empty_pages = if size == 0 { empty_pages + 1 } else { 0 };
            // Progress is judged by identifiers, since some servers give one token for every page.
            if size > 0 {
                repeated_pages = if taken.again == size { repeated_pages + 1 } else { 0 };
            }
            if empty_pages == MOST_EMPTY_PAGES {
                return Ok(Ending::Endless);
            }
            if repeated_pages == MOST_REPEATED_PAGES {
                return Ok(Ending::Loops);
            }
        }
    }

    /// One page of a list, or how the list ends without one.
    pub(super) fn page(
        &mut self,
        verb: &str,
        task: &Task,
        token: Option<&str>,
    ) -> Result<Result<Response, Ending>, ListingError> {
        let asked = match token {
            None => self.first_page(verb, task),
            Some(token) => self.next_page(verb, token),
        };
        let page = match asked {
            Ok(page) => page,
            Err(error @ NetError::Status(400 | 404 | 410 | 422)) if token.is_some() => {
                return Ok(Err(Ending::DeadToken(error.to_string())));
            }
            Err(error) if is_fault_of_the_page(&error) => return Ok(Err(Ending::PageFails(error))),
            Err(error) => return Err(error.into()),
        };
        Ok(match (refusal(&page), token, has_error(&page, "noRecordsMatch")) {
            (None, ..) => Ok(page),
            (Some(_), None, true) => Err(Ending::Empty),
            (Some(_), None, false) => Err(Ending::Refused(Box::new(page))),
            // Some servers offer a token after the last record, and then refuse it.
            (Some(_), Some(_), _) if verb == "ListRecords" && self.at.walk.is_exactly_as_promised() => {
                Err(Ending::Whole)
            }
            (Some(_), Some(_), true) => Err(Ending::Unsteady(Doubt::EndsInError)),
            (Some(refusal), Some(_), false) => Err(Ending::DeadToken(refusal)),
        })
    }

    fn first_page(&mut self, verb: &str, task: &Task) -> Result<Response, NetError> {
        let [from, until] =
            [task.window.from, task.window.until].map(|time| time.map(|time| self.calendar.format(time)));
        let optional = [("from", &from), ("until", &until), ("set", &task.set)];
        let mut arguments = vec![("metadataPrefix", self.oai.format.as_str())];
        arguments.extend(optional.iter().filter_map(|(name, value)| Some((*name, value.as_deref()?))));
        self.endpoint.ask(verb, &arguments)
    }

    fn next_page(&mut self, verb: &str, token: &str) -> Result<Response, NetError> {
        let with_prefix = [("resumptionToken", token), ("metadataPrefix", self.oai.format.as_str())];
        let usual = &with_prefix[..if self.at.bookmark.prefix_with_token { 2 } else { 1 }];
        let mut answer = self.endpoint.ask(verb, usual);
        for retry in 0..TOKEN_RETRIES {
            let refused = answer
                .as_ref()
                .is_ok_and(|page| !page.errors.is_empty() && !has_error(page, "noRecordsMatch"));
            if !refused || !self.endpoint.client.back_off(retry)? {
                break;
            }
            self.endpoint.resent = true;
            answer = self.endpoint.ask(verb, usual);
        }
        let lacks_an_argument = match &answer {
            Ok(page) => has_error(page, "badArgument") || has_error(page, "cannotDisseminateFormat"),
            Err(error) => matches!(error, NetError::Status(400 | 422)),
        };
        if lacks_an_argument
            && !self.at.bookmark.prefix_with_token
            && let Some(page) =
                self.endpoint.ask(verb, &with_prefix).ok().filter(|page| page.errors.is_empty())
        {
            self.at.bookmark.prefix_with_token = true;
            return Ok(page);
        }
        answer
    }

    fn observe(&mut self, task: &Task, page: &Response, sent: Option<&str>, seen: &mut Seen) {
        self.answered = true;
        let walk = &mut self.at.walk;
        walk.resent |= sent.is_some() && self.endpoint.resent;
        walk.server_keeps_place |= sent.is_some() && sent == page.token.as_deref();
        walk.received += page.entries.len() as u64;
        walk.largest_page = walk.largest_page.max(page.entries.len());
        if let Some(size) = page.complete_list_size {
            walk.pages_agreeing =
                if walk.promised.replace(size) == Some(size) { walk.pages_agreeing + 1 } else { 1 };
        }
        // The last page keeps the token that led to it, in case the process ends before the task does.
        if page.token.is_some() {
            walk.token.clone_from(&page.token);
        }
        if let Some(promised) = walk.promised {
            self.sink.expect(promised);
        }
        page.repairs.iter().for_each(|repair| self.sink.note(format!("repaired in a page: {repair}")));

        let mut stamps: Vec<i64> = page.entries.iter().filter_map(|entry| entry.datestamp).collect();
        let outside = stamps.iter().filter(|&&stamp| task.window.clearly_excludes(stamp)).count();
        if outside > 0 {
            self.sink.note("the repository sends records from outside the dates asked for".to_owned());
            seen.ignores_dates |= sent.is_none() && outside * 4 >= stamps.len();
        }
        stamps.sort_unstable();
        seen.stamps
            .extend([stamps.first(), stamps.get(stamps.len() / 2), stamps.last()].into_iter().flatten());
    }

    fn judge_end(&mut self, last_page: usize) -> Ending {
        let walk = &self.at.walk;
        if walk.has_all_promised() && !(walk.resent && walk.server_keeps_place) {
            return Ending::Whole;
        }
        let falls_short = walk.promised.is_some();
        if walk.repeats > 0 {
            Ending::Unsteady(Doubt::Repeats { falls_short })
        } else if walk.resent && (walk.server_keeps_place || falls_short) {
            Ending::Unsteady(Doubt::AskedTwice)
        } else if falls_short && last_page > 1 && last_page == walk.largest_page {
            Ending::Unsteady(Doubt::EndsOnFullPage)
        } else {
            if falls_short {
                self.at.doubtful = true;
                self.sink.note("a list was shorter than the size that the repository gave".to_owned());
            }
            Ending::Whole
        }
    }
}

impl Walk {
    /// A size that grows with each page is only a running count, and promises nothing.
    fn is_exactly_as_promised(&self) -> bool {
        self.pages_agreeing > 1 && self.repeats == 0 && self.promised == Some(self.received)
    }

    fn has_all_promised(&self) -> bool {
        // A size below what came is plainly wrong, and proves nothing about a list that repeats itself.
        let distinct = self.received.saturating_sub(self.repeats);
        self.promised
            .is_some_and(|promised| distinct == promised || (distinct > promised && self.repeats == 0))
    }
}

/// A narrower request may work where this one does not.
pub(super) fn is_fault_of_the_page(error: &NetError) -> bool {
    match error {
        NetError::Status(status) => *status >= 500,
        NetError::TimedOut(_) | NetError::BrokeOff(_) | NetError::Unusable(_) | NetError::TooLarge(_) => true,
        _ => false,
    }
}

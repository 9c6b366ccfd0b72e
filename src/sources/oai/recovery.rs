//! Works through a listing's tasks, and decides what follows a walk that went wrong.

use super::endpoint::{has_error, refusal};
use super::walk::{Doubt, Ending, Seen, Walk};
use super::{Lister, Task};
use crate::formats::oai::Response;
use crate::model::did_you_mean;
use crate::net::NetError;
use crate::sources::ListingError;

/// Failures in a row, with no new record between them, before the run ends.
const MOST_SETBACKS: u32 = 40;
/// The same for a server that has not given one page, and is most likely just broken.
const MOST_SETBACKS_UNANSWERED: u32 = 6;
/// For a list with little against it, or one that cannot be narrowed.
const FEW_LOOKS: u8 = 2;

impl Lister<'_> {
    pub(super) fn run_tasks(&mut self) -> Result<(), ListingError> {
        while let Some(task) = self.at.tasks.last().cloned() {
            let mut seen = Seen::default();
            let ending = self.walk(&task, &mut seen)?;
            let replacements = self.follow_up(task, ending, seen)?;
            self.at.tasks.pop();
            self.at.tasks.extend(replacements.into_iter().rev());
            self.at.walk = Walk::default();
            if !self.at.tasks.is_empty() {
                self.commit(Vec::new())?;
            }
        }
        match &self.at.given_up[..] {
            [] => Ok(()),
            [first, more @ ..] => {
                let more = if more.is_empty() {
                    String::new()
                } else {
                    format!(" (and {} more like it)", more.len())
                };
                Err(ListingError::Source(format!(
                    "{first}{more}; tell the repository's administrator. The next run tries again"
                )))
            }
        }
    }

    /// The tasks that take this one's place.
    fn follow_up(&mut self, task: Task, ending: Ending, mut seen: Seen) -> Result<Vec<Task>, ListingError> {
        let cause = match ending {
            Ending::Whole => return Ok(Vec::new()),
            Ending::Empty => return self.check_set(&task).map(|()| Vec::new()),
            Ending::Unsteady(doubt) => return Ok(self.look_again(task, doubt, seen)),
            Ending::Refused(answer) => return self.after_refusal(task, &answer),
            Ending::Endless => return Ok(self.give_up(&task, "the repository gives empty pages without end")),
            Ending::DeadToken(cause) if !task.restarted => {
                self.set_back(&cause)?;
                return Ok(vec![Task { restarted: true, ..task }]);
            }
            Ending::DeadToken(cause) => cause,
            Ending::Loops => {
                // The prefix beside the token may be what sends the list back to its start.
                self.at.bookmark.prefix_with_token = false;
                "the repository gives the same records again and again".to_owned()
            }
            Ending::PageFails(error) => {
                self.before_working_around(&error)?;
                if self.fetch_singly(&task, false, &mut seen)? {
                    return Ok(Vec::new());
                }
                error.to_string()
            }
        };
        self.set_back(&cause)?;
        let narrower = self.narrower(&task, seen);
        if narrower.is_empty() && !self.fetch_singly(&task, true, &mut Seen::default())? {
            return Ok(self.give_up(&task, &cause));
        }
        Ok(narrower)
    }

    fn narrower(&self, task: &Task, seen: Seen) -> Vec<Task> {
        if seen.ignores_dates && seen.fresh == 0 {
            return Vec::new();
        }
        let windows = self.calendar.cut(task.window, seen.stamps);
        windows.into_iter().map(|window| Task { window, restarted: true, ..task.clone() }).collect()
    }

    /// Lists a window again in narrower ones. The stronger the sign of loss, the more looks may find nothing.
    fn look_again(&mut self, mut task: Task, doubt: Doubt, seen: Seen) -> Vec<Task> {
        let (why, most_looks) = match doubt {
            Doubt::Repeats { falls_short } => (
                "the repository's pages repeat some records, so they may skip others",
                if falls_short { 12 } else { 4 },
            ),
            Doubt::AskedTwice => {
                ("a page was asked for twice, and the repository may have moved on in between", FEW_LOOKS)
            }
            Doubt::EndsOnFullPage => {
                ("a list ended on a full page, short of the size that the repository gave", FEW_LOOKS)
            }
            Doubt::EndsInError => ("a list ended with noRecordsMatch in place of a page", FEW_LOOKS),
        };
        self.at.doubtful = true;
        self.sink.note(why.to_owned());
        task.fruitless = if seen.fresh == 0 { task.fruitless + 1 } else { 0 };
        match self.narrower(&task, seen) {
            _ if task.fruitless >= most_looks => Vec::new(),
            narrower if narrower.is_empty() && task.fruitless < FEW_LOOKS => vec![task],
            narrower => narrower,
        }
    }

    /// Leaves a server that is down alone, and asks one that is up less insistently from here on.
    fn before_working_around(&mut self, error: &NetError) -> Result<(), ListingError> {
        if self.setbacks == 0 || !matches!(error, NetError::Status(_)) {
            self.endpoint.check_alive().map_err(|_| error.clone())?;
        }
        self.endpoint.client = self.client.with_retries_up_to(if self.answered { 2 } else { 0 });
        Ok(())
    }

    fn set_back(&mut self, cause: &str) -> Result<(), ListingError> {
        self.setbacks += 1;
        if self.setbacks > if self.answered { MOST_SETBACKS } else { MOST_SETBACKS_UNANSWERED } {
            return Err(ListingError::Source(format!(
                "{cause}, even for narrow spans of dates; the next run tries again"
            )));
        }
        self.sink.note(format!("a list broke off and was asked for again: {cause}"));
        Ok(())
    }

    fn give_up(&mut self, task: &Task, cause: &str) -> Vec<Task> {
        self.at
            .given_up
            .push(format!("{} could not all be listed: {cause}", self.calendar.describe(task.window)));
        Vec::new()
    }

    fn after_refusal(&mut self, task: Task, answer: &Response) -> Result<Vec<Task>, ListingError> {
        let dated = task.window.from.or(task.window.until).is_some();
        if dated && self.calendar.has_seconds && has_error(answer, "badArgument") {
            self.calendar.has_seconds = false;
            self.sink.note(
                "the repository refuses the times that it says it takes, so it is asked by days".to_owned(),
            );
            return Ok(vec![task]);
        }
        self.check_set(&task)?;
        let advice = if has_error(answer, "cannotDisseminateFormat") {
            let formats = self.endpoint.formats().unwrap_or_default();
            let hint = did_you_mean(&self.oai.format, formats.iter().map(|(prefix, _)| prefix.as_str()));
            format!("correct `format` in the catalog's file: {hint}")
        } else if task.set.is_some() {
            "if it fails only with sets, put `filter_sets_locally = true` under [oai]".to_owned()
        } else {
            "check `url` and `format` in the catalog's file".to_owned()
        };
        Err(ListingError::Source(format!("{}; {advice}", refusal(answer).unwrap_or_default())))
    }

    /// A set that is gone, or misspelt, looks just like one with no changes.
    fn check_set(&mut self, task: &Task) -> Result<(), ListingError> {
        let Some(set) = task.set.as_deref().filter(|_| task.window.until.is_none() && !task.restarted) else {
            return Ok(());
        };
        self.missing_set(set)?.map_or(Ok(()), |problem| Err(ListingError::Source(problem)))
    }

    /// Where sets are filtered locally, the server cannot refuse a wrong one, and all its records seem to have left.
    pub(super) fn check_local_sets(&mut self) -> Result<(), ListingError> {
        let unseen = self
            .oai
            .sets
            .iter()
            .filter(|set| self.oai.filter_sets_locally && !self.at.sets_seen.contains(*set));
        for set in Vec::from_iter(unseen) {
            let is_empty = || {
                format!(
                    "no record is in the set `{set}`; correct `sets` in the catalog's file, or ask the member"
                )
            };
            if let Some(problem) = self.missing_set(set)?.or_else(|| self.is_full.then(is_empty)) {
                return Err(ListingError::Unsteady(problem));
            }
        }
        Ok(())
    }

    /// Says what is wrong if the repository lists its sets and not this one.
    fn missing_set(&mut self, set: &str) -> Result<Option<String>, ListingError> {
        if self.known_sets.is_none() {
            self.known_sets = Some(match self.endpoint.sets() {
                Ok(sets) => Some(sets.into_iter().map(|(spec, _)| spec).collect()),
                Err(error @ (NetError::Stopped | NetError::ComeBackAt(_))) => return Err(error.into()),
                Err(error) => {
                    self.sink.note(format!("the sets could not be checked: {error}"));
                    None
                }
            });
        }
        match self.known_sets.as_ref().and_then(Option::as_ref) {
            Some(known) if !known.iter().any(|spec| super::is_within(spec, set)) => {
                let hint = did_you_mean(set, known.iter().map(String::as_str));
                Ok(Some(format!(
                    "the repository has no set `{set}`; correct `sets` in the catalog's file: {hint}"
                )))
            }
            _ => Ok(None),
        }
    }
}

//! Protects one member from patrons: a short cache, a rate limit, and a pause after failures.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::{Answer, State};
use crate::sources::live::LiveLimits;

const MINUTE: Duration = Duration::from_secs(60);
/// How long an answer is given again, counted from its deadline.
const MEMORY: Duration = MINUTE;
const MOST_AT_ONCE: usize = 6;
const FAILURES_BEFORE_PAUSE: u32 = 3;
const PAUSE: Duration = MINUTE;

/// One question to one member, shared by every patron who asks it.
#[derive(Debug)]
pub struct Question {
    pub deadline: Instant,
    pub answer: OnceLock<Answer>,
}

pub enum Admission {
    /// The caller is to ask the member.
    New(Arc<Question>),
    Known(Arc<Question>),
    Refused(State),
}

#[derive(Default)]
pub struct MemberThrottle {
    /// The cap bounds their number.
    questions: HashMap<String, Arc<Question>>,
    sent: VecDeque<Instant>,
    failures: u32,
    paused_until: Option<Instant>,
    /// Which of the member's addresses answered last.
    pub address: usize,
}

impl MemberThrottle {
    pub fn admit(&mut self, question: &str, limits: &LiveLimits, now: Instant) -> Admission {
        self.questions.retain(|_, question| now < question.deadline + MEMORY);
        self.sent.retain(|sent| now < *sent + MINUTE);
        if let Some(known) = self.questions.get(question) {
            return Admission::Known(known.clone());
        }
        if self.paused_until.is_some_and(|until| now < until) {
            return Admission::Refused(State::Paused);
        }
        let open = self.questions.values().filter(|open| open.answer.get().is_none() && now < open.deadline);
        if open.count() >= MOST_AT_ONCE || self.sent.len() >= limits.per_minute as usize {
            return Admission::Refused(State::Busy);
        }
        let new = Arc::new(Question { deadline: now + limits.deadline, answer: OnceLock::new() });
        self.sent.push_back(now);
        self.questions.insert(question.to_owned(), new.clone());
        Admission::New(new)
    }

    /// So that the member is asked again, since it may have recovered.
    pub fn forget_failures(&mut self, now: Instant) {
        self.questions.retain(|_, question| {
            question.answer.get().map_or(now < question.deadline, |it| !is_failure(it.state))
        });
    }

    /// After a pause, one more failure starts the next.
    pub fn note(&mut self, state: State, now: Instant) {
        self.failures = if is_failure(state) { self.failures.saturating_add(1) } else { 0 };
        self.paused_until = (self.failures >= FAILURES_BEFORE_PAUSE).then(|| now + PAUSE);
    }
}

fn is_failure(state: State) -> bool {
    matches!(state, State::Slow | State::Down | State::Unreadable)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admit(throttle: &mut MemberThrottle, question: &str, now: Instant) -> String {
        let limits = LiveLimits { per_minute: 2, deadline: Duration::from_secs(5), ..LiveLimits::default() };
        match throttle.admit(question, &limits, now) {
            Admission::New(_) => "new".into(),
            Admission::Known(_) => "known".into(),
            Admission::Refused(state) => state.name().into(),
        }
    }

    #[test]
    fn the_cap_counts_new_questions_only_and_lifts_after_a_minute() {
        let (mut throttle, now) = (MemberThrottle::default(), Instant::now());
        let admitted = ["a", "a", "b", "c", "b"].map(|question| admit(&mut throttle, question, now));
        assert_eq!(admitted, ["new", "known", "new", "busy", "known"]);
        assert_eq!(admit(&mut throttle, "c", now + MINUTE), "new");
        assert_eq!(admit(&mut throttle, "a", now + 2 * MINUTE), "new");
    }

    #[test]
    fn three_failures_in_a_row_pause_the_member_until_it_may_be_tried_again() {
        let (mut throttle, now) = (MemberThrottle::default(), Instant::now());
        for state in [State::Down, State::Answered, State::Down, State::Slow] {
            throttle.note(state, now);
        }
        assert_eq!(admit(&mut throttle, "a", now), "new");
        throttle.note(State::Unreadable, now);
        assert_eq!(admit(&mut throttle, "b", now), "paused");
        assert_eq!(admit(&mut throttle, "b", now + PAUSE), "new");
    }

    #[test]
    fn only_so_many_questions_are_open_at_once() {
        let (mut throttle, now) = (MemberThrottle::default(), Instant::now());
        let mut admit = |number: usize| throttle.admit(&number.to_string(), &LiveLimits::default(), now);
        assert!((0..MOST_AT_ONCE).all(|number| matches!(admit(number), Admission::New(_))));
        assert!(matches!(admit(MOST_AT_ONCE), Admission::Refused(State::Busy)));
    }
}

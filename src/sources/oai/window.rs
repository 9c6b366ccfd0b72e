//! Windows of dates, and how one is cut into narrower ones.

use chrono::DateTime;
use serde::{Deserialize, Serialize};

const DAY: i64 = 86_400;

/// Both ends belong to it. An open end stays open, so no wrong date can hide a record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Window {
    pub from: Option<i64>,
    pub until: Option<i64>,
}

/// How a repository tells time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Calendar {
    pub has_seconds: bool,
    /// What it claims; only ever a hint for where to cut.
    pub earliest: i64,
    pub now: i64,
}

impl Calendar {
    pub fn format(&self, time: i64) -> String {
        let pattern = if self.has_seconds { "%Y-%m-%dT%H:%M:%SZ" } else { "%Y-%m-%d" };
        DateTime::from_timestamp(time, 0).unwrap_or_default().format(pattern).to_string()
    }

    /// Cuts a window where its records lie, as far as `stamps` show that, or else in the middle.
    ///
    /// The median halves records that come in no order; the first and last stamps part what was seen
    /// from what was not, where they come sorted. Neighbours share their boundary, since some servers
    /// leave `until` out and some give nothing for a single day. Gives nothing for a window too narrow.
    pub fn cut(&self, window: Window, mut stamps: Vec<i64>) -> Vec<Window> {
        let unit = if self.has_seconds { 1 } else { DAY };
        let floor = |time: i64| time - time.rem_euclid(unit);
        let lowest = window.from.map_or(i64::MIN, |from| floor(from) + unit);
        let highest = window.until.map_or(i64::MAX, |until| floor(until) - unit);
        if lowest > highest {
            return Vec::new();
        }
        stamps.sort_unstable();
        let mut cuts = match stamps[..] {
            [] => {
                let (from, until) = (window.from.unwrap_or(self.earliest), window.until.unwrap_or(self.now));
                if until - from < 2 * unit {
                    return Vec::new();
                }
                vec![from.midpoint(until)]
            }
            [first, ..] => vec![first, stamps[stamps.len() / 2], stamps[stamps.len() - 1]],
        };
        cuts.iter_mut().for_each(|cut| *cut = floor(*cut).clamp(lowest, highest));
        cuts.dedup();
        let bounds: Vec<_> =
            [window.from].into_iter().chain(cuts.into_iter().map(Some)).chain([window.until]).collect();
        bounds.windows(2).map(|pair| Window { from: pair[0], until: pair[1] }).collect()
    }

    pub fn describe(&self, window: Window) -> String {
        match (window.from.map(|from| self.format(from)), window.until.map(|until| self.format(until))) {
            (None, None) => "the records".to_owned(),
            (Some(from), None) => format!("the records changed since {from}"),
            (None, Some(until)) => format!("the records changed up to {until}"),
            (Some(from), Some(until)) => format!("the records changed from {from} to {until}"),
        }
    }
}

impl Window {
    /// Further outside than days and time zones can explain.
    pub fn clearly_excludes(&self, stamp: i64) -> bool {
        self.from.is_some_and(|from| stamp < from - 2 * DAY)
            || self.until.is_some_and(|until| stamp > until + 2 * DAY)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    const SECONDS: Calendar = Calendar { has_seconds: true, earliest: 0, now: 1000 * DAY };

    #[test]
    fn records_of_one_moment_end_up_in_a_window_that_cannot_be_cut() {
        let narrowed = SECONDS.cut(Window { from: None, until: Some(500) }, vec![500; 9]);
        assert_eq!(
            narrowed,
            [Window { from: None, until: Some(499) }, Window { from: Some(499), until: Some(500) }]
        );
        assert_eq!(SECONDS.cut(narrowed[1], vec![500; 9]), []);
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_pieces_cover_the_window_and_none_is_a_single_moment(
            has_seconds: bool,
            from in proptest::option::of(0..400 * DAY),
            until in proptest::option::of(400 * DAY..800 * DAY),
            stamps in proptest::collection::vec(-9 * DAY..900 * DAY, 0..9),
        ) {
            let calendar = Calendar { has_seconds, ..SECONDS };
            let pieces = calendar.cut(Window { from, until }, stamps);
            prop_assume!(!pieces.is_empty());
            prop_assert!(pieces.len() > 1);
            prop_assert_eq!((pieces[0].from, pieces[pieces.len() - 1].until), (from, until));
            prop_assert!(pieces.windows(2).all(|pair| pair[0].until == pair[1].from));
            for (from, until) in pieces.iter().filter_map(|piece| piece.from.zip(piece.until)) {
                prop_assert!(calendar.format(from) < calendar.format(until));
            }
        }
    }
}

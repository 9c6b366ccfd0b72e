//! A catalog's record count over time, as the geometry of an SVG drawing 100 units square.

use chrono::{DateTime, Utc};
use serde::Serialize;

use crate::store::{Run, RunStatus};

const SIDE: f64 = 100.0;

#[derive(Debug, PartialEq, Serialize)]
pub struct Chart {
    /// Path data. It goes in steps, because the count changes only with a run.
    line: String,
    /// Where along the time axis runs did not complete.
    troubles: Vec<f64>,
    /// The count at the top edge. The bottom edge is always zero.
    top: u64,
    from: DateTime<Utc>,
    to: DateTime<Utc>,
    fewest: u64,
    most: u64,
}

impl Chart {
    /// `runs` come newest first. There is no chart before one has ended.
    pub fn of(runs: &[Run], records: u64, now: DateTime<Utc>) -> Option<Self> {
        let ended: Vec<_> = runs.iter().rev().filter_map(|run| Some((run.finished?, run))).collect();
        let &(from, first) = ended.first()?;
        let counts = || ended.iter().map(|(_, run)| run.records).chain([records]);
        let (fewest, most) = (counts().min()?, counts().max()?);
        let (top, seconds) = (round_above(most), (now - from).num_seconds().max(1));
        let place = |share: f64| (share.clamp(0.0, 1.0) * SIDE * 10.0).round() / 10.0;
        let x = |time: DateTime<Utc>| place((time - from).num_seconds() as f64 / seconds as f64);
        let y = |count: u64| place(1.0 - count as f64 / top as f64);

        let changes =
            ended.windows(2).filter(|pair| pair[0].1.records != pair[1].1.records).map(|pair| pair[1]);
        let steps: String = changes.map(|(time, run)| format!("H{}V{}", x(time), y(run.records))).collect();
        let troubles = ended.iter().filter(|(_, run)| run.status != RunStatus::Complete && !run.cancelled);
        Some(Self {
            line: format!("M0 {}{steps}H{SIDE}V{}", y(first.records), y(records)),
            troubles: troubles.map(|&(time, _)| x(time)).collect(),
            top,
            from,
            to: now,
            fewest,
            most,
        })
    }
}

/// A round, even number above `count`, so that the middle of the axis is whole too.
fn round_above(count: u64) -> u64 {
    let step = 10u64.pow(count.max(1).ilog10());
    let step = if count < 4 * step { step / 2 } else { step };
    let step = if step % 2 == 1 { 2 * step } else { step.max(2) };
    (count / step + 1).saturating_mul(step)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(number: i64) -> DateTime<Utc> {
        DateTime::UNIX_EPOCH + chrono::TimeDelta::days(number)
    }

    #[test]
    fn the_line_steps_where_the_count_changed_and_marks_runs_that_failed() {
        let run = |at: Option<i64>, records, status| Run {
            finished: at.map(day),
            records,
            status,
            ..Run::default()
        };
        let runs = [
            run(None, 0, RunStatus::Running),
            run(Some(8), 75, RunStatus::Complete),
            run(Some(5), 40, RunStatus::Failed),
            run(Some(0), 40, RunStatus::Complete),
        ];
        let chart = Chart::of(&runs, 60, day(10)).unwrap();
        assert_eq!((chart.top, chart.line.as_str()), (80, "M0 50H80V6.3H100V25"));
        assert_eq!((chart.troubles, chart.fewest, chart.most), (vec![50.0], 40, 75));
        assert_eq!(Chart::of(&runs[..1], 0, day(10)), None);
    }

    #[test]
    fn the_axis_ends_on_a_round_even_number() {
        assert_eq!([0, 3, 9, 14, 100, 163, 107_630].map(round_above), [2, 4, 10, 20, 150, 200, 150_000]);
    }
}

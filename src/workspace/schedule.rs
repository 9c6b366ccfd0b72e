//! When a catalog is harvested: five fields, read as crontab reads them.
//!
//! The `cron` crate reads each field. It numbers weekdays from Sunday as 1 and wants both day fields
//! to match, so the calendar rules of crontab(5) are applied here.

use std::str::FromStr;

use chrono::{DateTime, Datelike, LocalResult, NaiveDate, NaiveDateTime, TimeDelta, TimeZone, Utc};
use chrono_tz::Tz;
use cron::TimeUnitSpec;
use serde::Deserialize;

const WEEKDAYS: [&str; 7] = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
/// The calendar repeats within this many days, leap days and weekdays together.
const LONGEST_GAP: usize = 40 * 366;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Schedule {
    text: String,
    minutes: Vec<u32>,
    hours: Vec<u32>,
    days: Vec<u32>,
    months: Vec<u32>,
    /// Sunday is 0.
    weekdays: Vec<u32>,
    /// Both day fields are restricted, so a day that fits either one counts.
    either_day: bool,
    /// It names no particular hour, so it also runs in the hour that repeats in autumn.
    every_hour: bool,
}

/// The days of a schedule that is simple enough to be said in a few words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rhythm {
    Hourly,
    Daily,
    /// With the weekday's name in three letters.
    Weekly(&'static str),
    Monthly(u32),
}

impl TryFrom<String> for Schedule {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let spelled = match text.trim() {
            "@hourly" => "0 * * * *",
            "@daily" | "@midnight" => "0 0 * * *",
            "@weekly" => "0 0 * * 0",
            "@monthly" => "0 0 1 * *",
            "@yearly" | "@annually" => "0 0 1 1 *",
            fields => fields,
        };
        let [minute, hour, day, month, weekday] = spelled.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("a schedule has five fields (minute, hour, day, month, weekday): \"0 2 * * *\" is 02:00 each night".into());
        };
        let wrong =
            |field: &str, what: &str| format!("`{field}` is not {what}, nor a list, range or `*` of those");
        let schedule = Self {
            minutes: minutes(once_for("*/60", minute))
                .ok_or_else(|| wrong(minute, "a minute from 0 to 59"))?,
            hours: read(&format!("0 0 {} * * *", once_for("*/24", hour)), |s| s.hours().iter().collect())
                .ok_or_else(|| wrong(hour, "an hour from 0 to 23"))?,
            days: read(&format!("0 0 0 {day} * *"), |s| s.days_of_month().iter().collect())
                .ok_or_else(|| wrong(day, "a day from 1 to 31"))?,
            months: read(&format!("0 0 0 * {month} *"), |s| s.months().iter().collect())
                .ok_or_else(|| wrong(month, "a month from 1 to 12"))?,
            weekdays: weekdays(weekday).ok_or_else(|| wrong(weekday, "a weekday from 0 (Sunday) to 7"))?,
            either_day: !day.starts_with(['*', '?']) && !weekday.starts_with('*'),
            every_hour: hour.starts_with('*'),
            text,
        };
        match schedule.next_after(DateTime::UNIX_EPOCH, Tz::UTC) {
            Some(_) => Ok(schedule),
            None => Err("that day never comes in that month".into()),
        }
    }
}

/// The crate refuses a step as long as its field, which crontab takes to mean once.
fn once_for<'f>(whole_step: &str, field: &'f str) -> &'f str {
    if field == whole_step { "0" } else { field }
}

fn read(expression: &str, field: impl Fn(&cron::Schedule) -> Vec<u32>) -> Option<Vec<u32>> {
    cron::Schedule::from_str(expression).ok().map(|schedule| field(&schedule))
}

fn minutes(field: &str) -> Option<Vec<u32>> {
    read(&format!("0 {field} * * * *"), |schedule| schedule.minutes().iter().collect())
}

/// Minutes count from 0, as crontab's weekdays do, so their reader serves.
fn weekdays(field: &str) -> Option<Vec<u32>> {
    let mut numbered = field.to_lowercase().replace('*', "0-7").replace("sun-sun", "0").replace("-sun", "-7");
    for (number, name) in WEEKDAYS.iter().enumerate() {
        numbered = numbered.replace(name, &number.to_string());
    }
    minutes(&numbered)?.into_iter().map(|day| (day <= 7).then_some(day % 7)).collect()
}

impl Schedule {
    pub fn text(&self) -> &str {
        &self.text
    }

    /// With the hour and the minute of its first run in a day.
    pub fn rhythm(&self) -> Option<(Rhythm, u32, u32)> {
        let (&[minute], 12, false) = (&self.minutes[..], self.months.len(), self.either_day) else {
            return None;
        };
        let weekdays: Vec<_> = (0..).zip(WEEKDAYS).filter(|day| self.weekdays.contains(&day.0)).collect();
        let rhythm = match (self.hours.len(), &self.days[..], &weekdays[..]) {
            (24, days, weekdays) if days.len() == 31 && weekdays.len() == 7 => Rhythm::Hourly,
            (1, days, weekdays) if days.len() == 31 && weekdays.len() == 7 => Rhythm::Daily,
            (1, days, &[(_, name)]) if days.len() == 31 => Rhythm::Weekly(name),
            (1, &[day], weekdays) if weekdays.len() == 7 => Rhythm::Monthly(day),
            _ => return None,
        };
        Some((rhythm, *self.hours.first()?, minute))
    }

    /// The first scheduled time after a moment.
    pub fn next_after(&self, moment: DateTime<Utc>, zone: Tz) -> Option<DateTime<Utc>> {
        let days = moment.with_timezone(&zone).date_naive().iter_days().take(LONGEST_GAP);
        days.filter(|&day| self.runs_on(day)).find_map(|day| {
            let times = self
                .hours
                .iter()
                .flat_map(|&h| self.minutes.iter().filter_map(move |&m| day.and_hms_opt(h, m, 0)));
            times.flat_map(|time| self.moments(time, zone)).flatten().filter(|&next| next > moment).min()
        })
    }

    fn runs_on(&self, date: NaiveDate) -> bool {
        let day = self.days.contains(&date.day());
        let weekday = self.weekdays.contains(&date.weekday().num_days_from_sunday());
        self.months.contains(&date.month()) && if self.either_day { day || weekday } else { day && weekday }
    }

    fn moments(&self, time: NaiveDateTime, zone: Tz) -> [Option<DateTime<Utc>>; 2] {
        match zone.from_local_datetime(&time) {
            LocalResult::Single(moment) => [Some(moment.to_utc()), None],
            LocalResult::Ambiguous(first, again) => {
                [Some(first.to_utc()), self.every_hour.then(|| again.to_utc())]
            }
            // The clocks jumped over it, so it runs as they land.
            LocalResult::None => {
                let later = (1..=24 * 60).map(|minutes| time + TimeDelta::minutes(minutes));
                [
                    later
                        .filter_map(|time| zone.from_local_datetime(&time).earliest())
                        .next()
                        .map(|at| at.to_utc()),
                    None,
                ]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn next(schedule: &str, after: &str, zone: Tz) -> Vec<String> {
        let schedule = Schedule::try_from(schedule.to_owned()).unwrap();
        let start = Some(format!("{after}:00Z").parse().unwrap());
        let times = std::iter::successors(start, |&moment| schedule.next_after(moment, zone));
        times.skip(1).take(3).map(|moment| moment.format("%a %m-%d %H:%M").to_string()).collect()
    }

    #[test]
    fn weekdays_count_from_sunday_as_zero_or_seven() {
        let sundays = ["Sun 01-04 02:00", "Sun 01-11 02:00", "Sun 01-18 02:00"];
        for field in ["0", "7", "SUN", "sun-sun"] {
            assert_eq!(next(&format!("0 2 * * {field}"), "2026-01-01T00:00", Tz::UTC), sundays);
        }
        for field in ["5-7", "fri-sun", "0,5,6"] {
            let weekend = ["Fri 01-02 02:00", "Sat 01-03 02:00", "Sun 01-04 02:00"];
            assert_eq!(next(&format!("0 2 * * {field}"), "2026-01-01T00:00", Tz::UTC), weekend);
        }
    }

    #[test]
    fn two_restricted_day_fields_mean_either_and_a_starred_one_means_both() {
        let either = ["Mon 01-12 00:00", "Thu 01-15 00:00", "Mon 01-19 00:00"];
        assert_eq!(next("0 0 15 * 1", "2026-01-06T00:00", Tz::UTC), either);
        let odd_mondays = ["Mon 01-19 00:00", "Mon 02-09 00:00", "Mon 02-23 00:00"];
        assert_eq!(next("0 0 */2 * 1", "2026-01-06T00:00", Tz::UTC), odd_mondays);
        let mondays = ["Mon 01-12 00:00", "Mon 01-19 00:00", "Mon 01-26 00:00"];
        assert_eq!(next("0 0 ? * 1", "2026-01-06T00:00", Tz::UTC), mondays);
    }

    #[test]
    fn a_step_as_long_as_its_field_means_once() {
        let midnights = ["Fri 01-02 00:00", "Sat 01-03 00:00", "Sun 01-04 00:00"];
        assert_eq!(next("*/60 */24 * * *", "2026-01-01T00:00", Tz::UTC), midnights);
    }

    #[test]
    fn a_time_that_spring_skips_runs_as_the_clocks_land() {
        let nights = ["Sat 03-28 01:30", "Sun 03-29 01:00", "Mon 03-30 00:30"];
        assert_eq!(next("30 2 * * *", "2026-03-28T00:00", Tz::Europe__Berlin), nights);
    }

    #[test]
    fn the_hour_that_autumn_repeats_runs_once_unless_every_hour_runs() {
        let nights = ["Sun 10-25 00:30", "Mon 10-26 01:30", "Tue 10-27 01:30"];
        assert_eq!(next("30 2 * * *", "2026-10-25T00:00", Tz::Europe__Berlin), nights);
        let hours = ["Sun 10-25 00:30", "Sun 10-25 01:30", "Sun 10-25 02:30"];
        assert_eq!(next("30 * * * *", "2026-10-25T00:00", Tz::Europe__Berlin), hours);
    }

    #[test]
    fn a_wrong_schedule_names_its_fault() {
        let fault = |text: &str| Schedule::try_from(text.to_owned()).unwrap_err();
        assert!(fault("0 0 2 * * *").contains("five fields"));
        assert!(fault("0 24 * * *").contains("`24` is not an hour"));
        assert!(fault("*/0 2 * * *").contains("`*/0` is not a minute"));
        assert!(fault("0 2 * * 8").contains("`8` is not a weekday"));
        assert!(fault("0 2 30 2 *").contains("never"));
    }
}

//! Datestamps, in the protocol's two forms and in those that servers use instead.

use chrono::{DateTime, NaiveDate, NaiveTime};

/// Seconds since 1970. A time without a zone is taken as UTC; a time that makes no sense leaves its day.
pub fn parse_datestamp(text: &str) -> Option<i64> {
    let text = text.trim();
    if let Ok(moment) = DateTime::parse_from_rfc3339(text) {
        return Some(moment.timestamp());
    }
    let (day, rest) = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d"]
        .iter()
        .find_map(|form| NaiveDate::parse_and_remainder(text, form).ok())?;
    let rest = rest.trim_start_matches(['T', 't', ' ']);
    let (time, zone) = ["%H:%M:%S%.f", "%H:%M", "%H%M%S"]
        .iter()
        .find_map(|form| NaiveTime::parse_and_remainder(rest, form).ok())
        .unwrap_or((NaiveTime::MIN, ""));
    let offset = zone.trim().parse::<chrono::FixedOffset>().map_or(0, |zone| zone.local_minus_utc());
    Some(day.and_time(time).and_utc().timestamp() - i64::from(offset))
}

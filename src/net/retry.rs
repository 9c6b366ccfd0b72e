//! How long to wait before asking again.

use std::time::{Duration, SystemTime};

const LONGEST_BACKOFF: Duration = Duration::from_secs(120);
/// A Retry-After beyond this is taken for a mistake.
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(7 * 86_400);

/// The wait before retry number `retry`, counted from 0.
pub(super) fn backoff(first: Duration, retry: u8) -> Duration {
    first.saturating_mul(2_u32.saturating_pow(retry.into())).min(LONGEST_BACKOFF.max(first))
}

/// Reads Retry-After as seconds or as a date. A date is measured against the server's own clock.
pub(super) fn retry_after(value: &str, server_date: Option<&str>, now: SystemTime) -> Option<Duration> {
    let value = value.trim();
    let wait = if !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit()) {
        value.parse().map_or(Duration::MAX, Duration::from_secs)
    } else {
        let now = server_date.and_then(|date| httpdate::parse_http_date(date).ok()).unwrap_or(now);
        httpdate::parse_http_date(value).ok()?.duration_since(now).unwrap_or_default()
    };
    Some(wait.min(LONGEST_RETRY_AFTER))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_doubles_up_to_a_ceiling() {
        let waits = [0, 1, 2, 6, 255].map(|retry| backoff(Duration::from_secs(2), retry).as_secs());
        assert_eq!(waits, [2, 4, 8, 120, 120]);
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = httpdate::parse_http_date("Mon, 05 Jan 2026 10:00:00 GMT").unwrap();
        let wait = |value, date| retry_after(value, date, now).map(|wait| wait.as_secs());
        assert_eq!(wait(" 30", None), Some(30));
        assert_eq!(wait("Mon, 05 Jan 2026 10:01:00 GMT", None), Some(60));
        assert_eq!(wait("Mon, 05 Jan 2026 15:01:00 GMT", Some("Mon, 05 Jan 2026 15:00:00 GMT")), Some(60));
        assert_eq!(wait("Mon, 05 Jan 2026 09:00:00 GMT", None), Some(0));
        assert_eq!(wait("99999999999999999999999", None), Some(7 * 86_400));
        assert_eq!(wait("soon", None), None);
    }
}

//! Spaces the requests to each host, however many catalogs share it.

use std::collections::HashMap;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use url::{Position, Url};

/// When each host may next be asked.
static FREE_AT: LazyLock<Mutex<HashMap<String, Instant>>> = LazyLock::new(Mutex::default);

/// Takes the host's next turn and says how long it is until then.
pub(super) fn take_turn(url: &Url, delay: Duration) -> Duration {
    with_host(url, |free_at, now| {
        let turn = now.max(*free_at);
        *free_at = turn + delay;
        turn - now
    })
}

/// Leaves the host alone for a while from now.
pub(super) fn rest(url: &Url, length: Duration) {
    with_host(url, |free_at, now| *free_at = (now + length).max(*free_at));
}

/// With its port, and without any user name and password.
pub(super) fn host(url: &Url) -> &str {
    &url[Position::BeforeHost..Position::AfterPort]
}

fn with_host<T>(url: &Url, work: impl FnOnce(&mut Instant, Instant) -> T) -> T {
    let (mut hosts, now) = (FREE_AT.lock(), Instant::now());
    hosts.retain(|_, free_at| *free_at > now);
    work(hosts.entry(host(url).to_owned()).or_insert(now), now)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_queue_for_one_host_and_not_for_another() {
        let hours =
            |url: &str| take_turn(&url.parse().unwrap(), Duration::from_secs(3600)).as_secs().div_ceil(3600);
        let turns =
            ["http://a.invalid/1", "http://a.invalid/2", "http://b.invalid/", "http://u:p@a.invalid/3"]
                .map(hours);
        assert_eq!(turns, [0, 1, 0, 2]);
    }
}

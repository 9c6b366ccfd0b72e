//! Spaces the requests to each host, however many catalogs share it.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{LazyLock, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use url::{Position, Url};

static HOSTS: LazyLock<Mutex<HashMap<String, Host>>> = LazyLock::new(Mutex::default);

/// One client's delay. It holds up other clients only while that one lives, so a corrected setting takes effect.
#[derive(Clone)]
pub(super) struct Pace {
    pub delay: Duration,
    pub client: Weak<dyn Any + Send + Sync>,
}

struct Host {
    /// When it was last asked, and at what pace.
    last: Option<(Instant, Pace)>,
    /// As the server has asked.
    resting_until: Instant,
}

impl Host {
    fn free_at(&self, own_delay: Duration) -> Instant {
        let paced = self.last.as_ref().map(|(at, pace)| {
            *at + if pace.client.strong_count() > 0 { pace.delay } else { pace.delay.min(own_delay) }
        });
        paced.map_or(self.resting_until, |paced| paced.max(self.resting_until))
    }
}

/// Takes the host's turn if it is free, and else says how long it is until then.
pub(super) fn try_turn(url: &Url, pace: &Pace) -> Result<(), Duration> {
    with_host(url, |host, now| match host.free_at(pace.delay) {
        free_at if free_at > now => Err(free_at - now),
        _ => {
            host.last = Some((now, pace.clone()));
            Ok(())
        }
    })
}

/// Counts the delay from the end of an answer.
pub(super) fn end_turn(url: &Url, pace: &Pace) {
    with_host(url, |host, now| {
        if host.free_at(pace.delay) < now + pace.delay {
            host.last = Some((now, pace.clone()));
        }
    });
}

/// Leaves the host alone for a while from now.
pub(super) fn rest(url: &Url, length: Duration) {
    with_host(url, |host, now| host.resting_until = host.resting_until.max(now + length));
}

/// With its port, and without any user name and password.
pub(super) fn host(url: &Url) -> &str {
    &url[Position::BeforeHost..Position::AfterPort]
}

fn with_host<T>(url: &Url, work: impl FnOnce(&mut Host, Instant) -> T) -> T {
    let (mut hosts, now) = (HOSTS.lock(), Instant::now());
    hosts.retain(|_, host| host.free_at(Duration::MAX) > now);
    work(hosts.entry(host(url).to_owned()).or_insert(Host { last: None, resting_until: now }), now)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn a_delay_holds_up_its_host_for_as_long_as_its_client_lives() {
        let client = Arc::new(());
        let slow = Pace { delay: Duration::from_secs(3600), client: Arc::downgrade(&client) as _ };
        let quick = Pace { delay: Duration::ZERO, ..slow.clone() };
        let is_free = |url: &str, pace| try_turn(&url.parse().unwrap(), pace).is_ok();
        assert!(is_free("http://a.invalid/1", &slow) && is_free("http://b.invalid/", &slow));
        assert!(!is_free("http://u:p@a.invalid/2", &quick));
        drop(client);
        assert!(!is_free("http://a.invalid/3", &slow) && is_free("http://a.invalid/3", &quick));
    }
}

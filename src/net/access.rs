//! The address guard and the pacing that every connection to a member passes, whatever its protocol.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use url::Url;

use super::guard::{NetworkScope, PinnedResolver};
use super::{NetError, pacing};

/// One member's hosts. A protocol client calls [`admit`](Self::admit) before it connects, takes the host's
/// addresses from [`pins`](Self::pins), and sends each request through [`paced`](Self::paced).
pub struct HostAccess {
    /// The address that staff gave. Only it may be private.
    pub home: Url,
    pub(super) pins: Arc<PinnedResolver>,
    /// Where the home was when first asked. It may not move to a more private network afterwards.
    home_depth: OnceLock<NetworkScope>,
}

impl HostAccess {
    pub fn new(home: &Url, public_only: bool) -> Arc<Self> {
        let home_depth = if public_only { NetworkScope::Public.into() } else { OnceLock::new() };
        Arc::new(Self { home: home.clone(), pins: Arc::default(), home_depth })
    }

    /// Refuses a host that is more private than the one that led to it, or else than the home.
    pub(super) async fn admit(
        &self,
        url: &Url,
        led_from: Option<NetworkScope>,
    ) -> Result<NetworkScope, NetError> {
        let deepest = match led_from {
            Some(depth) => depth,
            None => self.home_depth().await,
        };
        self.pins.admit(url, deepest).await.ok_or_else(|| NetError::Refused {
            url: url.to_string(),
            why: "a member may not lead Sheaf into a private network",
        })
    }

    /// Runs `exchange` when the host is next free, and keeps it free for `delay` afterwards.
    pub async fn paced<T>(
        self: &Arc<Self>,
        url: &Url,
        delay: Duration,
        exchange: impl Future<Output = T>,
    ) -> T {
        let pace = pacing::Pace { delay, client: Arc::downgrade(self) as _ };
        while let Err(wait) = pacing::try_turn(url, &pace) {
            // The client that set the wait may end before it is over.
            tokio::time::sleep(wait.min(Duration::from_secs(1))).await;
        }
        let answer = exchange.await;
        pacing::end_turn(url, &pace);
        answer
    }

    async fn home_depth(&self) -> NetworkScope {
        if let Some(&depth) = self.home_depth.get() {
            return depth;
        }
        let found = self.pins.admit(&self.home, NetworkScope::LinkLocal).await;
        *self.home_depth.get_or_init(|| found.unwrap_or(NetworkScope::Public))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Literal addresses are judged without a look-up or a connection.
    #[tokio::test]
    async fn an_address_of_any_scheme_is_guarded() {
        for (address, is_public) in [("z3950://10.0.0.1:210/books", false), ("sftp://8.8.8.8/a.mrc", true)] {
            let url = address.parse().unwrap();
            assert_eq!(HostAccess::new(&url, true).admit(&url, None).await.is_ok(), is_public, "{address}");
            assert!(HostAccess::new(&url, false).admit(&url, None).await.is_ok(), "{address}");
        }
    }
}

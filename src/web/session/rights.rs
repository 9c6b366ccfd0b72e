//! What a route may demand of a [`RequestContext`]. Each refusal is the right one for a page or for the API.

use std::net::{IpAddr, Ipv6Addr};

use axum::http::StatusCode;

use crate::accounts::User;
use crate::accounts::sessions::Session;
use crate::web::identity::Identity;
use crate::web::{Failure, RequestContext};

impl RequestContext {
    pub fn user(&self) -> Option<&User> {
        match &self.identity {
            Identity::Browser(Session { user, .. }) | Identity::Program(user) => Some(user),
            Identity::Anonymous | Identity::MissingCsrfToken => None,
        }
    }

    pub fn session(&self) -> Option<&Session> {
        if let Identity::Browser(session) = &self.identity { Some(session) } else { None }
    }

    pub fn signed_in(&self) -> Result<&User, Failure> {
        self.user().ok_or_else(|| match self.identity {
            Identity::MissingCsrfToken => Failure::new(StatusCode::FORBIDDEN, "stale_form"),
            _ => Failure::new(StatusCode::UNAUTHORIZED, "signed_out"),
        })
    }

    /// A member's staff or an administrator.
    pub fn staff(&self) -> Result<&User, Failure> {
        self.allowed(User::is_staff)
    }

    pub fn administrator(&self) -> Result<&User, Failure> {
        self.allowed(User::is_administrator)
    }

    /// Someone who may touch this catalog, whether or not it exists.
    pub fn staff_of(&self, catalog: &str) -> Result<&User, Failure> {
        self.allowed(|user| user.may_touch(catalog))
    }

    fn allowed(&self, rule: impl FnOnce(&User) -> bool) -> Result<&User, Failure> {
        Some(self.signed_in()?).filter(|user| rule(user)).ok_or_else(Failure::forbidden)
    }

    /// The client's network, for throttling.
    pub fn client(&self) -> String {
        let forwarded = self.headers.get_all("x-forwarded-for").iter().next_back();
        let network = |peer| network(peer, forwarded.and_then(|value| value.to_str().ok()));
        self.peer.map(network).map(|address| address.to_string()).unwrap_or_default()
    }
}

/// Only a peer on a private network can be the site's proxy, and only the last address is the proxy's word.
/// An IPv6 client has a whole /64 to itself.
fn network(peer: IpAddr, forwarded: Option<&str>) -> IpAddr {
    let may_be_proxy = match peer.to_canonical() {
        IpAddr::V4(peer) => peer.is_loopback() || peer.is_private(),
        IpAddr::V6(peer) => peer.is_loopback() || peer.is_unique_local(),
    };
    let told =
        forwarded.filter(|_| may_be_proxy).and_then(|list| list.rsplit(',').next()?.trim().parse().ok());
    match told.unwrap_or(peer).to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forwarded_address_is_believed_only_from_a_private_peer() {
        let client = |peer: &str, forwarded| network(peer.parse().unwrap(), forwarded).to_string();
        assert_eq!(client("127.0.0.1", Some("198.51.100.1, 192.0.2.7")), "192.0.2.7");
        assert_eq!(client("203.0.113.9", Some("192.0.2.7")), "203.0.113.9");
        assert_eq!(client("::ffff:10.0.0.2", Some("nonsense")), "10.0.0.2");
        assert_eq!(client("2001:db8:1:2:3:4:5:6", None), "2001:db8:1:2::");
    }
}

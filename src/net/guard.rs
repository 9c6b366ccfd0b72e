//! SSRF protection: a redirect or link from a public host to a private address is refused, and credentials stay
//! with their origin.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use parking_lot::Mutex;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use url::{Host, Url};

use super::runtime::{Stop, block_on};

/// From the most public to the most private. A member may not lead to a more private scope than its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NetworkScope {
    Public,
    Private,
    Loopback,
    /// Where clouds keep their machines' credentials.
    LinkLocal,
}

pub(super) fn depth(address: IpAddr) -> NetworkScope {
    match address {
        IpAddr::V4(v4) => match v4.octets() {
            [169, 254, ..] => NetworkScope::LinkLocal,
            [0 | 127, ..] => NetworkScope::Loopback,
            [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18 | 19, ..] | [224..=255, ..] => {
                NetworkScope::Private
            }
            _ if v4.is_private() => NetworkScope::Private,
            _ => NetworkScope::Public,
        },
        IpAddr::V6(v6) => match v6.segments() {
            [0, 0, 0, 0, 0, 0, 0, 0 | 1] => NetworkScope::Loopback,
            // Mapped, compatible, NAT64 and 6to4 addresses each wrap an IPv4 one.
            [0, 0, 0, 0, 0, 0 | 0xffff, high, low]
            | [0x64, 0xff9b, 0, 0, 0, 0, high, low]
            | [0x2002, high, low, ..] => {
                depth(Ipv4Addr::from_bits(u32::from(high) << 16 | u32::from(low)).into())
            }
            [0xfe80..=0xfebf, ..] => NetworkScope::LinkLocal,
            [0x2000..=0x3fff, ..] => NetworkScope::Public,
            _ => NetworkScope::Private,
        },
    }
}

/// A catalog's site is its own origin and that origin's secure twin. Credentials and crawls keep to it.
pub fn is_on_site(home: &Url, url: &Url) -> bool {
    let upgraded = url.scheme() == "https" && home.port().is_none() && url.port().is_none();
    home.origin() == url.origin() || (upgraded && home.host() == url.host())
}

/// Whether an address lies outside every private network at present. Its host is looked up, not called.
pub fn is_public(url: &Url) -> bool {
    let judged = async { Ok(PinnedResolver::default().admit(url, NetworkScope::Public).await) };
    block_on(&Stop::new(), judged).is_ok_and(|depth| depth.is_some())
}

/// Makes a connection go to the addresses that were judged, and not to what DNS says a moment later.
#[derive(Default)]
pub(super) struct PinnedResolver(Mutex<HashMap<String, Vec<SocketAddr>>>);

impl PinnedResolver {
    /// Pins a host's addresses and gives the innermost depth among them, unless that is past `deepest`.
    pub(super) async fn admit(&self, url: &Url, deepest: NetworkScope) -> Option<NetworkScope> {
        let within = |found: NetworkScope| (found <= deepest).then_some(found);
        match url.host()? {
            Host::Ipv4(address) => within(depth(address.into())),
            Host::Ipv6(address) => within(depth(address.into())),
            Host::Domain(name) => {
                // Behind a proxy the name may not resolve here. It is then pinned to nothing, so
                // that only the proxy can reach it.
                let addresses = look_up(name).await.unwrap_or_default();
                let found = within(
                    addresses.iter().map(|address| depth(address.ip())).max().unwrap_or(NetworkScope::Public),
                )?;
                self.0.lock().insert(name.to_owned(), addresses);
                Some(found)
            }
        }
    }

    /// Those that [`admit`](Self::admit) has judged.
    pub(super) fn addresses(&self, url: &Url, port: u16) -> Vec<SocketAddr> {
        match url.host() {
            Some(Host::Ipv4(address)) => vec![(address, port).into()],
            Some(Host::Ipv6(address)) => vec![(address, port).into()],
            Some(Host::Domain(name)) => {
                self.0.lock().get(name).into_iter().flatten().map(|it| (it.ip(), port).into()).collect()
            }
            None => Vec::new(),
        }
    }
}

async fn look_up(name: &str) -> std::io::Result<Vec<SocketAddr>> {
    Ok(tokio::net::lookup_host((name, 0)).await?.collect())
}

impl Resolve for PinnedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let pinned = self.0.lock().get(name.as_str()).cloned();
        Box::pin(async move {
            match pinned {
                Some(addresses) if addresses.is_empty() => Err("there is no host of that name".into()),
                Some(addresses) => Ok(Box::new(addresses.into_iter()) as Addrs),
                // A proxy, which staff chose.
                None => Ok(Box::new(look_up(name.as_str()).await?.into_iter()) as Addrs),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_of_an_inner_address_is_known() {
        let cases = [
            (
                NetworkScope::Public,
                "8.8.8.8 172.32.0.1 100.128.0.1 2606:4700::1 ::ffff:8.8.8.8 2002:808:808::",
            ),
            (
                NetworkScope::Private,
                "10.0.0.1 172.16.0.1 192.168.1.1 100.64.0.1 255.255.255.255 fd00::1 64:ff9b::a00:1",
            ),
            (NetworkScope::Loopback, "127.0.0.1 127.9.9.9 0.0.0.0 ::1 :: ::ffff:127.0.0.1 2002:7f00:1::"),
            (NetworkScope::LinkLocal, "169.254.169.254 fe80::1 ::ffff:169.254.169.254"),
        ];
        for (expected, addresses) in cases {
            for address in addresses.split(' ') {
                assert_eq!(depth(address.parse().unwrap()), expected, "{address}");
            }
        }
    }

    /// Literal addresses are judged without a look-up or a connection.
    #[tokio::test]
    async fn a_host_may_lead_outwards_and_never_inwards() {
        let admitted =
            async |url: &str, from| PinnedResolver::default().admit(&url.parse().unwrap(), from).await;
        assert_eq!(admitted("http://10.0.0.1/", NetworkScope::Public).await, None);
        assert_eq!(admitted("http://0x7f.1/", NetworkScope::Public).await, None);
        assert_eq!(admitted("http://[fe80::1]/", NetworkScope::Loopback).await, None);
        assert_eq!(admitted("http://10.0.0.1/", NetworkScope::Private).await, Some(NetworkScope::Private));
        assert_eq!(admitted("http://8.8.8.8/", NetworkScope::Private).await, Some(NetworkScope::Public));
    }

    #[test]
    fn credentials_stay_with_their_origin() {
        let carries = |home: &str, url: &str| is_on_site(&home.parse().unwrap(), &url.parse().unwrap());
        assert!(carries("http://a.example/oai", "http://a.example/new"));
        assert!(carries("http://a.example/oai", "https://a.example/oai"));
        assert!(!carries("https://a.example/oai", "http://a.example/oai"));
        assert!(!carries("https://a.example/oai", "https://b.a.example/oai"));
        assert!(!carries("http://a.example/oai", "http://a.example:8080/oai"));
    }
}

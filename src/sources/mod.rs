//! One connector for each protocol by which members offer their records.
//!
//! No code outside a protocol's folder asks which protocol a catalog has, except the labelling and repair of web
//! pages, and cataloguing. ARCHITECTURE.md has the recipe for adding one.

pub mod api;
mod connector;
pub mod files;
mod listing;
pub mod live;
pub mod local;
pub mod oai;
pub mod phrasing;
mod preview;
mod probe;
pub mod sru;
pub mod webpac;
pub mod z3950;

pub use connector::{Connector, Context, Ids, Protocol};
pub use listing::{BatchStats, Drift, ListRequest, Listed, ListingError, Sink};
pub use preview::{Choices, Offer, Preview};
pub use probe::{Draft, ProbeError};

/// Hands a macro every protocol, as its folder and its connector. The folder's name is also the table's, in a
/// catalog file. An address is probed in this order.
macro_rules! with_protocols {
    ($apply:ident) => {
        $apply! {
            oai: Oai,
            sru: Sru,
            z3950: Z3950,
            api: Api,
            webpac: Webpac,
            files: Files,
            local: Local,
        }
    };
}
pub(crate) use with_protocols;

macro_rules! list_protocols {
    ($($folder:ident: $connector:ident,)*) => {
        pub const PROTOCOLS: &[&Protocol] = &[$(&$folder::PROTOCOL),*];
    };
}
with_protocols!(list_protocols);

/// Drafts a catalog for the first protocol that answers at an address.
pub fn probe(url: &url::Url, context: &Context) -> Result<Draft, ProbeError> {
    let mut first_refusal = None;
    let mut probes =
        Vec::from_iter(PROTOCOLS.iter().filter(|protocol| protocol.schemes.contains(&url.scheme())));
    probes.sort_by_key(|protocol| !(protocol.claims)(url));
    for probe in probes.iter().filter_map(|protocol| protocol.probe) {
        match probe(url, context) {
            Err(ProbeError::Unrecognised(cause)) => first_refusal = first_refusal.or(cause),
            outcome => return outcome,
        }
    }
    Err(ProbeError::Unrecognised(first_refusal))
}

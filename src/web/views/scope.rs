//! The part of the catalog that a results page searches, which its path implies.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::query::{Facet, Request};
use crate::web::RequestContext;

#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Everything,
    Library(&'a str),
    Collection(&'a str),
}

impl Scope<'_> {
    pub fn path(self) -> String {
        const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
        match self {
            Self::Everything => "/search".to_owned(),
            Self::Library(name) => format!("/libraries/{}", utf8_percent_encode(name, RESERVED)),
            Self::Collection(id) => format!("/collections/{}", utf8_percent_encode(id, RESERVED)),
        }
    }

    /// The request as the index gets it.
    pub fn narrow(self, mut request: Request) -> Request {
        match self {
            Self::Everything => {}
            Self::Library(name) => {
                request.filters.retain(|(facet, _)| *facet != Facet::Library);
                request.filters.push((Facet::Library, name.to_owned()));
            }
            Self::Collection(id) => request.collection = Some(id.to_owned()),
        }
        request
    }

    pub fn url(self, ctx: &RequestContext, request: &Request) -> String {
        ctx.url_with(&self.path(), &request.parameters())
    }
}

/// The link to every publication with this value of a facet.
pub fn url_of_value(ctx: &RequestContext, facet: &Facet, value: &str) -> String {
    Scope::Everything.url(ctx, &Request::default().toggled(facet, value))
}

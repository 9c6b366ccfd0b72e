//! What a patron asks for and what comes back, apart from any index.

mod availability;
mod collection;
pub mod cql;
mod error;
mod facet;
mod highlight;
mod holders;
mod model;
mod parse;
mod relevance;
mod request;
mod results;
mod thesaurus;
pub mod weights;
mod wording;

pub use collection::{Collection, Collections};
pub use error::QueryError;
pub use facet::{ANY_CATALOG, Facet, YES, is_available};
pub use highlight::{Fragment, Highlighter};
pub use model::{Field, Query, Years};
pub use relevance::{Relevance, Shape, TermMatch, ceiling, relevance};
pub use request::{Request, Sort};
pub use results::{
    Approximation, Browse, BrowsePage, Correction, Counts, Editions, Expansion, FacetCounts, FacetValue,
    Heading, HitNotes, Results, ResultsJson, SeeReference, Suggestion, YearCount,
};
pub use thesaurus::Thesaurus;
pub use wording::Wording;

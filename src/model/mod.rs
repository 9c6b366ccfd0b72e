//! The values that every stage shares.

pub mod authority;
mod entry;
mod fields;
mod mistake;
mod publication;
mod record;
mod record_json;
pub mod schema;
mod tree;
mod values;

pub use entry::{Content, Entry, Original, Syntax};
pub use fields::CatalogFields;
pub use mistake::{Mistake, Mistakes, SourceFile, did_you_mean};
pub use publication::{Member, Provenance, Publication, PublicationId, Source, WorkId};
pub use record::{Container, Contributor, Holding, Identifiers, Link, Record};
pub use record_json::RecordFields;
pub use tree::{ElementSink, Node, Tree, TreeBuilder};
pub use values::{Value, Values};

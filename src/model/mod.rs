//! The values that every stage shares.

mod entry;
mod mistake;
mod publication;
mod record;
pub mod schema;
mod tree;

pub use entry::{Content, Entry, Original, Syntax};
pub use mistake::{Mistake, Mistakes, SourceFile, did_you_mean};
pub use publication::{Member, Provenance, Publication, PublicationId, Source, WorkId};
pub use record::{Container, Contributor, Degree, Holding, Identifiers, Link, Record};
pub use tree::{Node, Tree, TreeBuilder};

//! The XML form of the Metadata Modeling Language: `Model` for a schema, `Model_Instance` for a record.

mod instances;
mod models;

pub use instances::holds_instances;
pub use models::{read_models, write_models};

use crate::formats::{ReadError, xml};
use crate::model::{Node, Tree};

/// MML puts its elements one after the other with no root around them, so this supplies one.
fn parse(text: &str) -> Result<Tree, ReadError> {
    let text = text.trim_start_matches('\u{feff}').trim_start();
    let body =
        text.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>")).map_or(text, |(_, body)| body);
    xml::parse(format!("<MML>{body}</MML>").as_bytes(), Some("utf-8"))
}

/// The elements of that name at the top of a document, or inside the root that it has.
fn listed<'t>(document: &'t Tree, name: &'static str) -> Vec<Node<'t>> {
    let top = document.root().children();
    top.flat_map(|node| if node.name() == name { vec![node] } else { node.children_named(name).collect() })
        .collect()
}

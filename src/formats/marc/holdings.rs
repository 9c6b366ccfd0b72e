//! MARC holdings records, and their fields embedded in the bibliographic record, as MARC 21 allows.

use super::{MARC21, copy_field, is_marc};
use crate::formats::content_as_xml;
use crate::formats::repair::Repairs;
use crate::model::{Content, Node, Tree, TreeBuilder};

pub fn is_holdings_leader(leader: &[u8]) -> bool {
    matches!(leader.get(6), Some(b'u' | b'v' | b'x' | b'y'))
}

/// UNIMARC gives those letters to authority records.
pub fn is_holdings(tree: &Tree) -> bool {
    tree.namespace() == MARC21 && is_holdings_leader(tree.root().child_text("leader").as_bytes())
}

pub fn is_deleted(tree: &Tree) -> bool {
    tree.root().child_text("leader").as_bytes().get(5) == Some(&b'd')
}

/// The record with the holdings' fields after its own. Its original is then MARCXML.
pub fn embed(content: Content, holdings: &[Tree]) -> Content {
    let Content::Live { tree, repairs, .. } = &content else { return content };
    if holdings.is_empty() || !is_marc(tree) {
        return content;
    }
    let mut joined = TreeBuilder::for_input("record", tree.namespace(), 2 * tree.root().text().len());
    tree.root().children().for_each(|field| copy_field(&mut joined, field, |_| true));
    for record in holdings {
        let mut fields =
            Vec::from_iter(record.root().children().filter(|field| describes_copies(field.name())));
        // Each record numbers its links from 1. With one location they are not needed: the rest follows it.
        let has_one_location = record.root().children_named("852").count() == 1;
        if has_one_location {
            fields.sort_by_key(|field| field.name() != "852");
        }
        for field in fields {
            let links_to_location = matches!(field.name(), "852" | "866" | "867" | "868" | "876");
            let is_kept = |subfield: &Node| {
                !(has_one_location && links_to_location && matches!(subfield.name(), "8" | "0"))
            };
            copy_field(&mut joined, field, is_kept);
        }
    }
    match content_as_xml(&joined.finish(), Repairs::default()) {
        Content::Live { original, tree, .. } => Content::Live { original, tree, repairs: repairs.clone() },
        unreadable => unreadable,
    }
}

fn describes_copies(tag: &str) -> bool {
    matches!(
        tag.as_bytes(),
        [b'8', b'5', b'2'..=b'6'] | [b'8', b'6', b'3'..=b'8'] | [b'8', b'7', b'6'..=b'8']
    )
}

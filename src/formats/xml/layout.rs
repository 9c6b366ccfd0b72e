//! Judges from the beginning of any XML file which of its elements are the records.

use std::collections::HashMap;

use super::markup::{Kind, Markup, Token};
use crate::formats::repair::Repairs;
use crate::formats::{limits, oai, sru};
use crate::model::Node;

/// Elements that are one record, however much repeats inside them.
pub const RECORDS: [&str; 15] = [
    "record",
    "mods",
    "mets",
    "dc",
    "qualifieddc",
    "dim",
    "resource",
    "thesis",
    "oai_marc",
    "DIDL",
    "ead",
    "lom",
    "lido",
    "PubmedArticle",
    "PubmedBookArticle",
];

/// Elements that hold records, however few.
const COLLECTIONS: [&str; 9] = [
    "lidoWrap",
    "PubmedArticleSet",
    "collection",
    "modsCollection",
    "records",
    "dcCollection",
    "ListRecords",
    "GetRecord",
    "RDF",
];

/// Elements that are records even beside a title, which is then the list's own.
const ITEMS: [&str; 7] = ["record", "book", "item", "entry", "article", "publication", "row"];

/// What PHP wraps its notices in.
pub const NOISE: [&str; 2] = ["br", "b"];

/// The local name of the element whose children are the records; none where the root is the record.
pub fn parent_of_records(beginning: &[u8]) -> Option<String> {
    let mut markup = Markup::new(beginning);
    let is_root = |tag: &Token| tag.is_opening() && !NOISE.iter().any(|noise| tag.opens(noise));
    let root = std::iter::from_fn(|| markup.next_tag()).find(is_root)?;
    let is_record = |tag: &Token| RECORDS.iter().any(|name| tag.opens(name));
    if is_record(&root) || root.opens(oai::ROOT) || root.opens(sru::ROOT) {
        return None;
    }
    let collection = COLLECTIONS.iter().find(|name| root.opens(name)).map(|name| (*name).to_owned());
    if collection.is_some() && markup.next_tag().is_some_and(|first| is_record(&first)) {
        return collection;
    }
    let sample = super::read(&closed(&beginning[root.start..]), &mut Repairs::default()).ok();
    let sample = sample.filter(|sample| !sample.namespace().contains("xoai"));
    sample.and_then(|sample| parent_within(sample.root()).map(str::to_owned)).or(collection)
}

/// Goes down through the wrappers to the element in which one kind of child repeats, or holds a title.
fn parent_within(mut node: Node<'_>) -> Option<&str> {
    loop {
        let (child, count) = main_child(node)?;
        let is_plural = node.name().len() > child.name().len() && node.name().starts_with(child.name());
        let is_titled = child.children().any(is_title) && main_child(child).is_none();
        if count > 1 || is_plural || is_titled || RECORDS.contains(&child.name()) {
            return Some(node.name());
        }
        node = child;
    }
}

/// The beginning of a document, ended with the end tags that it lacks. Tags that nest too deep are left out,
/// so that one such record does not hide the others.
fn closed(beginning: &[u8]) -> Vec<u8> {
    let mut markup = Markup::new(beginning);
    let (mut sample, mut open, mut end) = (Vec::new(), Vec::new(), 0);
    while let Some(tag) = markup.next_tag() {
        let is_too_deep = tag.kind == Kind::Start && open.len() + 1 >= limits::DEPTH;
        sample.extend_from_slice(&beginning[end..if is_too_deep { tag.start } else { tag.end() }]);
        end = tag.end();
        if tag.kind == Kind::Start && !is_too_deep {
            open.push(tag.name);
        } else if let Some(depth) = open.iter().rposition(|name| tag.kind == Kind::End && *name == tag.name) {
            open.truncate(depth);
        }
        if open.is_empty() {
            break;
        }
    }
    let end_tags = open.iter().rev().flat_map(|name| [b"</", *name, b">"]);
    sample.extend(end_tags.flatten().copied());
    sample
}

/// The kind of child that makes up most of an element, with how often it occurs. An element with a title
/// of its own and little else in its children is a record, and has none.
fn main_child(node: Node<'_>) -> Option<(Node<'_>, usize)> {
    let size = |node: Node| node.descendants().count() + node.attributes().count().saturating_sub(1);
    let mut kinds: HashMap<&str, (usize, usize)> = HashMap::new();
    for child in node.children() {
        let (total, count) = kinds.entry(child.name()).or_default();
        (*total, *count) = (*total + size(child), *count + 1);
    }
    let child = node.children().max_by_key(|child| kinds[child.name()].0)?;
    let (total, count) = kinds[child.name()];
    let holds_titles = child.descendants().chain(child.attributes()).any(is_title);
    let is_most = total * 2 > size(node) - node.children().count();
    let is_record =
        node.children().any(is_title) && !(holds_titles && count > 1 && ITEMS.contains(&child.name()));
    (total > 0 && !is_record && (is_most || holds_titles)).then_some((child, count))
}

fn is_title(node: Node) -> bool {
    node.name().to_ascii_lowercase().contains("title")
}

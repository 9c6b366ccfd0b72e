//! A tree as JSON.

use serde_json::{Map, Value};

use crate::model::Node;

/// An element's fields as an object. A name that repeats holds an array, an attribute's name starts with
/// `@`, and text beside attributes or amid elements goes under `#text`.
pub fn write(node: Node) -> Map<String, Value> {
    let mut object: Map<_, _> =
        node.attributes().map(|a| (format!("@{}", a.name()), a.text().into())).collect();
    let letters = |node: Node| node.text().chars().filter(|letter| !letter.is_whitespace()).count();
    if letters(node) > node.children().map(letters).sum() {
        object.insert("#text".to_owned(), node.text().trim().into());
    }
    for child in node.children() {
        let is_plain = child.attributes().chain(child.children()).next().is_none();
        let value = if is_plain { child.text().into() } else { Value::Object(write(child)) };
        match object.get_mut(child.name()) {
            Some(Value::Array(values)) => values.push(value),
            Some(first) => *first = Value::Array(vec![first.take(), value]),
            None => drop(object.insert(child.name().to_owned(), value)),
        }
    }
    object
}

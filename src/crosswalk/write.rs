//! Writes a translated tree as the XML or JSON that its schema describes.

use quick_xml::escape::{escape, partial_escape};
use serde_json::{Map, Value};

use super::Library;
use crate::formats::{marc, xml};
use crate::model::schema::{Field, Kind, Occurrence, Schema};
use crate::model::{Node, Tree};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

impl Library {
    /// The record as one element with its namespaces, and without an XML declaration.
    pub fn write_xml(&self, tree: &Tree, schema: &str) -> String {
        let has_prefixes = |schema: &&Schema| {
            !schema.namespaces.is_empty()
                || schema.location.is_some()
                || schema.roots.iter().any(|it| it.prefix.is_some())
        };
        let mut written = String::new();
        match self.schema(schema).ok().filter(has_prefixes) {
            Some(schema) if marc::is_marc(tree) => written = marcxml(tree, schema),
            Some(schema) => write_record(&mut written, tree, schema),
            None => written = xml::write(tree.root(), tree.namespace()),
        }
        written
    }

    /// Sets are lists and tuples are objects. An element's attributes are under `@name`, its text under `.`.
    pub fn to_json(&self, tree: &Tree, schema: &str) -> Value {
        json(tree.root(), self.schema(schema).ok().map(|schema| &schema.record))
    }
}

/// MARC's tags are attributes in XML, not names.
fn marcxml(tree: &Tree, schema: &Schema) -> String {
    let written = xml::write(tree.root(), tree.namespace());
    let Some(location) = &schema.location else { return written };
    let location = escape(location.as_str());
    written.replacen(
        '>',
        &format!(" xmlns:xsi=\"{XSI}\" xsi:schemaLocation=\"{} {location}\">", marc::MARC21),
        1,
    )
}

fn write_record(written: &mut String, tree: &Tree, schema: &Schema) {
    let root = schema.roots.iter().find(|root| root.name == tree.root().name());
    let prefix = root.and_then(|root| root.prefix.as_deref());
    let declared = schema.namespaces.iter().find(|(declared, _)| Some(declared.as_str()) == prefix);
    let namespace = declared.map_or(tree.namespace(), |(_, namespace)| namespace);
    let mut declarations = Vec::new();
    if declared.is_none() && !namespace.is_empty() {
        declarations.push((
            prefix.map_or("xmlns".to_owned(), |prefix| format!("xmlns:{prefix}")),
            namespace.to_owned(),
        ));
    }
    declarations.extend(
        schema.namespaces.iter().map(|(prefix, namespace)| (format!("xmlns:{prefix}"), namespace.clone())),
    );
    if let Some(location) = &schema.location {
        if schema.namespaces.iter().all(|(prefix, _)| prefix != "xsi") {
            declarations.push(("xmlns:xsi".to_owned(), XSI.to_owned()));
        }
        declarations.push(match namespace {
            "" => ("xsi:noNamespaceSchemaLocation".to_owned(), location.clone()),
            _ => ("xsi:schemaLocation".to_owned(), format!("{namespace} {location}")),
        });
    }
    write_element(written, tree.root(), prefix, Some(&schema.record), &declarations);
}

/// A field without a prefix of its own is written with that of the element around it.
fn write_element(
    written: &mut String,
    node: Node,
    prefix: Option<&str>,
    field: Option<&Field>,
    declarations: &[(String, String)],
) {
    let name = qualified(prefix, node.name());
    written.extend(["<", &name]);
    for (name, value) in declarations {
        written.extend([" ", name, "=\"", &escape(value.as_str()), "\""]);
    }
    for attribute in node.attributes() {
        let declared = field.and_then(|field| field.field(&format!("@{}", attribute.name())));
        let name = qualified(declared.and_then(|it| it.prefix.as_deref()), attribute.name());
        written.extend([" ", &name, "=\"", &escape(attribute.text()), "\""]);
    }
    written.push('>');
    written.push_str(&partial_escape(own_text(node)));
    for child in node.children() {
        let declared = field.and_then(|field| field.field(child.name())).map(AsRef::as_ref);
        write_element(
            written,
            child,
            declared.and_then(|it: &Field| it.prefix.as_deref()).or(prefix),
            declared,
            &[],
        );
    }
    written.extend(["</", &name, ">"]);
}

fn qualified(prefix: Option<&str>, name: &str) -> String {
    let name = xml::escape_name(name);
    prefix.map_or_else(|| name.to_string(), |prefix| format!("{prefix}:{name}"))
}

/// The text before an element's first child, which is where rules put it.
fn own_text(node: Node<'_>) -> &str {
    let before = |child: Node| child.text().as_ptr().addr() - node.text().as_ptr().addr();
    node.children().next().map_or(node.text(), |child| node.text()[..before(child)].trim())
}

fn json(node: Node, field: Option<&Field>) -> Value {
    let text = own_text(node);
    if node.children().chain(node.attributes()).next().is_none() && !field.is_some_and(Field::is_tuple) {
        let typed = match field.map(|field| &field.kind) {
            Some(Kind::Integer) => text.parse::<i64>().ok().map(Value::from),
            Some(Kind::Float) => text.parse::<f64>().ok().map(Value::from),
            Some(Kind::Boolean) => text.parse::<bool>().ok().map(Value::from),
            _ => None,
        };
        return typed.unwrap_or_else(|| text.into());
    }
    let mut object: Map<_, _> =
        node.attributes().map(|it| (format!("@{}", it.name()), it.text().into())).collect();
    if !text.is_empty() {
        object.insert(".".to_owned(), text.into());
    }
    for child in node.children() {
        let declared = field.and_then(|field| field.field(child.name())).map(AsRef::as_ref);
        let value = json(child, declared);
        let is_set = declared.is_none_or(|it: &Field| it.occurrence != Occurrence::Once);
        match object.get_mut(child.name()) {
            Some(Value::Array(values)) => values.push(value),
            Some(earlier) => *earlier = vec![earlier.take(), value].into(),
            None => {
                _ = object.insert(child.name().to_owned(), if is_set { vec![value].into() } else { value })
            }
        }
    }
    object.into()
}

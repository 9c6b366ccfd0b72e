//! What rules build: elements whose text is still borrowed from the source record.

use std::borrow::Cow;

use super::program::Slot;
use crate::model::schema::Schema;
use crate::model::{Tree, TreeBuilder};

/// In bytes, of a record.
const USUAL_SIZE: usize = 2048;

#[derive(Default)]
pub struct Element<'a> {
    /// `None` for the record as a whole.
    pub slot: Option<&'a Slot>,
    pub text: Cow<'a, str>,
    pub children: Vec<Element<'a>>,
    /// Whether its rule gives the same text for every record.
    pub is_constant: bool,
    /// Its entry in the trace.
    pub note: Option<u32>,
}

impl<'a> Element<'a> {
    pub fn new(slot: &'a Slot) -> Self {
        Self { slot: Some(slot), ..Self::default() }
    }

    pub fn name(&self) -> &'a str {
        self.slot.map_or("", |slot| &slot.name)
    }

    pub fn is_attribute(&self) -> bool {
        self.name().starts_with('@')
    }

    pub fn fills(&self, slot: &Slot) -> bool {
        self.slot.is_some_and(|own| own.id == slot.id)
    }

    pub fn count(&self, slot: &Slot) -> usize {
        self.children.iter().filter(|child| child.fills(slot)).count()
    }

    pub fn repeats(&self, other: &Self) -> bool {
        // A tuple's text is empty, and memcmp takes a slow path on the dangling pointer of an empty text.
        self.text.len() == other.text.len()
            && (self.text.is_empty() || self.text == other.text)
            && self.children.len() == other.children.len()
            && self
                .children
                .iter()
                .zip(&other.children)
                .all(|(a, b)| b.slot.is_some_and(|slot| a.fills(slot)) && a.repeats(b))
    }
}

/// Starts a tree with the root element that a schema's records are written with.
pub fn start_tree(schema: &Schema) -> TreeBuilder {
    match schema.roots.first() {
        Some(root) => TreeBuilder::for_input(&root.name, root.namespace.as_deref().unwrap_or(""), USUAL_SIZE),
        None => TreeBuilder::new(&schema.name, ""),
    }
}

pub fn to_tree(elements: &[Element], schema: &Schema) -> Tree {
    let mut builder = start_tree(schema);
    write(elements, "", &mut builder);
    builder.finish()
}

fn write(children: &[Element], text: &str, builder: &mut TreeBuilder) {
    for child in children {
        if let Some(name) = child.name().strip_prefix('@') {
            builder.attribute(name, &child.text);
        }
    }
    builder.text(text);
    for child in children.iter().filter(|child| !child.is_attribute()) {
        builder.open(child.name());
        write(&child.children, &child.text, builder);
        builder.close();
    }
}

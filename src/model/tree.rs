//! The one tree that every source is read into and every crosswalk works on.
//!
//! Nodes lie in document order in one vector and text in one string, so a tree costs a handful of
//! allocations and any element's whole text is a slice.

use std::fmt;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    fn of(self, buffer: &str) -> &str {
        &buffer[self.start as usize..self.end as usize]
    }
}

#[derive(Clone, PartialEq, Eq)]
struct Slot {
    name: Span,
    /// Into `text` for an element, into `labels` for an attribute.
    value: Span,
    /// The first slot past this node's descendants.
    end: u32,
    parent: u32,
    is_attribute: bool,
}

/// A record of any format: named elements with attributes and text. Names carry no prefix.
#[derive(Clone, PartialEq, Eq)]
pub struct Tree {
    slots: Vec<Slot>,
    text: String,
    /// Names and attribute values, kept apart so that they never interrupt an element's text.
    labels: String,
    namespace: Span,
}

impl Tree {
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    /// The root element's namespace; empty where it has none.
    pub fn namespace(&self) -> &str {
        self.namespace.of(&self.labels)
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().fmt(f)
    }
}

/// An element or an attribute.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    index: u32,
}

impl<'t> Node<'t> {
    fn slot(self) -> &'t Slot {
        &self.tree.slots[self.index as usize]
    }

    /// The node's place in document order, unique within its tree.
    pub fn index(self) -> usize {
        self.index as usize
    }

    pub fn name(self) -> &'t str {
        self.slot().name.of(&self.tree.labels)
    }

    /// An attribute's value, or all the text inside an element, untrimmed.
    pub fn text(self) -> &'t str {
        let slot = self.slot();
        slot.value.of(if slot.is_attribute { &self.tree.labels } else { &self.tree.text })
    }

    pub fn children(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.direct().filter(|node| !node.slot().is_attribute)
    }

    pub fn children_named(self, name: &str) -> impl Iterator<Item = Node<'t>> + Clone {
        self.children().filter(move |node| node.name() == name)
    }

    pub fn child(self, name: &str) -> Option<Node<'t>> {
        self.children_named(name).next()
    }

    /// The trimmed text of the first child of that name; empty where there is none.
    pub fn child_text(self, name: &str) -> &'t str {
        self.child(name).map_or("", |child| child.text().trim())
    }

    /// The elements after this one inside its parent.
    pub fn later_siblings(self) -> impl Iterator<Item = Node<'t>> + Clone {
        let parent = Node { tree: self.tree, index: self.slot().parent };
        parent.direct_from(self.slot().end).filter(|node| !node.slot().is_attribute)
    }

    /// Every element inside this one, in document order.
    pub fn descendants(self) -> impl Iterator<Item = Node<'t>> + Clone {
        (self.index + 1..self.slot().end)
            .map(move |index| Node { tree: self.tree, index })
            .filter(|node| !node.slot().is_attribute)
    }

    pub fn attributes(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.direct().take_while(|node| node.slot().is_attribute)
    }

    pub fn attribute(self, name: &str) -> Option<&'t str> {
        self.attributes().find(|node| node.name() == name).map(Node::text)
    }

    fn direct(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.direct_from(self.index + 1)
    }

    fn direct_from(self, first: u32) -> impl Iterator<Item = Node<'t>> + Clone {
        let end = self.slot().end;
        let at = move |index| (index < end).then_some(Node { tree: self.tree, index });
        std::iter::successors(at(first), move |node| at(node.slot().end))
    }
}

/// A compact form for tests and messages: `record(245(@ind1="1" a="Emma"))`.
impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.slot().is_attribute {
            return write!(f, "@{}={:?}", self.name(), self.text());
        }
        f.write_str(self.name())?;
        let mut any_inside = false;
        for node in self.direct() {
            write!(f, "{}{node:?}", if any_inside { " " } else { "(" })?;
            any_inside = true;
        }
        if any_inside {
            f.write_str(")")?;
        }
        if self.children().next().is_none() {
            write!(f, "={:?}", self.text())?;
        }
        Ok(())
    }
}

/// Takes elements in document order.
pub trait ElementSink {
    fn open(&mut self, name: &str);
    fn leaf(&mut self, name: &str, text: &str);
    fn close(&mut self);
}

impl ElementSink for TreeBuilder {
    fn open(&mut self, name: &str) {
        self.open(name);
    }

    fn leaf(&mut self, name: &str, text: &str) {
        self.leaf(name, text);
    }

    fn close(&mut self) {
        self.close();
    }
}

/// Builds a [`Tree`] in document order. Readers bound their input far below the 4 GiB that offsets span.
pub struct TreeBuilder {
    tree: Tree,
    open: Vec<u32>,
}

impl TreeBuilder {
    /// Starts a tree with its root element open.
    pub fn new(root: &str, namespace: &str) -> Self {
        Self::for_input(root, namespace, 512)
    }

    /// As [`new`](Self::new), with room for a record read from about `bytes` of input.
    pub fn for_input(root: &str, namespace: &str, bytes: usize) -> Self {
        let tree = Tree {
            slots: Vec::with_capacity(bytes / 12),
            text: String::with_capacity(bytes),
            labels: String::with_capacity(bytes / 3),
            namespace: Span::default(),
        };
        let mut builder = Self { tree, open: Vec::with_capacity(8) };
        builder.tree.namespace = builder.label(namespace);
        builder.open(root);
        builder
    }

    pub fn open(&mut self, name: &str) {
        let name = self.label(name);
        let start = self.tree.text.len() as u32;
        let (value, parent) = (Span { start, end: start }, self.innermost());
        self.open.push(self.tree.slots.len() as u32);
        self.tree.slots.push(Slot { name, value, end: 0, parent, is_attribute: false });
    }

    /// Gives the open element an attribute. Attributes come before the element's children.
    pub fn attribute(&mut self, name: &str, value: &str) {
        let (name, value) = (self.label(name), self.label(value));
        let end = self.tree.slots.len() as u32 + 1;
        self.tree.slots.push(Slot { name, value, end, parent: self.innermost(), is_attribute: true });
    }

    pub fn text(&mut self, text: &str) {
        self.tree.text.push_str(text);
    }

    /// Closes the innermost element; the root stays open until [`finish`](Self::finish).
    pub fn close(&mut self) {
        if self.open.len() > 1 {
            self.close_innermost();
        }
    }

    /// Adds an element that holds only text.
    pub fn leaf(&mut self, name: &str, text: &str) {
        self.open(name);
        self.text(text);
        self.close();
    }

    /// How many elements are open, the root included.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn finish(mut self) -> Tree {
        while !self.open.is_empty() {
            self.close_innermost();
        }
        self.tree
    }

    /// The root is its own parent.
    fn innermost(&self) -> u32 {
        self.open.last().copied().unwrap_or(0)
    }

    fn close_innermost(&mut self) {
        let Some(index) = self.open.pop() else { return };
        let end = self.tree.slots.len() as u32;
        let slot = &mut self.tree.slots[index as usize];
        slot.end = end;
        slot.value.end = self.tree.text.len() as u32;
    }

    fn label(&mut self, label: &str) -> Span {
        let start = self.tree.labels.len() as u32;
        self.tree.labels.push_str(label);
        Span { start, end: self.tree.labels.len() as u32 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_element_gives_its_whole_text_without_attribute_values() {
        let mut builder = TreeBuilder::new("book", "urn:example");
        builder.open("title");
        builder.attribute("lang", "en");
        builder.text("The ");
        builder.leaf("i", "Beagle");
        builder.text(" diary");
        builder.close();
        builder.leaf("year", " 1839 ");
        let tree = builder.finish();

        let title = tree.root().child("title").unwrap();
        assert_eq!(title.text(), "The Beagle diary");
        assert_eq!(title.attribute("lang"), Some("en"));
        assert_eq!(tree.root().child_text("year"), "1839");
        assert_eq!(tree.namespace(), "urn:example");
        assert_eq!(tree.root().descendants().map(Node::name).collect::<Vec<_>>(), ["title", "i", "year"]);
        assert_eq!(format!("{tree:?}"), r#"book(title(@lang="en" i="Beagle") year=" 1839 ")"#);
    }
}

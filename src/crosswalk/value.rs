//! What expressions give: texts that know the field they came from.

use std::borrow::Cow;

use crate::model::Node;

#[derive(Clone, Default)]
pub struct Value<'a> {
    /// Borrowed from the record or the crosswalk until a function has to change it.
    pub text: Cow<'a, str>,
    pub node: Option<Node<'a>>,
    /// For a value made of several, its entry in the trace.
    pub blend: Option<u32>,
}

impl<'a> Value<'a> {
    pub fn of(node: Node<'a>) -> Self {
        Self { text: node.text().trim().into(), node: Some(node), blend: None }
    }

    pub fn new(text: impl Into<Cow<'a, str>>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// An element without text counts as missing, though a path can still lead on to its attributes.
    pub fn is_present(&self) -> bool {
        !self.text.is_empty()
    }

    pub fn number(&self) -> Option<f64> {
        self.text.trim().parse().ok().filter(|number: &f64| number.is_finite())
    }
}

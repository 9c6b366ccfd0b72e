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
    #[inline]
    pub fn of(node: Node<'a>) -> Self {
        Self { text: trimmed(node.text()).into(), node: Some(node), blend: None }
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

/// As [`str::trim`], and quicker for a text that needs none.
#[inline]
pub fn trimmed(text: &str) -> &str {
    let is_visible = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_visible(text.as_bytes().first()) && is_visible(text.as_bytes().last()) { text } else { text.trim() }
}

//! Remembers which rule and which source fields each value came from.

use std::collections::BTreeSet;

use super::output::Element;
use super::program::Rule;
use super::value::Value;

/// Nodes of the source record, by index.
type Sources = BTreeSet<usize>;

#[derive(Default)]
pub struct Trace<'a> {
    blends: Vec<Sources>,
    notes: Vec<(&'a Rule, Sources)>,
    /// Each text that was passed to a function, with the function's name.
    pub inputs: Vec<(&'static str, String)>,
}

impl<'a> Trace<'a> {
    /// The rule and the sources of an element's text.
    pub fn origin(&self, element: &Element) -> Option<&(&'a Rule, Sources)> {
        self.notes.get(element.note? as usize)
    }

    pub(super) fn blend<'v, 't: 'v>(&mut self, values: impl IntoIterator<Item = &'v Value<'t>>) -> u32 {
        self.blends.push(values.into_iter().flat_map(|value| self.sources(value)).collect());
        self.blends.len() as u32 - 1
    }

    pub(super) fn note(&mut self, rule: &'a Rule, value: &Value) -> u32 {
        self.notes.push((rule, self.sources(value)));
        self.notes.len() as u32 - 1
    }

    /// A value that a set already holds has been used all the same.
    pub(super) fn note_repeat(&mut self, kept: &Element, repeat: &Element) {
        if let (Some(note), Some((_, sources))) = (kept.note, self.origin(repeat).cloned()) {
            self.notes[note as usize].1.extend(sources);
        }
        for (kept, repeat) in kept.children.iter().zip(&repeat.children) {
            self.note_repeat(kept, repeat);
        }
    }

    fn sources(&self, value: &Value) -> Sources {
        match value.blend {
            Some(blend) => self.blends[blend as usize].clone(),
            None => value.node.map(|node| node.index()).into_iter().collect(),
        }
    }
}

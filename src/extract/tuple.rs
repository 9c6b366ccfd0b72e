//! A record, or a set inside one, and what its rules find on a page.

use super::levels::Levels;
use super::page::{Page, Scope, Span};
use super::path::Path;
use super::rule::{Context, Rules};
use crate::model::TreeBuilder;

/// A record, or a member of a set inside one.
#[derive(Clone, Debug, Default)]
pub struct Tuple {
    pub repetition: Repetition,
    pub fields: Vec<(String, Rules)>,
    pub sets: Vec<(String, Tuple)>,
}

impl Tuple {
    pub fn read(&self, levels: &Levels, outer: &Scope, is_member: bool) -> Vec<Reading> {
        let scopes = self.repetition.scopes(levels, outer);
        let mut readings: Vec<Reading> = Vec::new();
        for reading in scopes.into_iter().map(|scope| self.read_one(levels, scope, is_member)) {
            // Layout tables nest: a match that only wraps another would repeat its values.
            let wraps = |outer: &Reading| {
                outer.scope.inside.contains(&reading.scope.inside.start)
                    && reading.first_value().is_some_and(|value| outer.first_value() == Some(value))
            };
            readings.pop_if(|outer| wraps(outer));
            if !is_member || !reading.values().is_empty() {
                readings.push(reading);
            }
        }
        readings
    }

    /// Every field with its rules, those of the sets included.
    pub fn all_fields(&self) -> Vec<&(String, Rules)> {
        self.fields.iter().chain(self.sets.iter().flat_map(|(_, set)| set.all_fields())).collect()
    }

    /// Whether the named field, here or in a set, is found by counting places.
    pub fn is_positional(&self, field: &str) -> bool {
        let mut rules = self.fields.iter().filter(|(name, _)| name == field).flat_map(|(_, rules)| &rules.0);
        rules.any(|rule| !rule.is_headed() && rule.at.as_ref().is_none_or(Path::counts_places))
            || self.sets.iter().any(|(_, set)| set.is_positional(field))
    }

    pub fn read_one(&self, levels: &Levels, scope: Scope, is_member: bool) -> Reading {
        let mut fields = Vec::with_capacity(self.fields.len());
        for (name, rules) in &self.fields {
            let values = rules.read(Context { levels, scope: &scope, earlier: &fields, is_member });
            fields.push((name.clone(), values));
        }
        let sets =
            self.sets.iter().map(|(name, set)| (name.clone(), set.read(levels, &scope, true))).collect();
        Reading { scope, fields, sets }
    }
}

/// Where a tuple repeats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repetition {
    /// Without it there is one tuple, the whole of what holds it.
    pub at: Option<Path>,
    pub having: Option<Path>,
    /// Each tuple is a run of siblings, from one match up to the next.
    pub run: bool,
}

impl Repetition {
    pub fn scopes(&self, levels: &Levels, outer: &Scope) -> Vec<Scope> {
        let page = levels.page;
        let Some(path) = &self.at else { return vec![outer.clone()] };
        let has_mark =
            |id| self.having.as_ref().is_none_or(|it| !it.find(levels, &page.scope(id)).is_empty());
        let starts: Vec<_> = path.find(levels, outer).into_iter().filter(|&id| has_mark(id)).collect();
        let scope = |(index, &start): (usize, &usize)| {
            let parent = page.scope(page[start].parent.filter(|_| self.run)?);
            let end = match starts.get(index + 1).filter(|next| parent.inside.contains(next)) {
                Some(&next) => (next, page[next].text.start),
                None => (parent.inside.end.min(outer.inside.end), parent.text.end.min(outer.text.end)),
            };
            let text = page[start].text.start..end.1.max(page[start].text.start);
            Some(Scope { element: None, inside: start..end.0, text: page.trim(text, char::is_whitespace) })
        };
        starts.iter().enumerate().map(|start| scope(start).unwrap_or_else(|| page.scope(*start.1))).collect()
    }
}

/// What a tuple's rules found in one place.
pub struct Reading {
    pub scope: Scope,
    pub fields: Vec<(String, Vec<Span>)>,
    pub sets: Vec<(String, Vec<Reading>)>,
}

impl Reading {
    pub fn has(&self, field: &str) -> bool {
        self.values().iter().any(|(name, _)| *name == field)
    }

    fn first_value(&self) -> Option<&Span> {
        self.fields.iter().find_map(|(_, values)| values.first())
    }

    /// Every value with its field's name, those of the sets included.
    pub fn values(&self) -> Vec<(&str, &Span)> {
        let own = self.fields.iter().flat_map(|(name, values)| values.iter().map(|it| (name.as_str(), it)));
        own.chain(self.sets.iter().flat_map(|(_, members)| members).flat_map(Self::values)).collect()
    }

    pub fn write(&self, page: &Page, tree: &mut TreeBuilder) {
        for (name, values) in &self.fields {
            values.iter().for_each(|value| tree.leaf(name, &page.value(value)));
        }
        for (name, members) in &self.sets {
            for member in members {
                tree.open(name);
                member.write(page, tree);
                tree.close();
            }
        }
    }
}

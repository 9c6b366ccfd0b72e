//! What a workspace adds to the canonical schema.
//!
//! A later release may ship a field under a name that a workspace already uses. The workspace keeps the name:
//! the shipped field is renamed, in the schema and in the shipped crosswalks, before either is compiled.

use std::sync::Arc;

use super::syntax::{
    Body, CrosswalkFile, Definition, Expr, Form, Outcome, Provenance, Rule, SchemaFile, Word,
};
use crate::model::schema::{CANONICAL, Field, SHIPPED_PREFIX};

/// The fields of the first release. A workspace that names one of these changes its obligation.
#[rustfmt::skip]
const RESERVED: [&str; 24] = [
    "@id", "title", "other_titles", "work_title", "contributors", "year", "date", "edition", "publisher", "place",
    "extent", "series", "type", "carrier", "languages", "subjects", "summary", "rights", "container", "degree",
    "identifiers", "links", "holdings", "url",
];

/// Marks the fields that the workspace adds, and moves shipped ones out of their way.
pub fn make_room(schemas: &mut [SchemaFile], crosswalks: &mut [CrosswalkFile]) {
    let mut added = Vec::new();
    for field in canonical_fields(schemas, Provenance::Workspace).filter(|it| !RESERVED.contains(&&*it.name))
    {
        Arc::make_mut(field).is_added = true;
        added.push(field.name.clone());
    }
    let mut taken = Vec::new();
    for field in canonical_fields(schemas, Provenance::Shipped).filter(|field| added.contains(&field.name)) {
        taken.push(field.name.clone());
        Arc::make_mut(field).name.insert_str(0, SHIPPED_PREFIX);
    }
    if !taken.is_empty() {
        let shipped = crosswalks.iter_mut().filter(|crosswalk| crosswalk.provenance == Provenance::Shipped);
        shipped.for_each(|crosswalk| Renaming(&taken).crosswalk(crosswalk));
    }
}

fn canonical_fields(
    schemas: &mut [SchemaFile],
    provenance: Provenance,
) -> impl Iterator<Item = &mut Arc<Field>> {
    let files =
        schemas.iter_mut().filter(move |file| file.name.text == CANONICAL && file.provenance == provenance);
    files.flat_map(|file| &mut file.schema.record.fields)
}

struct Renaming<'a>(&'a [String]);

impl Renaming<'_> {
    fn crosswalk(&self, crosswalk: &mut CrosswalkFile) {
        if crosswalk.to.text == CANONICAL {
            crosswalk.dropped.iter_mut().for_each(|target| self.first_name(&mut target.names));
            self.targets(&mut crosswalk.rules);
            for expectation in crosswalk.tests.iter_mut().flat_map(|test| &mut test.expectations) {
                if let Outcome::Values { target, .. } = &mut expectation.outcome {
                    self.first_name(&mut target.names);
                }
            }
        }
        if crosswalk.from.text == CANONICAL {
            self.definitions(&mut crosswalk.variables);
            self.definitions(&mut crosswalk.functions);
            crosswalk.guards.iter_mut().for_each(|guard| self.expression(&mut guard.condition));
            self.sources(&mut crosswalk.rules);
        }
    }

    fn name(&self, name: &mut Word) {
        if self.0.contains(&name.text) {
            name.text.insert_str(0, SHIPPED_PREFIX);
        }
    }

    fn first_name(&self, path: &mut [Word]) {
        path.iter_mut().take(1).for_each(|name| self.name(name));
    }

    fn targets(&self, rules: &mut [Rule]) {
        for Rule { target, body, .. } in rules {
            match body {
                Body::Tuple { rules, .. } if target.names.is_empty() => self.targets(rules),
                _ => self.first_name(&mut target.names),
            }
        }
    }

    fn definitions(&self, definitions: &mut [Definition]) {
        definitions.iter_mut().for_each(|definition| self.expression(&mut definition.value));
    }

    fn sources(&self, rules: &mut [Rule]) {
        for rule in rules {
            match &mut rule.body {
                Body::Value(value) => self.expression(value),
                Body::Tuple { over, variables, rules, .. } => {
                    over.iter_mut().for_each(|over| self.expression(over));
                    self.definitions(variables);
                    self.sources(rules);
                }
            }
        }
    }

    fn expression(&self, expr: &mut Expr) {
        let inner: Vec<&mut Expr> = match &mut expr.form {
            Form::Step { base, names } if matches!(base.form, Form::Root) => {
                return names.iter_mut().for_each(|name| self.name(name));
            }
            Form::Text(_) | Form::Pattern(_) | Form::Root | Form::Here | Form::Variable(_) => return,
            Form::Step { base, .. }
            | Form::Descendants(base)
            | Form::Slice { base, .. }
            | Form::Not(base) => {
                vec![base]
            }
            Form::Matches { left, .. } => vec![left],
            Form::Filter { base: one, condition: other }
            | Form::Compare { left: one, right: other, .. }
            | Form::Each { over: one, body: other } => vec![one, other],
            Form::Concatenate(parts) | Form::List(parts) | Form::Or(parts) | Form::And(parts) => {
                parts.iter_mut().collect()
            }
            Form::If { condition, then, otherwise } => {
                [condition, then].into_iter().chain(otherwise).map(AsMut::as_mut).collect()
            }
            Form::Call { input, arguments, .. } => std::iter::once(input.as_mut()).chain(arguments).collect(),
        };
        inner.into_iter().for_each(|inner| self.expression(inner));
    }
}

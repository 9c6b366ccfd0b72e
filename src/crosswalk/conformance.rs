//! Holds an original against the obligations and occurrences of its schema.

use super::program::NameTest;
use crate::model::Node;
use crate::model::schema::{Field, Obligation, Occurrence, Schema};

/// What the record does that its schema forbids. It is translated all the same.
pub fn faults(root: Node, schema: &Schema) -> Vec<String> {
    let mut faults = Vec::new();
    check(root, &schema.record, schema, &mut faults);
    faults
}

fn check(node: Node, tuple: &Field, schema: &Schema, faults: &mut Vec<String>) {
    for field in tuple.fields.iter().filter(|field| constrains(field)) {
        let test = NameTest::new(&field.name, schema.loose_names);
        let is_attribute = |it: &Node| field.name.strip_prefix('@') == Some(it.name());
        let elements = node.children().filter(|child| test.accepts_element(child.name()));
        let mut count = 0;
        for found in node.attributes().filter(is_attribute).chain(elements) {
            count += 1;
            check(found, field, schema, faults);
        }
        let (name, schema) = (&field.name, &schema.name);
        let fault = match field.occurrence.limit() {
            _ if count == 0 && field.obligation != Obligation::Optional => {
                format!("the original lacks `{name}`, which is {} in `{schema}`", field.obligation.name())
            }
            Some(limit) if count > limit => {
                format!("the original has more `{name}` than the {limit} that `{schema}` allows")
            }
            _ => continue,
        };
        if !faults.contains(&fault) {
            faults.push(fault);
        }
    }
}

/// XML itself lets an attribute occur only once.
fn constrains(field: &Field) -> bool {
    field.obligation != Obligation::Optional
        || field.occurrence != Occurrence::Unlimited && !field.is_attribute()
        || field.fields.iter().any(|inner| constrains(inner))
}

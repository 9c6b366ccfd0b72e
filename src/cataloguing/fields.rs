//! A catalogued record's values, by the schema: read from a form or a tree, and checked.
//!
//! A form names each box by its path, as in `title`, `identifiers.isbn` and `contributors.0.name`. A set of
//! texts is one box, with a line for each.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::model::schema::{Field, Obligation, Occurrence};
use crate::model::{CatalogFields, Link, Node, Value, Values};
use crate::text::{identifiers, languages};

/// What is wrong with one box.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    pub path: String,
    /// Names the text `cataloguing.faults.KIND`.
    pub kind: &'static str,
    pub value: String,
}

/// All but those that Sheaf fills itself.
pub fn editable(fields: &CatalogFields) -> impl Iterator<Item = &Field> {
    fields.iter().filter(|field| field.is_added || !["members", "url"].contains(&field.key()))
}

pub fn editable_parts(tuple: &Field) -> impl Iterator<Item = &Field> {
    tuple.fields.iter().map(Arc::as_ref).filter(|part| (tuple.key(), part.key()) != ("holdings", "catalog"))
}

pub fn is_set(field: &Field) -> bool {
    field.occurrence != Occurrence::Once
}

fn gather<'f>(fields: impl Iterator<Item = &'f Field>, items: impl Fn(&Field) -> Vec<Value>) -> Values {
    let mut values = Values::default();
    for field in fields {
        for item in items(field).into_iter().filter(|item| item.texts().any(|text| !text.is_empty())) {
            if is_set(field) { values.push(&field.name, item) } else { values.set(&field.name, item) }
        }
    }
    values
}

pub fn of_tree(fields: &CatalogFields, record: Node) -> Values {
    fn items(field: &Field, parent: Node) -> Vec<Value> {
        let item = |node: Node| match field.is_tuple() {
            true => Value::Tuple(gather(editable_parts(field), |part| items(part, node))),
            false => Value::Text(node.text().to_owned()),
        };
        parent.children_named(&field.name).map(item).collect()
    }
    gather(editable(fields), |field| items(field, record))
}

pub fn of_form(fields: &CatalogFields, form: &BTreeMap<&str, &str>) -> Values {
    fn items(field: &Field, prefix: &str, form: &BTreeMap<&str, &str>) -> Vec<Value> {
        let path = format!("{prefix}{}", field.name);
        let tuple =
            |prefix: String| Value::Tuple(gather(editable_parts(field), |part| items(part, &prefix, form)));
        let text = |typed: &str| Value::Text(typed.replace(char::is_control, " ").trim().to_owned());
        let typed = form.get(path.as_str()).copied().unwrap_or_default();
        match (field.is_tuple(), is_set(field)) {
            (false, false) => vec![text(&typed.replace("\r\n", "\n"))],
            (false, true) => typed.lines().map(text).collect(),
            (true, false) => vec![tuple(format!("{path}."))],
            (true, true) => {
                let start = format!("{path}.");
                let rests = form.range(start.as_str()..).map_while(|(name, _)| name.strip_prefix(&start));
                let places =
                    BTreeSet::<u32>::from_iter(rests.filter_map(|it| it.split('.').next()?.parse().ok()));
                places.into_iter().map(|place| tuple(format!("{start}{place}."))).collect()
            }
        }
    }
    gather(editable(fields), |field| items(field, "", form))
}

/// The values with languages as codes, or every fault. The crosswalk would drop a wrong value without a word.
pub fn checked(fields: &CatalogFields, mut values: Values) -> Result<Values, Vec<Fault>> {
    let code = |name: &str| Value::Text(languages::code(name).unwrap_or(name).to_owned());
    if let Some(named) = values.get("languages") {
        values.set("languages", Value::Set(named.texts().map(code).collect()));
    }
    let mut faults = Vec::new();
    editable(fields).for_each(|field| check(field, "", &values, &mut faults));
    if faults.is_empty() { Ok(values) } else { Err(faults) }
}

fn check(field: &Field, prefix: &str, values: &Values, faults: &mut Vec<Fault>) {
    let path = format!("{prefix}{}", field.name);
    let items = values.get(&field.name).map_or(&[][..], Value::items);
    let fault = |kind, value: &str| Fault { path: path.clone(), kind, value: value.to_owned() };
    if items.is_empty() && (field.obligation == Obligation::Mandatory || path == "title") {
        faults.push(fault("missing", ""));
    } else if let Some(most) = field.occurrence.limit().filter(|&most| items.len() > most) {
        faults.push(fault("too_many", &most.to_string()));
    }
    for (place, item) in items.iter().enumerate() {
        if let Value::Tuple(parts) = item {
            let prefix = if is_set(field) { format!("{path}.{place}.") } else { format!("{path}.") };
            editable_parts(field).for_each(|part| check(part, &prefix, parts, faults));
        } else {
            faults.extend(item.texts().filter_map(|text| Some(fault(misfit(field, &path, text)?, text))));
        }
    }
}

fn misfit(field: &Field, path: &str, text: &str) -> Option<&'static str> {
    let (kind, fits) = match path {
        "identifiers.isbn" => ("identifier", identifiers::isbn(text).is_some()),
        "identifiers.issn" => ("identifier", identifiers::issn(text).is_some()),
        "identifiers.doi" => ("identifier", identifiers::doi(text).is_some()),
        "identifiers.oclc" => ("identifier", identifiers::oclc(text).is_some()),
        "identifiers.lccn" => ("identifier", identifiers::lccn(text).is_some()),
        "languages" => ("language", languages::code(text).is_some()),
        "year" => ("year", text.parse().is_ok_and(|year: i32| (1..=9999).contains(&year))),
        _ if path.starts_with("links.") && field.name == "url" => {
            ("address", Link::followable(text).is_some())
        }
        _ => ("kind", field.kind.admits(text)),
    };
    (!fits).then_some(kind)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crosswalk::Library;
    use crate::sources::local;

    #[test]
    fn a_form_gives_its_values_in_order_and_each_fault_names_its_box() {
        let library = Library::load(&[]).unwrap();
        let mut form = BTreeMap::from([
            ("title", " Emma "),
            ("languages", "French\r\n\r\neng"),
            ("contributors.10.name", "Second"),
            ("contributors.2.name", "First"),
            ("contributors.3.name", ""),
            ("holdings.0.catalog", "another"),
        ]);
        let values = checked(library.fields(), of_form(library.fields(), &form)).unwrap();
        let expected = r#"{"title":"Emma","contributors":[{"name":"First"},{"name":"Second"}],"languages":["fre","eng"]}"#;
        assert_eq!(serde_json::to_string(&values).unwrap(), expected);
        assert_eq!(of_tree(library.fields(), local::tree(&values).root()), values);

        form.extend([
            ("title", ""),
            ("contributors.3.role", "editor"),
            ("identifiers.isbn", "9780141439588"),
        ]);
        let faults = checked(library.fields(), of_form(library.fields(), &form)).unwrap_err();
        let faults = Vec::from_iter(faults.iter().map(|it| (it.path.as_str(), it.kind)));
        assert_eq!(
            faults,
            [("title", "missing"), ("contributors.1.name", "missing"), ("identifiers.isbn", "identifier")]
        );
    }
}

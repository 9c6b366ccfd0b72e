//! Carries the fields of the schema `sheaf` into a [`Record`] and out again, each under its own name.

use super::output::{Element, start_tree};
use crate::model::schema::{Field, Occurrence, Schema};
use crate::model::{
    Container, Contributor, ElementSink, Holding, Identifiers, Link, Record, Tree, Value, Values,
};

/// The field in which crosswalks out of the schema find a publication's members.
const MEMBERS: &str = "members";

/// What crosswalks out of the schema are told about a record, beside its fields.
#[derive(Clone, Debug, Default)]
pub struct Identity<'a> {
    pub id: Option<String>,
    pub members: Vec<MemberName<'a>>,
}

#[derive(Clone, Debug)]
pub struct MemberName<'a> {
    pub catalog: &'a str,
    /// The catalog's name as patrons know it.
    pub library: &'a str,
    pub id: &'a str,
}

/// A part of a record that can be filled from an element and written as one.
trait Part {
    fn fill(&mut self, element: Element);
    fn write(&self, name: &str, builder: &mut impl ElementSink);
}

impl Part for String {
    fn fill(&mut self, element: Element) {
        *self = element.text.into_owned();
    }

    fn write(&self, name: &str, builder: &mut impl ElementSink) {
        if !self.is_empty() {
            builder.leaf(name, self);
        }
    }
}

impl Part for Option<i32> {
    fn fill(&mut self, element: Element) {
        *self = element.text.parse().ok();
    }

    fn write(&self, name: &str, builder: &mut impl ElementSink) {
        if let Some(number) = self {
            builder.leaf(name, &number.to_string());
        }
    }
}

impl<T: Part + Default> Part for Vec<T> {
    fn fill(&mut self, element: Element) {
        let mut item = T::default();
        item.fill(element);
        self.push(item);
    }

    fn write(&self, name: &str, builder: &mut impl ElementSink) {
        self.iter().for_each(|item| item.write(name, builder));
    }
}

/// The fields after `private` are filled and never written, so no export can hold them.
macro_rules! tuples {
    ($($tuple:ident { $($field:ident),* $(; private $private:ident)? })*) => {$(
        impl Part for $tuple {
            fn fill(&mut self, element: Element) {
                for child in element.children {
                    match child.name() {
                        $(stringify!($field) => self.$field.fill(child),)*
                        $(stringify!($private) => self.$private.fill(child),)?
                        _ => {}
                    }
                }
            }

            fn write(&self, name: &str, builder: &mut impl ElementSink) {
                // Naming every field here makes the compiler notice a new one.
                let Self { $($field,)* $($private: _)? } = self;
                if *self != Self::default() {
                    builder.open(name);
                    $($field.write(stringify!($field), builder);)*
                    builder.close();
                }
            }
        }
    )*};
}

tuples! {
    Contributor { name, role, kind, dates, qualifier, ids, script_of }
    Container { title, volume, issue, pages }
    Identifiers { isbn, issn, doi, oclc, lccn, report }
    Link { url, label, media_type, note, role }
    Holding { catalog, branch, location, call_number, volume, volumes_held, note, status, due; private barcode }
}

macro_rules! record {
    ($($field:ident $key:literal),*) => {
        pub fn to_record(elements: Vec<Element>) -> Record {
            let mut record = Record::default();
            for element in elements {
                let Some(field) = element.slot.map(|slot| &slot.field) else { continue };
                match field.key() {
                    added if field.is_added => record.extra.entry(added.to_owned()).or_default().fill(element),
                    $($key => record.$field.fill(element),)*
                    MEMBERS => {}
                    _ => add_value(&mut record.declared, element),
                }
            }
            record
        }

        fn write_field(record: &Record, field: &Field, builder: &mut impl ElementSink) {
            let (Record { $($field,)* declared, extra }, name) = (record, &field.name);
            match field.key() {
                added if field.is_added => extra.get(added).iter().for_each(|it| it.write(name, builder)),
                $($key => $field.write(name, builder),)*
                key => declared.get(key).iter().for_each(|value| value.write(name, builder)),
            }
        }
    };
}

record! {
    title "title", nonfiling "nonfiling", other_titles "other_titles", work_title "work_title",
    contributors "contributors", year "year", date "date", edition "edition", publisher "publisher",
    place "place", extent "extent", series "series", kind "type", carrier "carrier", format "format",
    languages "languages", subjects "subjects", summary "summary", container "container",
    identifiers "identifiers", links "links", holdings "holdings", url "url"
}

/// Visits each text of one field with its name: the field's own, or that of its part.
pub fn each_text(record: &Record, field: &Field, visit: impl FnMut(&str, &str)) {
    struct Leaves<F>(F);

    impl<F: FnMut(&str, &str)> ElementSink for Leaves<F> {
        fn open(&mut self, _: &str) {}

        fn leaf(&mut self, name: &str, text: &str) {
            self.0(name, text);
        }

        fn close(&mut self) {}
    }

    write_field(record, field, &mut Leaves(visit));
}

/// The fields stand in the schema's order.
pub fn to_tree(record: &Record, identity: &Identity, schema: &Schema) -> Tree {
    let mut builder = start_tree(schema);
    identity.id.iter().for_each(|id| builder.attribute("id", id));
    for field in &schema.record.fields {
        if field.is_added || field.key() != MEMBERS {
            write_field(record, field, &mut builder);
            continue;
        }
        for MemberName { catalog, library, id } in &identity.members {
            builder.open(&field.name);
            [("catalog", catalog), ("library", library), ("id", id)]
                .iter()
                .for_each(|(name, text)| builder.leaf(name, text));
            builder.close();
        }
    }
    builder.finish()
}

fn add_value(values: &mut Values, element: Element) {
    let Some(field) = element.slot.map(|slot| &slot.field) else { return };
    let value = if field.is_tuple() {
        let mut parts = Values::default();
        element.children.into_iter().for_each(|child| add_value(&mut parts, child));
        Value::Tuple(parts)
    } else {
        Value::Text(element.text.into_owned())
    };
    match field.occurrence {
        Occurrence::Once => values.set(field.key(), value),
        _ => values.push(field.key(), value),
    }
}

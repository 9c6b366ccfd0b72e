//! Carries the fields of the schema `sheaf` into a [`Record`] and out again, each under its own name.

use super::output::{Element, start_tree};
use crate::model::schema::Schema;
use crate::model::{Container, Contributor, Degree, Holding, Identifiers, Link, Record, Tree, TreeBuilder};

/// A part of a record that can be filled from an element and written as one.
trait Part {
    fn fill(&mut self, element: Element);
    fn write(&self, name: &str, builder: &mut TreeBuilder);
}

impl Part for String {
    fn fill(&mut self, element: Element) {
        *self = element.text.into_owned();
    }

    fn write(&self, name: &str, builder: &mut TreeBuilder) {
        if !self.is_empty() {
            builder.leaf(name, self);
        }
    }
}

impl Part for Option<i32> {
    fn fill(&mut self, element: Element) {
        *self = element.text.parse().ok();
    }

    fn write(&self, name: &str, builder: &mut TreeBuilder) {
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

    fn write(&self, name: &str, builder: &mut TreeBuilder) {
        self.iter().for_each(|item| item.write(name, builder));
    }
}

macro_rules! tuples {
    ($($tuple:ident { $($field:ident),* })*) => {$(
        impl Part for $tuple {
            fn fill(&mut self, element: Element) {
                for child in element.children {
                    match child.name() {
                        $(stringify!($field) => self.$field.fill(child),)*
                        _ => {}
                    }
                }
            }

            fn write(&self, name: &str, builder: &mut TreeBuilder) {
                // Naming every field here makes the compiler notice a new one.
                let Self { $($field),* } = self;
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
    Contributor { name, role }
    Container { title, volume, issue, pages }
    Degree { name, level, discipline, grantor }
    Identifiers { isbn, issn, doi, oclc, lccn, report }
    Link { url, label, media_type }
    Holding { location, call_number, status }
}

macro_rules! record {
    ($($field:ident $name:literal),*) => {
        pub fn to_record(elements: Vec<Element>) -> Record {
            let mut record = Record::default();
            for element in elements {
                match element.name() {
                    $($name => record.$field.fill(element),)*
                    added => record.extra.entry(added.to_owned()).or_default().fill(element),
                }
            }
            record
        }

        pub fn to_tree(record: &Record, id: Option<&str>, schema: &Schema) -> Tree {
            let Record { $($field,)* extra } = record;
            let mut builder = start_tree(schema);
            id.into_iter().for_each(|id| builder.attribute("id", id));
            $($field.write($name, &mut builder);)*
            extra.iter().for_each(|(name, values)| values.write(name, &mut builder));
            builder.finish()
        }
    };
}

record! {
    title "title", other_titles "other_titles", work_title "work_title", contributors "contributors",
    year "year", date "date", edition "edition", publisher "publisher", place "place", extent "extent",
    series "series", kind "type", carrier "carrier", languages "languages", subjects "subjects",
    summary "summary", rights "rights", container "container", degree "degree", identifiers "identifiers",
    links "links", holdings "holdings", url "url"
}

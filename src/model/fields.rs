//! The fields of the canonical schema in force, with how the catalog merges, searches and shows each.

use std::sync::Arc;

use super::schema::{Field, Merge, Occurrence, Schema, SearchedAs};

#[derive(Clone, Debug, Default)]
pub struct CatalogFields(Arc<[Arc<Field>]>);

impl CatalogFields {
    pub fn of(schema: &Schema) -> Self {
        Self(schema.record.fields.iter().filter(|field| !field.is_attribute()).cloned().collect())
    }

    /// In the schema's order.
    pub fn iter(&self) -> impl Iterator<Item = &Field> + Clone {
        self.0.iter().map(Arc::as_ref)
    }

    /// By the name that crosswalks and queries use.
    pub fn named(&self, name: &str) -> Option<&Field> {
        self.iter().find(|field| field.name == name)
    }

    /// One of Sheaf's own, by its name in JSON.
    pub fn shipped(&self, key: &str) -> Option<&Field> {
        self.iter().find(|field| !field.is_added && field.key() == key)
    }

    /// Those that a query can name, as in `notes:bequest`.
    pub fn searched_by_name(&self) -> impl Iterator<Item = &Field> {
        let is_named = |field: &Field| field.presentation.searched == Some(SearchedAs::Itself);
        self.iter().filter(move |field| is_named(field) || field.fields.iter().any(|part| is_named(part)))
    }

    /// The workspace's facet takes the place of a shipped one of its name.
    pub fn with_facets(&self) -> impl Iterator<Item = &Field> {
        self.iter().filter(|field| field.presentation.facet && field.name == field.key())
    }

    /// Those that hold a fuller form of a field.
    pub fn refining(&self, name: &str) -> impl Iterator<Item = &Field> {
        self.iter().filter(move |field| field.presentation.refines.iter().any(|refined| refined == name))
    }
}

impl Field {
    /// `reading_level` is labelled `Reading level`, unless the schema says otherwise.
    pub fn label(&self) -> String {
        self.presentation.label.clone().unwrap_or_else(|| {
            let mut letters = self.key().chars().map(|letter| if letter == '_' { ' ' } else { letter });
            letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
        })
    }

    pub fn merge(&self) -> Merge {
        let takes_several = self.occurrence != Occurrence::Once || self.is_added;
        self.presentation.merge.unwrap_or(if takes_several { Merge::All } else { Merge::Usual })
    }
}

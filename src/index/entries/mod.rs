//! What is indexed of a publication, in either engine: its terms, its headings and a few numbers.

mod analyzer;
mod fields;
pub mod headings;
mod tokens;
mod vocabulary;

use xxhash_rust::xxh3::xxh3_64;

pub use analyzer::{Analyzer, Entry};
pub use fields::{OTHER_IDENTIFIER, TermField, WHOLE_CALL_NUMBER, label};
pub use tokens::Token;
pub use vocabulary::Vocabulary;

use crate::model::CatalogFields;
use crate::model::schema::Presentation;

/// Raise it with any change to the fields or to the analysis of text: each index then rebuilds itself.
pub const VERSION: u32 = 6;

/// What entries are made by: this version, and all that the schema says about searching, facets and merging.
pub fn recipe(fields: &CatalogFields) -> String {
    let all =
        fields.iter().flat_map(|field| std::iter::once(field).chain(field.fields.iter().map(AsRef::as_ref)));
    let used = all.filter(|field| field.presentation.searched.is_some() || field.presentation.facet);
    let described = used.map(|field| {
        let Presentation { searched, has_high_weight, facet, merge, .. } = &field.presentation;
        format!("{} {:?}", field.name, (searched, has_high_weight, facet, merge))
    });
    format!("{VERSION} {:016x}", xxh3_64(described.collect::<String>().as_bytes()))
}

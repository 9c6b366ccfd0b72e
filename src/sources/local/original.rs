//! Writes a catalogued record as XML in the canonical schema, with a link for each of its files.

use chrono::NaiveDate;

use crate::formats::xml;
use crate::model::schema::CANONICAL;
use crate::model::{Original, Syntax, Tree, TreeBuilder, Values};
use crate::store::{Audience, LocalRecord};

/// `site` is the address of this Sheaf, without a final slash.
pub fn original(record: &LocalRecord, site: &str, today: NaiveDate) -> Original {
    let mut builder = TreeBuilder::new(CANONICAL, "");
    record.fields.write(&mut builder);
    for file in &record.files {
        builder.open("links");
        builder.leaf("url", &format!("{site}{}", record.path_of(file)));
        builder.leaf("media_type", &file.media_type);
        // These are the words by which other catalogs, and Sheaf's own pages, tell open links from closed ones.
        let (label, note) = match (file.embargo(today), file.audience) {
            (Some(day), _) => (format!("{}, under embargo until {day}", file.name), "Embargoed access"),
            (None, Audience::Readers) => (file.name.clone(), "Restricted to signed-in readers"),
            (None, Audience::Public) => (file.name.clone(), "Open access"),
        };
        builder.leaf("label", &label);
        builder.leaf("note", note);
        if file.embargo(today).is_some() {
            builder.leaf("role", "related");
        }
        builder.close();
    }
    Original { syntax: Syntax::Xml, bytes: xml::write(builder.finish().root(), "").into_bytes() }
}

/// The fields alone.
pub fn tree(fields: &Values) -> Tree {
    let mut builder = TreeBuilder::new(CANONICAL, "");
    fields.write(&mut builder);
    builder.finish()
}

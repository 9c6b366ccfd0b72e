//! A publication in the words of schema.org, for search engines.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::{Value, json};

use crate::model::{Holding, Publication};
use crate::query::is_available;
use crate::text::languages;
use crate::web::RequestContext;

/// JSON-LD that is safe inside a `<script>` element.
pub fn script(ctx: &RequestContext, publication: &Publication, address: &str) -> String {
    let record = &publication.merged;
    let kind = kind(&record.kind);
    let people = |wanted: &dyn Fn(&str) -> bool| -> Vec<_> {
        let people =
            record.contributors.iter().filter(|person| wanted(&person.role) && person.script_of.is_empty());
        people.map(|person| filled(json!({"@type": agent(&person.kind), "name": person.name}))).collect()
    };
    let named = |kind: &str, name: &str| (!name.is_empty()).then(|| json!({"@type": kind, "name": name}));
    let offers = publication.members.iter().flat_map(|member| {
        member.record.holdings.iter().map(|copy| offer(&ctx.library_name(&member.catalog), copy))
    });
    let description = json!({
        "@context": "https://schema.org",
        "@type": kind,
        "@id": address,
        "url": address,
        "name": record.title,
        "alternateName": record.other_titles,
        "author": people(&|role| role == "author"),
        "editor": people(&|role| role == "editor"),
        "translator": people(&|role| role == "translator"),
        "contributor": people(&|role| !matches!(role, "author" | "editor" | "translator")),
        "datePublished": record.year.filter(|year| (1..=9999).contains(year)).map(|year| format!("{year:04}")),
        "publisher": named("Organization", &record.publisher),
        "isPartOf": named("CreativeWork", &record.container.title).or(named("CreativeWorkSeries", &record.series)),
        "bookEdition": (kind == "Book").then_some(&record.edition),
        "isbn": (kind == "Book").then_some(&record.identifiers.isbn),
        "issn": (kind == "Periodical").then_some(&record.identifiers.issn),
        "sameAs": record.identifiers.doi.iter().map(|doi| doi_url(doi)).collect::<Vec<_>>(),
        "inLanguage": record.languages.iter().filter_map(|code| languages::tag(code)).collect::<Vec<_>>(),
        "keywords": record.subjects,
        "description": record.summary,
        "offers": offers.collect::<Vec<_>>(),
    });
    filled(description).to_string().replace('<', "\\u003c")
}

pub fn doi_url(doi: &str) -> String {
    const RESERVED: &AsciiSet =
        &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'%').add(b'<').add(b'>').add(b'?');
    format!("https://doi.org/{}", utf8_percent_encode(doi, RESERVED))
}

/// A copy, as libraries describe one: an offer to lend.
fn offer(library: &str, copy: &Holding) -> Value {
    filled(json!({
        "@type": "Offer",
        "businessFunction": "http://purl.org/goodrelations/v1#LeaseOut",
        "seller": {"@type": "Library", "name": library},
        "sku": copy.call_number,
        "availability": is_available(&copy.status).then_some("https://schema.org/InStock"),
    }))
}

fn agent(kind: &str) -> Option<&'static str> {
    match kind {
        "person" => Some("Person"),
        "body" | "meeting" => Some("Organization"),
        _ => None,
    }
}

fn kind(kind: &str) -> &'static str {
    match kind {
        "book" => "Book",
        "chapter" => "Chapter",
        "article" | "conference_paper" | "preprint" => "ScholarlyArticle",
        "thesis" => "Thesis",
        "report" => "Report",
        "serial" => "Periodical",
        "dataset" => "Dataset",
        "software" => "SoftwareApplication",
        "map" => "Map",
        "score" => "SheetMusic",
        "sound" => "AudioObject",
        "video" => "VideoObject",
        "image" => "ImageObject",
        "manuscript" => "Manuscript",
        "archive" => "ArchiveComponent",
        "website" => "WebSite",
        _ => "CreativeWork",
    }
}

/// The object without its empty properties.
fn filled(mut object: Value) -> Value {
    if let Some(properties) = object.as_object_mut() {
        properties.retain(|_, value| !value.is_null() && value != "" && value != &json!([]));
    }
    object
}

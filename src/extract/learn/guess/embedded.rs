//! What a page says of its records for programs: citation tags, schema.org and COinS.

use scraper::{Html, Selector};
use serde_json::Value;

use crate::extract::page::{Page, Scope, one_line};

/// Each field with the names that it has in citation tags, Dublin Core, schema.org and COinS.
const NAMES: [(&str, &str); 5] = [
    ("title", "citation_title dc.title dcterms.title eprints.title headline rft.btitle rft.atitle rft.title"),
    (
        "author",
        "citation_author dc.creator dcterms.creator eprints.creators_name author creator rft.au rft.creator",
    ),
    ("year", "citation_publication_date citation_date dc.date dcterms.issued datepublished rft.date"),
    ("publisher", "citation_publisher dc.publisher publisher rft.pub"),
    ("isbn", "citation_isbn isbn rft.isbn"),
];

fn field(name: &str) -> Option<&'static str> {
    let is_named = |names: &str| names.split(' ').any(|it| it.eq_ignore_ascii_case(name));
    NAMES.iter().find(|(_, names)| is_named(names)).map(|(field, _)| *field)
}

/// The values in a record's own markup.
pub fn in_record(page: &Page, scope: &Scope) -> Vec<(&'static str, String)> {
    let mut found = Vec::new();
    for id in scope.inside.clone() {
        let attribute = |name| page.attribute(id, name);
        if page.classes(id).any(|class| class == "Z3988") {
            let pairs = url::form_urlencoded::parse(attribute("title").unwrap_or_default().as_bytes());
            found.extend(pairs.filter_map(|(name, value)| Some((field(&name)?, one_line(&value)))));
        } else if page[id].tag == "meta" {
            // A page's plain `author` is whoever made the site.
            let name = attribute("name").filter(|name| name.contains(['_', '.'])).or(attribute("itemprop"));
            found.extend(name.and_then(field).zip(attribute("content").map(one_line)));
        } else if let Some(name) = attribute("itemprop").or(attribute("property")) {
            let is_nested =
                |outer| ["itemprop", "property"].iter().any(|it| page.attribute(outer, it).is_some());
            let is_title = name == "name" && !page.lineage(id).skip(1).any(is_nested);
            let text = page.lines(&page[id].text).next().map(|line| page.value(&line));
            found.extend(field(name).or(is_title.then_some("title")).zip(text));
        }
    }
    found.retain(|(_, value)| !value.is_empty());
    found
}

/// The values in a page's JSON-LD, where that describes a work.
pub fn in_scripts(page: &Page) -> Vec<(&'static str, String)> {
    const NO_WORKS: [&str; 5] = ["WebSite", "WebPage", "Organization", "Library", "BreadcrumbList"];
    const KIND: &str = "application/ld+json";
    let scripts =
        Selector::parse(&format!("script[type='{KIND}']")).ok().filter(|_| page.source().contains(KIND));
    let Some(scripts) = scripts else { return Vec::new() };
    let html = Html::parse_document(page.source());
    let documents =
        html.select(&scripts).filter_map(|it| serde_json::from_str(&it.text().collect::<String>()).ok());
    let works = documents.filter(|it: &Value| it["@type"].as_str().is_some_and(|it| !NO_WORKS.contains(&it)));
    let values = |work: Value| {
        let value = |(name, value): (&String, &Value)| {
            let value = value.get(0).unwrap_or(value);
            let field = field(name).or((name == "name").then_some("title"))?;
            Some((field, one_line(value.get("name").unwrap_or(value).as_str()?)))
        };
        work.as_object().into_iter().flatten().filter_map(value).collect::<Vec<_>>()
    };
    works.flat_map(values).collect()
}

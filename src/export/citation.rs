//! Formatted references, by the styles of the Citation Style Language project.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use hayagriva::archive::{self, ArchivedStyle};
use hayagriva::citationberg::{FontStyle, IndependentStyle, Locale, Style, json};
use hayagriva::{BibliographyDriver, BibliographyRequest, CitationItem, CitationRequest, ElemChild};
use serde::Serialize;
use serde_json::{Map, Value};

use super::document::with_lists;
use crate::crosswalk::{Identity, Library};
use crate::model::Record;

const CSL_JSON: &str = "csl-json";
/// No style lists more; APA gives the first nineteen and the last.
const MOST_NAMES: usize = 25;

static STYLES: LazyLock<Vec<(&str, IndependentStyle)>> = LazyLock::new(|| {
    let styles = [
        ("APA", ArchivedStyle::AmericanPsychologicalAssociation.get()),
        ("MLA", ArchivedStyle::ModernLanguageAssociation.get()),
        ("Chicago", ArchivedStyle::ChicagoNotes.get()),
    ];
    let independent =
        |(name, style)| if let Style::Independent(style) = style { Some((name, style)) } else { None };
    styles.into_iter().filter_map(independent).collect()
});

static LOCALES: LazyLock<Vec<Locale>> = LazyLock::new(|| {
    let mut locales = archive::locales();
    locales.retain(|locale| locale.lang.as_ref().is_some_and(|code| code.0 == "en-US"));
    locales
});

#[derive(Debug, Serialize)]
pub struct Citation {
    pub style: String,
    pub spans: Vec<Span>,
}

#[derive(Debug, Serialize)]
pub struct Span {
    pub text: String,
    pub is_italic: bool,
}

/// One for each style. Empty where the workspace's crosswalk rejects the record.
pub fn citations(crosswalks: &Library, record: &Record) -> Vec<Citation> {
    let Some(item) = item(crosswalks, record) else { return Vec::new() };
    let cite = |(name, style): &(&str, IndependentStyle)| {
        // The processor panics on some input, which must not take the whole page with it.
        let spans = catch_unwind(AssertUnwindSafe(|| format(&item, style))).ok()??;
        Some(Citation { style: (*name).to_owned(), spans })
    };
    STYLES.iter().filter_map(cite).collect()
}

fn item(crosswalks: &Library, record: &Record) -> Option<json::Item> {
    let tree = crosswalks.render(record, &Identity::default(), CSL_JSON).ok()?;
    let Value::Object(mut fields) = with_lists(crosswalks.to_json(&tree, CSL_JSON)) else { return None };
    // The styles would go on to name performers, of whom a reference has none.
    if !fields.contains_key("author")
        && let Some(composers) = fields.remove("composer")
    {
        fields.insert("author".to_owned(), composers);
    }
    let has_director = fields.contains_key("director");
    // A catalog's record has more than a reference should: lesser names, shelf numbers, and its own address.
    fields.retain(|name, _| match name.as_str() {
        "custom" | "contributor" => false,
        "author" => record.kind != "video" || !has_director,
        "number" => record.kind == "report",
        "URL" => record.carrier == "online" || record.links.iter().any(|link| link.url == record.url),
        _ => true,
    });
    for names in fields.values_mut().filter_map(Value::as_array_mut).filter(|it| it.len() > MOST_NAMES) {
        names.drain(MOST_NAMES - 1..names.len() - 1);
    }
    fields
        .values_mut()
        .filter_map(Value::as_array_mut)
        .flatten()
        .filter_map(Value::as_object_mut)
        .for_each(part_suffix);
    fields.insert("id".to_owned(), "item".into());
    serde_json::from_value(fields.into()).ok()
}

/// `Martin Luther, Jr.` is a given name and a suffix.
fn part_suffix(name: &mut Map<String, Value>) {
    if let Some((given, suffix)) =
        name.get("given").and_then(Value::as_str).and_then(|it| it.split_once(", "))
    {
        name.extend([("given", given), ("suffix", suffix)].map(|(key, text)| (key.to_owned(), text.into())));
    }
}

fn format(item: &json::Item, style: &IndependentStyle) -> Option<Vec<Span>> {
    let mut driver = BibliographyDriver::new();
    driver.citation(CitationRequest::from_items(vec![CitationItem::with_entry(item)], style, &LOCALES));
    let entry = driver.finish(BibliographyRequest::new(style, None, &LOCALES)).bibliography?.items.pop()?;
    let mut spans = Vec::new();
    entry.content.0.iter().for_each(|child| add_spans(child, &mut spans));
    // The processor writes the comma before a month even where there is no month.
    spans.iter_mut().filter(|span| !span.is_italic).for_each(|span| span.text = span.text.replace(",)", ")"));
    Some(spans)
}

fn add_spans(child: &ElemChild, spans: &mut Vec<Span>) {
    let (text, is_italic) = match child {
        ElemChild::Elem(element) => return element.children.0.iter().for_each(|it| add_spans(it, spans)),
        ElemChild::Text(it) | ElemChild::Link { text: it, .. } => {
            (&it.text, it.formatting.font_style == FontStyle::Italic)
        }
        ElemChild::Markup(text) => (text, false),
        ElemChild::Transparent { .. } => return,
    };
    match spans.last_mut() {
        Some(last) if last.is_italic == is_italic => last.text += text,
        _ => spans.push(Span { text: text.clone(), is_italic }),
    }
}

//! The fields of a publication that the schema marks as displayed, for `patron/description.html`.

use serde::Serialize;

use crate::model::schema::{Field, Placement, SearchedAs};
use crate::model::{Node, Record};
use crate::query::{self, Facet, Query};
use crate::web::RequestContext;
use crate::web::views::hit;
use crate::web::views::scope::url_of_value;

const USUAL_SEPARATOR: &str = " · ";

#[derive(Default, Serialize)]
pub struct Description {
    /// Under the title.
    heading: Vec<Entry>,
    /// The sections that the schema lists before its first detail, and those after.
    before: Vec<Section>,
    details: Vec<Row>,
    after: Vec<Section>,
}

#[derive(Serialize)]
struct Section {
    name: String,
    label: String,
    /// Whether its entries have labels of their own.
    has_labels: bool,
    rows: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    label: String,
    entries: Vec<Entry>,
}

/// One value, or the parts of one tuple.
type Entry = Vec<Piece>;

#[derive(Serialize)]
struct Piece {
    /// What stands between it and the piece before.
    separator: String,
    text: String,
    href: Option<String>,
}

impl Description {
    /// `shown` are the titles that the page has at its head.
    pub fn of(ctx: &RequestContext, record: &Record, shown: &[&str]) -> Self {
        let (fields, tree) = (ctx.workspace.crosswalks.fields(), ctx.workspace.crosswalks.tree_of(record));
        let stands_in = |fuller: &Field| {
            fuller.presentation.displayed.is_some() && tree.root().child(&fuller.name).is_some()
        };
        let (mut description, mut is_past_details) = (Self::default(), false);
        for field in fields.iter() {
            let Some(placement) = field.presentation.displayed else { continue };
            is_past_details |= placement == Placement::Details;
            if fields.refining(&field.name).any(stands_in) {
                continue;
            }
            let is_title = field.presentation.searched == Some(SearchedAs::Title);
            let values =
                tree.root().children_named(&field.name).filter(|it| !is_title || !shown.contains(&it.text()));
            let rows = rows(ctx, field, values);
            match placement {
                _ if rows.is_empty() => {}
                Placement::Heading => {
                    description.heading.extend(rows.into_iter().flat_map(|row| row.entries))
                }
                Placement::Details => description.details.extend(rows),
                Placement::Section => {
                    let (name, label) = (field.name.clone(), ctx.field_label(&field.name));
                    let section = Section { name, label, has_labels: row_label(field).is_some(), rows };
                    if is_past_details { &mut description.after } else { &mut description.before }
                        .push(section);
                }
            }
        }
        description
    }
}

fn row_label(field: &Field) -> Option<&Field> {
    field.fields.iter().map(AsRef::as_ref).find(|part| part.presentation.is_row_label)
}

/// One row, or one for each label that the values give themselves.
fn rows<'t>(ctx: &RequestContext, field: &Field, values: impl Iterator<Item = Node<'t>>) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    for value in values {
        let own_label =
            row_label(field).and_then(|part| Some(worded(ctx, part, value.child(&part.name)?.text())));
        let label = own_label.unwrap_or_else(|| ctx.field_label(&field.name));
        match (entry(ctx, field, value), rows.iter_mut().find(|row| row.label == label)) {
            (entry, _) if entry.is_empty() => {}
            (entry, Some(row)) => row.entries.push(entry),
            (entry, None) => rows.push(Row { label, entries: vec![entry] }),
        }
    }
    rows
}

fn entry(ctx: &RequestContext, field: &Field, value: Node) -> Entry {
    let parts: Vec<(&Field, &str)> = match field.is_tuple() {
        true => (field.fields.iter().map(AsRef::as_ref))
            .flat_map(|part: &Field| value.children_named(&part.name).map(move |it| (part, it.text())))
            .collect(),
        false => vec![(field, value.text())],
    };
    let mut pieces = Entry::new();
    for &(part, text) in parts.iter().filter(|(part, _)| part.presentation.displayed.is_some()) {
        let separator = part.presentation.separator.as_deref().unwrap_or(USUAL_SEPARATOR);
        let separator = match pieces.last() {
            None => "",
            Some(before) if before.text.ends_with('.') => separator.trim_start_matches('.'),
            Some(_) => separator,
        };
        let href = match part.presentation.linked {
            _ if part.presentation.facet && part.name == part.key() => {
                Some(url_of_value(ctx, &Facet::of(part), text))
            }
            Some(SearchedAs::Subject) => Some(url_of_value(ctx, &Facet::Subject, text)),
            Some(_) => Some(search_url(ctx, &field.name, &parts)),
            None => None,
        };
        pieces.push(Piece { separator: separator.to_owned(), text: worded(ctx, part, text), href });
    }
    pieces
}

/// A search for any of the linked parts, so that a related title is found by its number too, and that first.
fn search_url(ctx: &RequestContext, name: &str, parts: &[(&Field, &str)]) -> String {
    let phrase = |(part, text): &(&Field, &str)| {
        Some(Query::Phrase(query::Field::searched_as(part.presentation.linked?, name), (*text).to_owned()))
    };
    ctx.url_with("/search", &[("q", Query::or(parts.iter().filter_map(phrase)).to_string())])
}

fn worded(ctx: &RequestContext, field: &Field, text: &str) -> String {
    field.presentation.terms.as_ref().map_or_else(|| hit::dashed(text), |terms| ctx.term(terms, text))
}

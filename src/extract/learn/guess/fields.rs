//! Names the values of one record: by labels and headers first, and by weaker signs where those are silent.

use super::{HeldBooks, embedded, shapes};
use crate::extract::learn::{Example, HOLDINGS};
use crate::extract::page::{ElementId, Label, Page, Scope, Span, covers, has_words, overlap};
use crate::extract::vocabulary;

/// Fields of which each line or link is a value.
const REPEATING: [&str; 1] = ["subject"];
const LONGEST_NAME: usize = 200;
/// What a class name holds, for each field that class names often give away.
const CLASSES: [(&str, &[&str]); 6] = [
    ("author", &["author", "creator", "autor", "auteur", "verfasser", "writer"]),
    ("year", &["year", "pubdate", "jahr"]),
    ("publisher", &["publisher", "verlag"]),
    ("call_number", &["callnum", "call-num", "call_num", "shelfmark", "signatur"]),
    ("status", &["availability", "status"]),
    ("type", &["format"]),
];

/// A record's values so far.
pub struct Guess<'p> {
    pub page: &'p Page,
    pub scope: Scope,
    pub values: Vec<(&'static str, Span)>,
    /// Values that only the page's markup has.
    unseen: Vec<(&'static str, String)>,
}

impl<'p> Guess<'p> {
    pub fn new(page: &'p Page, scope: Scope) -> Self {
        Self { page, scope, values: Vec::new(), unseen: Vec::new() }
    }

    pub fn span(&self, field: &str) -> Option<&Span> {
        self.values.iter().find(|(name, _)| *name == field).map(|(_, span)| span)
    }

    pub fn has(&self, field: &str) -> bool {
        self.span(field).is_some() || self.unseen.iter().any(|(name, _)| *name == field)
    }

    /// Takes the field's value out of a line, unless the field has one.
    pub fn offer(&mut self, field: &'static str, line: Span) {
        let page = self.page;
        let is_imprint = matches!(field, "publisher" | "imprint");
        let year = shapes::year(page, &line).filter(|_| is_imprint || field == "year");
        let (field, value) = match field {
            "year" => (field, year.clone()),
            "isbn" => (field, shapes::isbn(page, &line)),
            "author" => (field, Some(self.name_in(line)).filter(|it| it.len() < LONGEST_NAME)),
            _ if is_imprint && year.as_ref().is_some_and(|it| it.len() + 3 >= line.len()) => {
                ("year", year.clone())
            }
            _ if is_imprint && year.is_some() => ("imprint", Some(line)),
            _ => (field, Some(line)),
        };
        for (field, value) in [(field, value), ("year", year)] {
            let value = value.filter(|it| has_words(page.text(it)) && !self.has(field));
            self.values.extend(value.map(|value| (field, value)));
        }
    }

    /// The link that a line of names starts with, or else the line up to what follows a name.
    fn name_in(&self, line: Span) -> Span {
        let page = self.page;
        let mut links = page.scope_of(line.clone()).inside.filter(|&id| page[id].tag == "a");
        let link = links.find(|&id| !page[id].text.is_empty() && covers(&line, &page[id].text));
        let name = link.map(|id| page[id].text.clone()).filter(|link| link.start == line.start);
        shapes::before(page, &name.unwrap_or(line), &[". - ", " | "])
    }

    pub fn by_headers(&mut self) {
        let page = self.page;
        let cells = page.cells_in(&self.scope).filter(|(cell, _)| !page[*cell].is_hidden);
        let named = cells.filter_map(|(cell, header)| Some((cell, vocabulary::field(&header.key)?, header)));
        let named: Vec<_> = named.collect();
        let row = |cell: ElementId| page[cell].parent;
        for &(cell, field, header) in &named {
            let of_copies = named.iter().filter(|it| row(it.0) == row(cell) && HOLDINGS.contains(&it.1));
            let is_own_row = row(cell) == self.scope.element;
            // The first row of a table of labels and values looks like a header, but names one field only.
            let is_header = header.is_marked || named.iter().filter(|it| row(it.0) == row(cell)).count() > 1;
            let Some(line) = page.lines(&page[cell].text).next().filter(|_| is_header) else { continue };
            let is_taken = |it: &(&str, Span)| {
                it.0 == field && row(cell).is_some_and(|row| covers(&page[row].text, &it.1))
            };
            if is_own_row {
                self.offer(field, line);
            } else if HOLDINGS.contains(&field) && of_copies.count() > 1 && !self.values.iter().any(is_taken)
            {
                self.values.push((field, line));
            }
        }
    }

    /// Exact and marked labels outrank the others.
    pub fn by_labels(&mut self, is_wanted: impl Fn(&Label) -> bool) {
        let page = self.page;
        let mut labels: Vec<_> = named_labels(page, &self.scope).filter(|(_, it)| is_wanted(it)).collect();
        labels.sort_by_key(|(_, label)| (!label.is_marked, vocabulary::exact_field(&label.key).is_none()));
        for (field, label) in labels {
            let mut lines = page.lines(&label.value.text);
            if REPEATING.contains(&field) && !self.has(field) {
                let links = label.value.inside.clone().filter(|&id| page[id].tag == "a");
                let links = Vec::from_iter(links.map(|id| page[id].text.clone()).filter(|it| !it.is_empty()));
                let values = if lines.nth(1).is_some() || links.is_empty() {
                    page.lines(&label.value.text).collect()
                } else {
                    links
                };
                self.values.extend(values.into_iter().map(|value| (field, value)));
            } else if let Some(line) = lines.next() {
                self.offer(field, line);
                let is_imprint = matches!(field, "publisher" | "imprint");
                lines.filter(|_| is_imprint).take(3).for_each(|line| self.offer("year", line));
            }
        }
    }

    /// Values that are known from elsewhere, where the record shows them.
    pub fn by_values(&mut self, known: Vec<(&'static str, String)>) {
        for (field, value) in known {
            let value = if field == "year" { value.chars().take(4).collect() } else { value };
            let start = self.scope.text.start;
            let mut found = self
                .page
                .text(&self.scope.text)
                .match_indices(&value)
                .map(|(at, it)| start + at..start + at + it.len());
            let is_free = |span: &Span| self.span("title").is_none_or(|title| !overlap(title, span));
            match found.find(is_free) {
                _ if self.has(field) => {}
                Some(span) => self.values.push((field, span)),
                None if self.is_in_a_tag(&value) => self.unseen.push((field, value)),
                None => {}
            }
        }
    }

    fn is_in_a_tag(&self, value: &str) -> bool {
        self.scope
            .inside
            .clone()
            .any(|id| self.page.attribute(id, "content").is_some_and(|it| it.starts_with(value)))
    }

    pub fn by_markup(&mut self) {
        self.by_values(embedded::in_record(self.page, &self.scope));
    }

    pub fn by_held_books(&mut self, held: HeldBooks) {
        let Some(title) =
            self.span("title").map(|title| self.page.value(&shapes::before(self.page, title, &[" / "])))
        else {
            return;
        };
        for (name, values) in held(&title).into_iter().flat_map(|example| example.0) {
            let field = ["author", "year", "publisher", "isbn"].into_iter().find(|field| *field == name);
            self.by_values(
                field
                    .into_iter()
                    .flat_map(|field| values.iter().map(move |it| (field, it.clone())))
                    .collect(),
            );
        }
    }

    /// The innermost element whose class names a field.
    pub fn by_classes(&mut self) {
        let page = self.page;
        for (field, signs) in CLASSES {
            let is_named = |id: &ElementId| {
                !page[*id].is_hidden
                    && page
                        .classes(*id)
                        .any(|class| signs.iter().any(|sign| class.to_lowercase().contains(sign)))
            };
            let mut named = self.scope.inside.clone().filter(is_named);
            let innermost =
                named.find(|&id| !page[id].text.is_empty() && !page.scope(id).inside.any(|it| is_named(&it)));
            let line = innermost.and_then(|id| page.lines(&page[id].text).next());
            if let Some(line) =
                line.filter(|it| self.is_free(it) && vocabulary::exact_field(page.text(it)).is_none())
            {
                self.offer(field, line);
            }
        }
    }

    pub fn is_free(&self, span: &Span) -> bool {
        self.values.iter().all(|(_, taken)| !overlap(taken, span))
    }

    pub fn example(&self) -> Example {
        let seen = self.values.iter().map(|(field, span)| (*field, self.page.value(span)));
        let mut example = Example::default();
        for (field, value) in seen.chain(self.unseen.iter().cloned()) {
            match example.0.iter_mut().find(|(name, _)| name == field) {
                Some((_, values)) => values.push(value),
                None => example.0.push((field.to_owned(), vec![value])),
            }
        }
        const FIRST: [&str; 3] = ["title", "author", "year"];
        example.0.sort_by_key(|(name, _)| {
            (
                FIRST.iter().position(|it| it == name).unwrap_or(FIRST.len()),
                HOLDINGS.contains(&name.as_str()),
                name.clone(),
            )
        });
        example
    }
}

/// The visible labels in a scope that name a field, and whose value is no further label.
pub fn named_labels<'p>(page: &'p Page, scope: &Scope) -> impl Iterator<Item = (&'static str, &'p Label)> {
    let labels = page.labels_in(&scope.text).iter().filter(|label| covers(&scope.text, &label.value.text));
    labels.filter_map(move |label| {
        let field = if label.is_marked {
            vocabulary::field(&label.key)
        } else {
            vocabulary::exact_field(&label.key)
        }?;
        let value = page.lines(&label.value.text).next()?;
        let is_label =
            vocabulary::exact_field(page.text(&value)).is_some() || page.text(&value).ends_with(':');
        let holder = page.holder(&label.text);
        // In a search form, what follows a label is a hint beside its box.
        let mut around = page
            .lineage(holder)
            .take_while(|&id| page[id].text.len() < label.text.len() + label.value.text.len() + 40);
        let is_of_a_box = around.any(|id| page.scope(id).inside.any(|it| is_text_box(page, it)));
        let is_header = page[holder].tag == "th"
            && page.later_siblings(holder).any(|it| page[it].tag == "th")
            || label.value.element.is_some_and(|id| matches!(&*page[id].tag, "tr" | "tbody"));
        (!is_label && !is_header && !is_of_a_box && !page[holder].is_hidden).then_some((field, label))
    })
}

fn is_text_box(page: &Page, id: ElementId) -> bool {
    page[id].tag == "input"
        && page.attribute(id, "type").is_none_or(|kind| matches!(&*kind.to_lowercase(), "text" | "search"))
}

/// Whether an element lies in a part of the page that its markup calls a menu, a margin or a dialog.
pub fn is_in_margin(page: &Page, id: ElementId) -> bool {
    const TAGS: [&str; 3] = ["nav", "footer", "aside"];
    const NAMES: [&str; 8] =
        ["facet", "menu", "navbar", "breadcrumb", "footer", "pagination", "popup", "modal"];
    // A wrapper of the whole page may be named after what it also holds.
    let is_part = |it: &ElementId| page[*it].text.len() * 10 < page.whole().text.len() * 7;
    page.lineage(id).take_while(is_part).any(|it| {
        let names = ["class", "id"].map(|name| page.attribute(it, name).unwrap_or_default().to_lowercase());
        TAGS.contains(&page[it].tag.as_str())
            || NAMES.iter().any(|word| names.iter().any(|it| it.contains(word)))
    })
}

//! Finds the one record on a record's own page.

use std::collections::HashSet;

use super::fields::{Guess, is_in_margin, named_labels};
use super::{HeldBooks, embedded, shapes};
use crate::extract::flatten::is_among;
use crate::extract::learn::Example;
use crate::extract::page::{ElementId, Label, Page, Scope, Span, covers};
use crate::extract::vocabulary;

/// Labels further apart than this many bytes of text belong to different parts of the page.
const WIDEST_GAP: usize = 1500;
const LONGEST_HEADING: usize = 600;

/// How many fields the page labels outside the records of a list. A search form's labels have no values.
pub fn evidence(page: &Page, list: &[(Span, Scope)]) -> usize {
    let is_listed = |label: &Label| list.iter().any(|(_, record)| covers(&record.text, &label.text));
    let labels: Vec<_> = description(page);
    // A table of labels and values is a list too, in which no field comes twice.
    let is_repeated = |field: &str| labels.iter().filter(|it| it.0 == field).count() > 2.max(list.len() / 3);
    let mut guess = Guess::new(page, page.whole());
    guess.by_labels(|label| {
        labels.iter().any(|(field, it)| it.text == label.text && !(is_listed(it) && is_repeated(field)))
    });
    guess.values.iter().map(|(field, _)| field).collect::<HashSet<_>>().len()
}

/// The run of labels that names the most fields.
fn description(page: &Page) -> Vec<(&'static str, &Label)> {
    let whole = page.whole();
    let labels =
        named_labels(page, &whole).filter(|(_, label)| !is_in_margin(page, page.holder(&label.text)));
    let (marked, plain): (Vec<_>, Vec<_>) = labels.partition(|(_, label)| label.is_marked);
    let fields = |run: &[(&str, &Label)]| run.iter().map(|(field, _)| *field).collect::<HashSet<_>>().len();
    let best = |labels: Vec<(&'static str, _)>| {
        let runs = labels.chunk_by(|a: &(_, &Label), b| b.1.text.start < a.1.value.text.end + WIDEST_GAP);
        runs.rev().max_by_key(|run| fields(run)).unwrap_or_default().to_vec()
    };
    let (marked, plain) = (best(marked), best(plain));
    if fields(&plain) > fields(&marked) + 1 { plain } else { marked }
}

/// `others` are all the samples: what they show alike belongs to the site.
pub fn example(page: &Page, others: &[&Page], held: HeldBooks) -> Option<Example> {
    let labels = description(page);
    let mut guess = Guess::new(page, page.whole());
    guess.by_headers();
    guess.by_labels(|label| labels.iter().any(|(_, it)| it.text == label.text));
    guess.by_markup();
    guess.by_values(embedded::in_scripts(page));
    if !guess.has("title") {
        let first = labels.iter().find(|(field, _)| !crate::extract::learn::HOLDINGS.contains(field));
        guess.offer("title", heading(page, first.or(labels.first())?.1, others, held)?);
    }
    guess.by_labels(|label| label.is_marked && !is_in_margin(page, page.holder(&label.text)));
    guess.by_held_books(held);
    Some(guess.example()).filter(|example| example.0.len() > 1)
}

/// The likeliest title among the lines above the description.
fn heading(page: &Page, first: &Label, others: &[&Page], held: HeldBooks) -> Option<Span> {
    let window_title = page.window_title();
    let labels = page.lineage(page.holder(&first.text));
    let score = |id: ElementId| {
        let line = page.lines(&page[id].text).next().filter(|_| page[id].text.len() < LONGEST_HEADING)?;
        let text = page.text(&line);
        let distance = first.text.start.checked_sub(line.end).filter(|&it| it < 2 * WIDEST_GAP)?;
        let is_label = text.ends_with(':') || vocabulary::exact_field(text).is_some();
        if page[id].is_hidden || is_label || page.line_around(&line).start != line.start {
            return None;
        }
        let mut wrappers = page.lineage(id).take_while(|&it| page[it].text.len() <= 3 * line.len() + 40);
        let is_titled = |it: ElementId| {
            ["class", "id"]
                .iter()
                .any(|name| page.attribute(it, name).is_some_and(|it| it.to_lowercase().contains("tit")))
        };
        let is_stressed = wrappers.clone().any(|it| is_among(&page[it].tag, "h1 h2 h3 h4 b strong"));
        let shared =
            labels.clone().find(|&it| covers(&page[it].text, &line)).map_or(0, |it| page[it].text.len());
        let words = text.split(char::is_numeric).next().filter(|it| it.len() > 8).unwrap_or(text);
        let is_everywhere =
            others.len() > 1 && others.iter().all(|other| other.text(&other.whole().text).contains(words));
        let start: String = text.chars().take(20).collect();
        let is = |holds: bool| f64::from(u8::from(holds));
        let signs = [
            (-0.5, (distance as f64 / 30.0).ln_1p()),
            (-0.7, (shared as f64 / 500.0).ln_1p()),
            (1.2, (shapes::length(text) as f64 / 15.0).min(1.0)),
            (2.0, is(is_stressed)),
            (0.8, is(wrappers.any(is_titled))),
            (1.2, is(start.len() > 5 && window_title.contains(&start))),
            // A title comes again in a cover's description, a link to a shop or a form to send it on.
            (1.0, is(start.len() > 8 && page.source().matches(&start).nth(2).is_some())),
            (2.0, is(!held(text).is_empty())),
            (-5.0, is(is_everywhere)),
            (-4.0, is(vocabulary::is_about_the_page(text))),
            (-3.0, is(is_in_margin(page, id))),
            (-2.0, is(shapes::is_inverted_name(text))),
            (-0.5, is(page[id].text.len() > line.len())),
        ];
        Some((signs.iter().map(|(weight, share)| weight * share).sum::<f64>(), line))
    };
    page.whole().inside.filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, line)| line)
}

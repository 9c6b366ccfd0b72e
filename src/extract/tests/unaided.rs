use serde_json::{Value, json};

use super::{Book, SHELF, listing, page, records};
use crate::extract::{Example, LearnError, Page, PageKind, Structure, learn_unaided};

fn learn(pages: &[&Page], held: &dyn Fn(&str) -> Vec<Example>) -> Result<Structure, LearnError> {
    let pages = Vec::from_iter(pages.iter().map(|page| (String::new(), *page)));
    learn_unaided("town.toml", &pages, PageKind::Either, held).map(|learned| learned.structure)
}

fn basics(record: &Value) -> [Value; 3] {
    ["title", "author", "year"].map(|field| record[field].clone())
}

/// Learns from six books, and must read six others.
#[track_caller]
fn assert_reads(frame: &str, layout: impl Fn(usize, &Book) -> String) {
    let structure = learn(&[&listing(frame, &SHELF[..6], &layout)], &|_| Vec::new()).unwrap();
    let read = records(&structure, &listing(frame, &SHELF[6..], &layout));
    let truth = SHELF[6..].iter().map(|book| basics(&book.json()));
    assert_eq!(Vec::from_iter(read.iter().map(basics)), Vec::from_iter(truth), "{}", structure.text());
}

#[test]
fn headers_name_the_columns_in_any_of_the_major_languages() {
    for headers in [
        "Année<th>Auteur<th>Titre",
        "Año<th>Autor<th>Título",
        "出版年<th>著者<th>書名",
        "Год<th>Автор<th>Заглавие",
    ] {
        assert_reads(&format!("<table><tr><th>{headers}{{}}</table>"), |_, book| {
            format!("<tr><td>{}<td>{}<td><a href=/b{}>{}</a>", book.year, book.author, book.year, book.title)
        });
    }
}

#[test]
fn without_labels_the_shapes_of_values_name_them() {
    assert_reads("<ol>{}</ol>", |_, book| {
        format!(
            "<li><a href=/b{}>{}</a>{}<div>{}</div>",
            book.year,
            book.title,
            book.author_in("<div><i>", "</i></div>"),
            book.imprint()
        )
    });
}

#[test]
fn microdata_names_the_values() {
    assert_reads("<main>{}</main>", |_, book| {
        format!(
            "<div itemscope itemtype=https://schema.org/Book><p itemprop=datePublished>{}</p>{}<p itemprop=name>{}</p></div>",
            book.year,
            book.author_in("<p itemprop=author>", "</p>"),
            book.title
        )
    });
}

#[test]
fn a_highlighted_word_is_not_taken_for_the_title() {
    assert_reads("<ol>{}</ol>", |number, book| {
        let (first, rest) = book.title.split_at(book.title.find(' ').unwrap_or(book.title.len()));
        let title = if number <= 3 { format!("<mark>{first}</mark>{rest}") } else { book.title.to_owned() };
        format!(
            "<li><a href=/b{}>{title}</a>{}<br>Year: {}",
            book.year,
            book.author_in("<br>Author: ", ""),
            book.year
        )
    });
}

fn record_page(book: &Book, author_label: &str) -> Page {
    page(&format!(
        "<h1>Town Library</h1><dl><dt>Title<dd>{}<dt>{author_label}<dd>{}<dt>Published<dd>{}</dl>\
         <table><tr><th>Location<th>Call number<th>Status<tr><td>Main<td>F {}<td>Available<tr><td>Store<td><td>Available</table>",
        book.title,
        book.author,
        book.imprint(),
        book.year
    ))
}

#[test]
fn a_record_page_is_read_with_its_copies_and_under_a_label_that_the_samples_lack() {
    let samples = [0, 2, 4].map(|n| record_page(&SHELF[n], "Author"));
    let structure = learn(&Vec::from_iter(&samples), &|_| Vec::new()).unwrap();
    let read = records(&structure, &record_page(&SHELF[8], "Creator")).remove(0);
    assert_eq!(basics(&read), basics(&SHELF[8].json()), "{}", structure.text());
    assert_eq!((&read["location"], &read["call_number"]), (&json!(["Main", "Store"]), &json!("F 1851")));
}

#[test]
fn books_that_are_held_name_what_nothing_else_does() {
    let layout = |_, book: &Book| {
        format!("<tr><td><a href=/b{}>{}</a><td>{}<td>{}", book.year, book.title, book.place, book.publisher)
    };
    let held = |title: &str| {
        let values = |book: &Book| [("title", book.title), ("publisher", book.publisher)];
        let example = |book| {
            Example(values(book).map(|(name, value)| (name.to_owned(), vec![value.to_owned()])).into())
        };
        SHELF[..3].iter().filter(|book| book.title == title).map(example).collect()
    };
    let structure = learn(&[&listing("<table>{}</table>", &SHELF[..6], layout)], &held).unwrap();
    assert_eq!(
        records(&structure, &listing("<table>{}</table>", &SHELF[6..], layout))[2]["publisher"],
        "Harper",
        "{}",
        structure.text()
    );
}

#[test]
fn a_menu_is_no_list_of_records() {
    let menu =
        page("<ul><li><a href=/a>Opening hours</a><li><a href=/b>Help</a><li><a href=/c>News</a></ul>");
    assert!(matches!(learn(&[&menu], &|_| Vec::new()), Err(LearnError::NoRecordsFound)));
}

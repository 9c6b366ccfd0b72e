use serde_json::{Value, json};

use super::{Book, SHELF, learned, listing, page, records};
use crate::extract::{Learned, Page, Verdict};

/// Learns from the first three of six books, and must then read all twelve.
#[track_caller]
fn assert_learns(
    frame: &str,
    layout: impl Fn(usize, &Book) -> String,
    truth: impl Fn(&Book) -> Value,
) -> Learned {
    let truth: Vec<Value> = SHELF.iter().map(truth).collect();
    let learned = learned(&listing(frame, &SHELF[..6], &layout), &truth[..3]);
    assert_eq!(learned.problems, [], "{}", learned.text);
    for (books, truth) in SHELF.chunks(6).zip(truth.chunks(6)) {
        let page = listing(frame, books, &layout);
        assert_eq!(records(&learned.structure, &page), truth, "{}", learned.text);
        assert_eq!(learned.structure.extract(&page).verdict, Verdict::Fits, "{}", learned.text);
    }
    learned
}

fn row(number: usize, book: &Book) -> String {
    format!(
        "<tr><td>{number}<td><a href=/b{}>{}</a><td>{}<td>{}",
        book.year,
        book.title,
        book.author,
        book.imprint()
    )
}

#[test]
fn a_table_with_headers_gives_a_short_file_with_its_links() {
    let frame = "<table class=hits><tr><th>No<th>Title<th>Author<th>Imprint{}</table>";
    let learned = assert_learns(frame, row, Book::json);
    assert!(learned.text.lines().count() < 25, "{}", learned.text);
    assert_eq!(learned.level_ids["author"], "2.2.i.3");
    let extraction = learned.structure.extract(&listing(frame, &SHELF[6..], row));
    assert_eq!(extraction.records[0].link.as_deref(), Some("/b1949"));
    assert_eq!(extraction.next.as_deref(), Some("?page=2"));
}

#[test]
fn a_bare_table_is_read_without_its_heading_and_paging_rows() {
    assert_learns("<table>{}<tr><td colspan=4>Page 1 of 9</table>", row, Book::json);
    assert_learns(
        "<table><tr><td>No<td><b>Title</b><td><b>Author</b><td><b>Imprint</b>{}</table>",
        row,
        Book::json,
    );
}

#[test]
fn divs_are_learned_despite_alternating_classes_and_highlighting() {
    let layout = |number: usize, book: &Book| {
        format!(
            "<div class=hit{} id=r{number}><h3>{}</h3>{}<div>{}</div><a href=/hold>Reserve</a></div>",
            ["Even", "Odd"][number % 2],
            book.title.replace('m', "<mark>m</mark>"),
            book.author_in("<div>by <a href=/a>", "</a></div>"),
            book.imprint(),
        )
    };
    assert_learns("<div>{}</div>", layout, Book::json);
}

#[test]
fn lines_of_one_cell_are_told_apart_when_one_is_missing() {
    let layout = |_, book: &Book| {
        format!("<li><b>{}</b><br>{}{}.", book.title, book.author_in("", "<br>"), book.imprint())
    };
    assert_learns("<ol>{}</ol>", layout, Book::json);
}

#[test]
fn labelled_rows_are_learned_in_a_list() {
    let layout = |_, book: &Book| {
        let author = book.author_in("<dt>Author<dd>", "");
        format!("<dl><dt>Title<dd>{}{author}<dt>Published<dd>{}</dl>", book.title, book.imprint())
    };
    assert_learns("{}", layout, Book::json);
}

#[test]
fn a_record_may_span_sibling_rows() {
    let layout = |number, book: &Book| {
        let author = book.author_in("<tr><td><td>Author: ", "");
        format!("<tr class=first><td>{number}<td>{}{author}<tr><td><td>{}", book.title, book.imprint())
    };
    assert_learns("<table>{}</table>", layout, Book::json);
    let layout = |_, book: &Book| {
        format!("<dt>{}<dd>{}{}", book.title, book.author_in("<i>", "</i>. "), book.imprint())
    };
    assert_learns("<dl>{}</dl>", layout, Book::json);
}

#[test]
fn records_parted_only_by_rules_are_learned() {
    let layout = |_, book: &Book| {
        format!(
            "<hr><b>{}</b><br>{}Imprint: {}",
            book.title,
            book.author_in("Author: ", "<br>"),
            book.imprint()
        )
    };
    assert_learns("<div>{}<hr></div>", layout, Book::json);
}

#[test]
fn a_citation_on_one_line_is_cut_apart() {
    let layout =
        |_, book: &Book| format!("<li>{}{}. -- {}.", book.title, book.author_in(" / ", ""), book.imprint());
    assert_learns("<ol>{}</ol>", layout, Book::json);
}

#[test]
fn copies_become_a_set_and_a_picture_s_text_a_value() {
    let copies = |book: &Book| {
        [("Main", "In"), ("Quay", "Out"), ("Hill", "In")].into_iter().take(1 + book.title.len() % 3)
    };
    let layout = |_, book: &Book| {
        let copy =
            |(branch, status)| format!("<li class=copy><span class=where>{branch}</span> <img alt={status}>");
        format!(
            "<article><h2>{}</h2><ul>{}</ul></article>",
            book.title,
            copies(book).map(copy).collect::<String>()
        )
    };
    let truth = |book: &Book| match copies(book).unzip::<_, _, Vec<_>, Vec<_>>() {
        (branches, statuses) if branches.len() == 1 => {
            json!({"title": book.title, "location": branches[0], "status": statuses[0]})
        }
        (branches, statuses) => json!({"title": book.title, "location": branches, "status": statuses}),
    };
    let learned = assert_learns("{}", layout, truth);
    assert_eq!(
        format!("{:?}", learned.structure.extract(&listing("{}", &SHELF[..1], layout)).records[0].tree),
        r#"scraped(title="Emma" holdings(location="Main" status="In") holdings(location="Quay" status="Out"))"#
    );
}

#[test]
fn one_example_is_enough_for_a_list() {
    let page = listing("<table>{}</table>", &SHELF, row);
    let learned = learned(&page, &[SHELF[0].json()]);
    assert_eq!(records(&learned.structure, &page), SHELF.map(|book| book.json()), "{}", learned.text);
}

fn record_page(book: &Book, subjects: &str, copies: &str) -> Page {
    listing("{}", &[*book], |_, book| {
        format!(
            "<table>{}<tr><td>Title<td>{}<tr><td>Imprint<td>{}<tr><td>Subjects<td>{subjects}</table>\
             <table><tr><th>Branch<th>Status{copies}</table>",
            book.author_in("<tr><td>Author<td>", ""),
            book.title,
            book.imprint()
        )
    })
}

#[test]
fn one_record_page_teaches_pages_with_other_rows_and_more_copies() {
    let mut example = SHELF[0].json();
    (example["subject"], example["status"]) = (json!(["Love", "Villages"]), json!("On loan"));
    let learned = learned(&record_page(&SHELF[0], "Love ; Villages", "<tr><td>Main<td>On loan"), &[example]);
    let mut expected = SHELF[3].json();
    (expected["subject"], expected["status"]) =
        (json!(["Heroes", "Dragons", "Danes"]), json!(["In", "Lost"]));
    let other = record_page(&SHELF[3], "Heroes ; Dragons ; Danes", "<tr><td>Main<td>In<tr><td>Quay<td>Lost");
    assert_eq!(records(&learned.structure, &other), [expected], "{}", learned.text);
}

#[test]
fn full_width_punctuation_parts_labels_and_values() {
    let html =
        |title, publisher, year| page(&format!("<p>書名：{title}<br>出版項：臺北市：{publisher}，{year}"));
    let learned = learned(
        &html("紅樓夢", "三民", 1990),
        &[json!({"title": "紅樓夢", "publisher": "三民", "year": 1990})],
    );
    let expected = json!({"title": "西遊記", "publisher": "聯經", "year": "2001"});
    assert_eq!(records(&learned.structure, &html("西遊記", "聯經", 2001)), [expected], "{}", learned.text);
}

#[test]
fn a_mistyped_example_is_reported_and_spoils_nothing() {
    let page = listing("<table>{}</table>", &SHELF, row);
    let mut examples = SHELF.map(|book| book.json());
    examples[1]["author"] = "Elliot, George".into();
    let learned = learned(&page, &examples[..3]);
    let reported: Vec<String> = learned.problems.iter().map(ToString::to_string).collect();
    assert_eq!(
        reported,
        [
            "a.html, record 2, author: \"Elliot, George\" is not on the page; copy the value as the page shows it"
        ]
    );
    assert_eq!(records(&learned.structure, &page), SHELF.map(|book| book.json()));
}

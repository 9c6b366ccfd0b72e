//! The demo's WebPAC: tables and font tags, a session in every link, and nothing for programs.

use std::time::Instant;

use axum::Router;
use axum::extract::{Form, Query, State};
use axum::http::StatusCode;
use axum::response::Html;
use axum::routing::get;
use html_escape::{encode_double_quoted_attribute, encode_text};
use serde::Deserialize;
use url::form_urlencoded::Serializer;

use super::books::{Book, Shelf};
use crate::text::languages;

const PAGE_SIZE: usize = 20;

const SEARCH_FORM: &str = r#"<form action="/search.cgi" method=post>
<select name=index><option value=KW>Keyword<option value=TI>Title<option value=AU>Author
<option value=SU>Subject<option value=IS>ISBN</select>
<input name=term size=30> <input type=submit value="Search"></form>"#;

/// When the library opened. Loans and sessions change as time passes.
#[derive(Clone, Copy)]
struct Opened(Instant);

#[derive(Default, Deserialize)]
#[serde(default)]
struct Asked {
    index: String,
    term: String,
    page: usize,
    bib: String,
}

pub fn routes() -> Router {
    Router::new()
        .route("/", get(async || page("Welcome", SEARCH_FORM)))
        .route("/robots.txt", get(async || "User-agent: *\nDisallow: /account.cgi\n"))
        .route("/titles.cgi", get(titles))
        .route("/search.cgi", get(search).post(search))
        .route("/record.cgi", get(record))
        .with_state(Opened(Instant::now()))
}

fn all_books() -> impl Iterator<Item = &'static Book> {
    Shelf::NewAtBrigadoon.books().chain(Shelf::Brigadoon.books())
}

fn bib_number(book: &Book) -> String {
    format!("b{}", 1000 + book.number)
}

async fn titles(State(opened): State<Opened>, Query(asked): Query<Asked>) -> Html<String> {
    let mut books: Vec<&Book> = Shelf::Brigadoon.books().collect();
    books.sort_by_key(|book| book.title());
    list(opened, "titles.cgi", &books, &asked)
}

async fn search(State(opened): State<Opened>, Form(asked): Form<Asked>) -> Html<String> {
    let words = |text: &str| -> Vec<String> {
        let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        words.map(str::to_lowercase).collect()
    };
    let wanted = words(&asked.term);
    let matches = |book: &&Book| {
        let indexes = [
            ("TI", format!("{} {}", book.title(), book.note("also").unwrap_or_default())),
            ("AU", book.authors().collect::<Vec<_>>().join(" ")),
            ("SU", book.subjects().collect::<Vec<_>>().join(" ")),
            ("IS", book.isbn()),
        ];
        let searched = indexes.iter().filter(|(index, _)| asked.index == "KW" || asked.index == *index);
        let held: Vec<String> = searched.flat_map(|(_, text)| words(text)).collect();
        !wanted.is_empty() && wanted.iter().all(|word| held.contains(word))
    };
    list(opened, "search.cgi", &all_books().filter(matches).collect::<Vec<_>>(), &asked)
}

fn list(opened: Opened, script: &str, books: &[&Book], asked: &Asked) -> Html<String> {
    let session = format!("{:08X}", opened.0.elapsed().subsec_nanos());
    let first = asked.page.saturating_mul(PAGE_SIZE);
    let mut rows = String::new();
    for (index, book) in books.iter().enumerate().skip(first).take(PAGE_SIZE) {
        rows += &format!(
            "<tr bgcolor={}><td>{}.<td><a href=\"/record.cgi?SID={session}&amp;bib={}\"><b>{}</b></a>\
             <td>{}<td>{}<td>{}\n",
            ["#FFFFFF", "#EEEECC"][index % 2],
            index + 1,
            bib_number(book),
            encode_text(book.title()),
            encode_text(book.authors().next().unwrap_or_default()),
            encode_text(book.publisher()),
            book.year(),
        );
    }
    if rows.is_empty() {
        return page("Titles", &format!("<p>No entries found.</p>{SEARCH_FORM}"));
    }
    let mut body = format!(
        "<table class=hits border=1 cellpadding=3>\n\
         <tr><th>No.<th>Title<th>Author<th>Publisher<th>Year\n{rows}</table>"
    );
    if first + PAGE_SIZE < books.len() {
        let next = (asked.page + 1).to_string();
        let pairs = [("SID", &session), ("index", &asked.index), ("term", &asked.term), ("page", &next)];
        let query = Serializer::new(String::new()).extend_pairs(pairs).finish();
        body += &format!("<p><a href=\"/{script}?{}\">Next page</a>", encode_double_quoted_attribute(&query));
    }
    page("Titles", &body)
}

async fn record(State(opened): State<Opened>, Query(asked): Query<Asked>) -> (StatusCode, Html<String>) {
    let Some(book) = all_books().find(|book| bib_number(book) == asked.bib) else {
        return (StatusCode::NOT_FOUND, page("Full record", "<p>No such record.</p>"));
    };
    let (isbn, imprint) = (book.isbn(), format!("{} : {}, {}", book.place(), book.publisher(), book.year()));
    let labelled: [(&str, Vec<&str>); 9] = [
        ("Title", vec![book.title()]),
        ("Other title", Vec::from_iter(book.note("also"))),
        ("Author", book.authors().collect()),
        ("Edition", Vec::from_iter(book.note("edition"))),
        ("Published", vec![&imprint]),
        ("Series", Vec::from_iter(book.note("series"))),
        ("Language", Vec::from_iter(languages::name(book.language()))),
        ("Subjects", book.subjects().collect()),
        ("ISBN", vec![&isbn]),
    ];
    let mut body = String::from("<table class=bib>\n");
    for (label, values) in labelled.iter().filter(|(_, values)| !values.is_empty()) {
        let lines: Vec<_> = values.iter().map(encode_text).collect();
        body += &format!("<tr><td valign=top align=right><b>{label}:</b><td>{}\n", lines.join("<br>"));
    }
    body +=
        "</table><br>\n<table class=copies border=1 cellpadding=3>\n<tr><th>Branch<th>Shelf mark<th>Status\n";
    let branches = ["MacConnachy Square", "Heather Hill"].into_iter().take(1 + book.number as usize % 2);
    for (branch, copy) in branches.zip(0..) {
        let on_loan = (u64::from(book.number) + copy + opened.0.elapsed().as_secs() / 120).is_multiple_of(4);
        let status = if on_loan { "On loan" } else { "Available" };
        body += &format!("<tr><td>{branch}<td>{}<td>{status}\n", book.call_number());
    }
    (StatusCode::OK, page("Full record", &(body + "</table>")))
}

fn page(heading: &str, body: &str) -> Html<String> {
    Html(format!(
        "<html><head><title>Brigadoon Public Library: {heading}</title><meta name=generator content=BrigadoonPAC></head>\n\
         <body bgcolor=#FFFFEE link=#003366><center><font face=Times size=6 color=#003366>\
         <b>Brigadoon Public Library</b></font><br>\n\
         <font size=2>[ <a href=\"/\">New search</a> | <a href=\"/titles.cgi\">All titles</a> ]</font></center>\n\
         <hr><h3>{heading}</h3>\n{body}\n\
         <hr><font size=1>A fictional library. Its ISBNs, shelf marks and loans are made up.</font></body></html>"
    ))
}

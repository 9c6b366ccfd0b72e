//! Browsing, suggestions and similar items.

use super::{counts, library, shelve, texts, titles};
use crate::support::Workspace;

fn novels() -> Workspace {
    let workspace = library(&[
        "Emma | AU Austen, Jane | KW Courtship | KW England",
        "The mill on the Floss | AU Eliot, George | KW Siblings | KW England",
        "Die Blendung | AU Canetti, Elias | LA German",
        "Die trying | AU Child, Lee",
    ]);
    shelve(
        &workspace,
        "other",
        &["Persuasion | AU AUSTEN, Jane | KW Courtship | KW England", "Mansfield Park | AU Austen, Jane"],
    );
    workspace
}

#[test]
fn authors_are_listed_once_each_and_paged_both_ways() {
    let workspace = novels();
    let server = workspace.serve();
    let page = |from: &str| {
        server
            .get(&format!(
                "/api/v1/browse/author?limit=2&from={}",
                from.replace(' ', "+").replace('|', "%7C")
            ))
            .json()
    };
    let first = page("");
    assert_eq!(counts(&first["headings"]), "Austen, Jane 3, Canetti, Elias 1");
    assert!(first["previous"].is_null());
    let second = page(first["next"].as_str().unwrap());
    assert_eq!(counts(&second["headings"]), "Child, Lee 1, Eliot, George 1");
    assert!(second["next"].is_null());
    assert_eq!(page(second["previous"].as_str().unwrap()), first);
    assert_eq!(counts(&page("D")["headings"]), "Eliot, George 1");
    assert_eq!(counts(&server.get("/api/v1/browse/library").json()["headings"]), "main 4, other 2");
}

#[test]
fn titles_file_without_their_articles_and_lead_to_their_publications() {
    let workspace = novels();
    let server = workspace.serve();
    let listed = server.get("/api/v1/browse/title").json();
    let listed = texts(&listed["headings"], "value");
    assert_eq!(
        listed,
        ["Die Blendung", "Die trying", "Emma", "Mansfield Park", "The mill on the Floss", "Persuasion"]
    );
    for title in listed {
        assert_eq!(
            titles(&server.get(&format!("/api/v1/search?title={}", title.replace(' ', "+"))).json()),
            [title]
        );
    }
}

#[test]
fn suggestions_complete_titles_names_and_subjects_with_queries_that_find_them() {
    let workspace = novels();
    let server = workspace.serve();
    for (typed, text, kind, hits) in [
        ("mill+on+the+fl", "The mill on the Floss", "title", 1),
        ("jane+aus", "Austen, Jane", "author", 3),
        ("court", "Courtship", "subject", 2),
    ] {
        let suggestion = &server.get(&format!("/api/v1/suggest?q={typed}")).json()["suggestions"][0];
        assert_eq!([&suggestion["text"], &suggestion["kind"]], [text, kind]);
        assert_eq!(workspace.search(suggestion["query"].as_str().unwrap())["total"], hits);
    }
}

#[test]
fn similar_items_share_subjects_and_not_only_an_author() {
    let workspace = novels();
    let emma = workspace.search("emma")["hits"][0]["publication"].as_str().unwrap().to_owned();
    let similar = workspace.serve().get(&format!("/api/v1/publications/{emma}/similar")).json();
    assert_eq!(titles(&similar), ["Persuasion", "The mill on the Floss"]);
}

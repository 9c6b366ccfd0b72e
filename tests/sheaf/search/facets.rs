//! Counting, narrowing, sorting and paging.

use super::{counts, library, shelve, sorted_titles, texts, titles};
use crate::support::Workspace;

/// Harvested in two runs, so that the counts are summed over segments.
fn two_libraries() -> Workspace {
    let workspace = library(&[
        "The Zambezi | AU Young, Al | AU Abbot, Bo | PY 1990 | KW Rivers | KW Africa | LA English",
        "Andes | AU Moss, Cy | PY 1990 | KW Mountains | TY MAP | LA Spanish | UR https://maps.example/andes",
        "Nile | PY 2005 | KW Rivers | KW rivers | KW Africa | LA English",
    ]);
    shelve(
        &workspace,
        "other",
        &["Éire | AU Ash, Di | KW RIVERS | TY MAP", "Rhine | AU Zeno, Ed | PY 1971 | KW Rivers | TY THES"],
    );
    workspace
}

#[test]
fn facets_count_each_publication_once_whatever_the_spelling() {
    let facets = &two_libraries().search("")["facets"];
    assert_eq!(counts(&facets["subject"]), "Rivers 4, Africa 2, Mountains 1");
    assert_eq!(counts(&facets["library"]), "main 3, other 2");
    assert_eq!(counts(&facets["language"]), "eng 2, spa 1");
    assert_eq!(counts(&facets["online"]), "yes 1");
    assert_eq!(counts(&facets["year"]), "1971 1, 1990 2, 2005 1");
}

#[test]
fn choices_in_one_facet_add_up_and_leave_its_other_values_counted() {
    let workspace = two_libraries();
    let server = workspace.serve();
    let answer = server.get("/api/v1/search?type=map&type=thesis&subject=Rivers").json();
    assert_eq!(sorted_titles(&answer), ["Rhine", "Éire"]);
    assert_eq!(counts(&answer["facets"]["type"]), "book 2, map 1, thesis 1");
    assert_eq!(counts(&answer["facets"]["subject"]), "Rivers 2, Mountains 1");
    assert_eq!(counts(&answer["facets"]["library"]), "other 2");

    let answer =
        server.get("/api/v1/search?year_from=1980&year_to=1999&subject=Mountains&facet_limit=1").json();
    assert_eq!(titles(&answer), ["Andes"]);
    assert_eq!(counts(&answer["facets"]["subject"]), "Mountains 1");
    assert_eq!(answer["facets"]["subject"][0]["selected"], true);
    assert_eq!(
        counts(&server.get("/api/v1/search?year=2005").json()["facets"]["year"]),
        "1971 1, 1990 2, 2005 1"
    );
}

#[test]
fn a_publication_is_available_if_any_copy_is_on_the_shelf() {
    let workspace = Workspace::new();
    let record = |title: &str, status: &str| {
        format!(
            "<scraped id='{title}'><title>{title}</title><holdings><location>Hall</location><status>{status}</status></holdings></scraped>"
        )
    };
    workspace.add_file(
        "main",
        "main.xml",
        format!("<all>{}{}</all>", record("Here", "On shelf"), record("Gone", "Not available")),
    );
    workspace.ok(&["harvest"]);
    assert_eq!(titles(&workspace.json(&["search", "--json", "--filter", "available=yes"])), ["Here"]);
    assert_eq!(titles(&workspace.search("available:no")), ["Gone"]);
}

#[test]
fn hits_sort_by_title_author_and_year_with_the_unknown_last() {
    let workspace = two_libraries();
    for (order, expected) in [
        ("title", ["Andes", "Éire", "Nile", "Rhine", "The Zambezi"]),
        ("author", ["Éire", "Andes", "The Zambezi", "Rhine", "Nile"]),
        ("newest", ["Nile", "The Zambezi", "Andes", "Rhine", "Éire"]),
        ("oldest", ["Rhine", "The Zambezi", "Andes", "Nile", "Éire"]),
        ("added", ["Rhine", "Éire", "Nile", "Andes", "The Zambezi"]),
    ] {
        assert_eq!(titles(&workspace.json(&["search", "--json", "--sort", order])), expected, "{order}");
    }
}

#[test]
fn pages_of_tied_hits_neither_repeat_nor_skip() {
    let shelf: Vec<String> = (1..=23).map(|number| format!("Bulletin {number}")).collect();
    let workspace = library(&shelf.iter().map(String::as_str).collect::<Vec<_>>());
    let server = workspace.serve();
    let page = |parameters: String| {
        let answer = server.get(&format!("/api/v1/search?q=bulletin&{parameters}")).json();
        texts(&answer["hits"], "publication").into_iter().map(str::to_owned).collect::<Vec<_>>()
    };
    let all = page("limit=100".into());
    assert_eq!(all.len(), 23);
    assert_eq!((0..5).flat_map(|at| page(format!("limit=5&offset={}", 5 * at))).collect::<Vec<_>>(), all);
    assert_eq!(page(format!("limit=100&after={}", all[9])), all[10..]);
}

//! The item that a patron means comes first.

use serde_json::json;

use super::{library, sorted_titles, titles};

/// Each rival is shelved before the item that must beat it, since a tie goes to the older.
const SHELF: &[&str] = &[
    "The nature of nature: nature writing in nature | KW Nature",
    "Natures",
    "Nature: a history",
    "Nature",
    "Frost and snow: a field guide to snow and frost",
    "Snow: poems | AU Frost, Helen",
    "Road",
    "The road | AU McCarthy, Cormac",
    "Résumé",
    "Resume",
    "Pâté",
    "Learning F",
    "Learning F# | SN 9780306406157",
    "Der Zauberberg | AU Müller, Jörg",
    "Gedichte | AU Schroeder, Anna",
    "L'Œuvre au noir | AU Yourcenar, Marguerite",
    "A child’s garden of verses",
    "Ground-water atlas of the U.S.",
    "Sense & sensibility",
    "Kitāb al-Ḥayawān | AU Jāḥiẓ",
    "Much ado about vitamin C",
    "Much ado about vitamin A",
    "Waiting for Godot | AU Beckett, Samuel",
    "The and of the",
    "Language: its origin",
    "国中生活",
    "中國歷史地圖",
    "ノルウェイの森",
    "한국 문학의 이해",
    "בְּרֵאשִׁית",
    "Hobbit | AU Tolkien, J. R. R.",
    "Public libraries today | DO 10.1000/Lib(2)7",
];

#[test]
fn a_known_item_comes_first_however_it_is_typed() {
    let workspace = library(SHELF);
    let wrong: Vec<String> = [
        ("nature", "Nature"),
        ("nature a history", "Nature: a history"),
        ("frost snow", "Snow: poems"),
        ("the road", "The road"),
        ("resume", "Resume"),
        ("résumé", "Résumé"),
        ("PATE", "Pâté"),
        ("learning f#", "Learning F#"),
        ("0-306-40615-2", "Learning F#"),
        ("ISBN 978 0 306 40615 7", "Learning F#"),
        ("isbn:0306406152", "Learning F#"),
        ("https://doi.org/10.1000/lib(2)7", "Public libraries today"),
        ("joerg mueller", "Der Zauberberg"),
        ("muller", "Der Zauberberg"),
        ("schröder", "Gedichte"),
        ("die gedichte", "Gedichte"),
        ("oeuvre noir", "L'Œuvre au noir"),
        ("childs garden", "A child’s garden of verses"),
        ("\"a child's garden\"", "A child’s garden of verses"),
        ("groundwater atlas us", "Ground-water atlas of the U.S."),
        ("ground water", "Ground-water atlas of the U.S."),
        ("sense and sensibility", "Sense & sensibility"),
        ("hayawan jahiz", "Kitāb al-Ḥayawān"),
        ("waiting for godot by beckett", "Waiting for Godot"),
        ("vitamin a", "Much ado about vitamin A"),
        ("WAITING FOR GODOT", "Waiting for Godot"),
        ("the and of the", "The and of the"),
        ("Language: its origin", "Language: its origin"),
        ("中国", "中國歷史地圖"),
        ("中国地图", "中國歷史地圖"),
        ("のるうぇい", "ノルウェイの森"),
        ("문학", "한국 문학의 이해"),
        ("בראשית", "בְּרֵאשִׁית"),
        ("the hobbit J.R.R. Tolkien", "Hobbit"),
        ("public library", "Public libraries today"),
    ]
    .into_iter()
    .filter_map(|(typed, meant)| {
        let answer = workspace.json(&["search", "--json", "--no-spelling", typed]);
        (titles(&answer).first() != Some(&meant)).then(|| format!("{typed} gave {:?}", titles(&answer)))
    })
    .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_search_box_takes_fields_phrases_operators_prefixes_and_years() {
    let workspace = library(&[
        "Whale songs | AU Payne, Roger | PY 1970 | KW Music | KW Oceans | PB Capitol",
        "Songs of the whale | AU Kelsey, Elin | PY 2009 | KW Biology",
        "Bird songs | AU Whale, James | PY 1985 | TY SOUND",
    ]);
    for (typed, found) in [
        ("whale", &["Bird songs", "Songs of the whale", "Whale songs"][..]),
        ("author:whale", &["Bird songs"]),
        ("\"whale songs\"", &["Whale songs"]),
        ("\"music oceans\"", &[]),
        ("songs NOT title:whale", &["Bird songs"]),
        ("-bird -payne", &["Songs of the whale"]),
        ("subject:(music OR biology) year:>1970", &["Songs of the whale"]),
        ("bio* OR publisher:capit*", &["Songs of the whale", "Whale songs"]),
        ("songs 1980..1989", &["Bird songs"]),
        ("type:sound", &["Bird songs"]),
        ("author=\"payne roger\"", &["Whale songs"]),
        ("((bird AND", &["Bird songs"]),
    ] {
        assert_eq!(sorted_titles(&workspace.search(typed)), found, "{typed}");
    }
}

#[test]
fn a_misspelt_query_shows_corrected_results_and_says_so() {
    let workspace = library(&[
        "Wuthering heights | AU Brontë, Emily",
        "The house on the hill",
        "A house divided",
        "The horse whisperer",
        "Database design",
        "Report 1234",
        "Forest fires",
        "Our first year in the forest",
        "A forest guide, first part",
    ]);
    for (typed, corrected) in [
        ("Wutherign hieghts", "Wuthering heights"),
        ("author:brote", "author:bronte"),
        ("hose whisperer", "horse whisperer"),
        ("house whisperer", "horse whisperer"),
        ("data base design", "database design"),
        ("forest firse", "forest fires"),
        ("horsewhisperer", "horse whisperer"),
    ] {
        let answer = workspace.search(typed);
        assert_eq!(answer["correction"], json!({"typed": typed, "corrected": corrected}));
        assert_eq!(answer["total"], 1);
    }
    assert!(
        workspace
            .ok(&["search", "wuthring"])
            .starts_with("Nothing matches \"wuthring\". Showing results for \"wuthering\".")
    );
    assert_eq!(workspace.json(&["search", "--json", "--no-spelling", "wuthring"])["total"], 0);
    assert_eq!(workspace.search("report 1235").get("correction"), None);
    assert_eq!(workspace.search("horse").get("correction"), None);
}

#[test]
fn a_hit_marks_the_words_that_were_asked_for() {
    let answer = library(&["Les Misérables <b>"]).search("miserable");
    assert_eq!(answer["hits"][0]["highlights"]["title"][1], json!({"text": "Misérables", "marked": true}));
}

#[test]
fn a_request_past_the_limits_or_with_a_wrong_parameter_is_refused() {
    let workspace = library(&["Anything"]);
    workspace.run(&["search", &"word ".repeat(400)]).says(2, &["more than 300 words"]);
    workspace.run(&["search", "--filter", "langage=eng"]).says(2, &["did you mean `language`?"]);
    let server = workspace.serve();
    let refused = server.get("/api/v1/search?sort=titel");
    assert_eq!((refused.status, refused.header("content-type")), (400, "application/problem+json"));
    assert_eq!(refused.json()["detail"], "`sort` cannot be `titel`: did you mean `title`?");
    assert_eq!(server.get("/api/v1/search?collection=none").status, 404);
    assert_eq!(server.get("/api/v1/search?offset=18446744073709551615").json()["total"], 1);
}

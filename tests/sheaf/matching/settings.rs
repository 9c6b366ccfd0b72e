//! A catalog's strictness, and authority files.

use serde_json::json;

use super::{OKAFOR, duplicates, ids, publications, ris};
use crate::support::{Workspace, get};

const AUTHORITIES: &str = "\
=LDR  00000nz  a2200000n  4500
=001  n1
=100  1\\$aTwain, Mark,$d1835-1910
=400  1\\$aClemens, Samuel Langhorne,$d1835-1910
=400  1\\$aSnodgrass, Quintus Curtius
=500  1\\$iSpouse:$aLangdon, Olivia

=LDR  00000nz  a2200000n  4500
=001  s1
=150  \\\\$aSteamboats
=450  \\\\$aPaddle steamers

=LDR  00000nz  a2200000n  4500
=001  s2
=150  \\\\$aAirships
=450  \\\\$aDirigibles
";

#[test]
fn a_catalog_is_matched_strictly_or_not_at_all_from_the_next_harvest() {
    let workspace = Workspace::new();
    let numbered = format!("{OKAFOR}SN  - 9780306406157\n");
    for name in ["rare", "town"] {
        let books = ris(&format!("{name}1"), "Salt roads", OKAFOR)
            + &ris(&format!("{name}2"), "Tide tables", &numbered);
        workspace.add_file(name, &format!("{name}.ris"), books);
    }
    let merged_with = |matching: &str| {
        workspace.write(
            "catalogs/rare.toml",
            format!("name = 'Rare'\nmatching = '{matching}'\n[files]\npaths = 'rare.ris'"),
        );
        workspace.ok(&["harvest"]);
        let ids = publications(&workspace);
        [ids["rare1"] == ids["town1"], ids["rare2"] == ids["town2"]]
    };
    assert_eq!(merged_with("usual"), [true, true]);
    assert_eq!(merged_with("strict"), [false, true]);
    assert_eq!(duplicates(&workspace, &["review"])["pairs"][0]["reason"], "strict");
    assert_eq!(merged_with("off"), [false, false]);
    assert_eq!(duplicates(&workspace, &["review"])["total"], 0);
    assert_eq!(ids(&workspace, "work")["rare1"], ids(&workspace, "work")["town1"]);
    assert_eq!(merged_with("usual"), [true, true]);
}

#[test]
fn an_authority_file_serves_matching_search_and_browse() {
    let workspace = Workspace::new();
    let book =
        |id, author| ris(id, "River pilots", &format!("AU  - {author}\nPY  - 1883\nKW  - Steamboats\n"));
    workspace.add_file(
        "a",
        "a.ris",
        book("a1", "Twain, Mark") + &ris("a2", "Roughing it", "AU  - Twain, Mark\n"),
    );
    workspace.add_file("b", "b.ris", book("b1", "Snodgrass, Quintus Curtius"));
    workspace.ok(&["harvest"]);
    let total = |query| workspace.search(query)["total"].as_u64().unwrap();
    assert_eq!([total(""), total("author:(samuel clemens)")], [3, 0]);

    workspace.write("authorities/names.mrk", AUTHORITIES);
    workspace.ok(&["harvest"]);
    let queries = ["", "author:(samuel clemens)", "subject:(paddle steamers)", "author:(olivia langdon)"];
    assert_eq!(queries.map(total), [2, 2, 1, 0]);
    let server = workspace.serve();
    let subjects = get(&format!("{}/api/v1/browse/subject", server.url)).json();
    assert_eq!(subjects["see"], json!([{ "from": "Paddle steamers", "to": "Steamboats", "count": 1 }]));
    assert!(get(&format!("{}/browse/author", server.url)).text().contains("Clemens, Samuel Langhorne"));
}

#[test]
fn a_file_of_other_records_among_the_authorities_is_named() {
    let workspace = Workspace::new();
    workspace.write("authorities/books.ris", ris("a1", "Salt roads", ""));
    workspace.run(&["check"]).says(2, &["authorities/books.ris", "no MARC authority record"]);
    workspace.run(&["harvest"]).says(0, &["authorities/books.ris"]);
}

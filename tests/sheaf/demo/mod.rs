//! `sheaf demo`, as a newcomer runs it.

use serde_json::Value;

use crate::support::{Visitor, Workspace, get};

fn texts<'v>(list: &'v Value, key: &str) -> Vec<&'v str> {
    let mut texts: Vec<_> = list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect();
    texts.sort_unstable();
    texts
}

#[test]
fn the_demo_serves_three_members_as_one_catalog_from_any_folder_and_leaves_nothing_behind() {
    let (mut folder, temporary) = (Workspace::bare(), Workspace::bare());
    folder.set_env("TMPDIR", temporary.root().to_str().unwrap());
    let mut demo = folder.start(&["demo", "--listen", "127.0.0.1:0"]).listening("Serving");
    let search = |query: &str| demo.get(&format!("/api/v1/search?{query}")).json();

    let dalloway = search("q=dalloway");
    assert_eq!(dalloway["total"], 1);
    assert_eq!(texts(&dalloway["hits"][0]["members"], "catalog"), ["atlantis", "brigadoon", "lilliput"]);
    assert!(texts(&dalloway["hits"][0]["holdings"], "location").contains(&"MacConnachy Square"));

    let books = include_str!("../../../src/demo/books.txt").lines();
    let harvested = books.filter(|row| !row.starts_with(['#', 'n'])).count();
    assert_eq!(search("q=")["total"], harvested, "each book is one hit, and no two books are merged");

    let editions = search("q=title:%22war+and+peace%22");
    assert_eq!(editions["hits"][0]["work"], search("q=voina")["hits"][0]["work"]);
    assert_eq!(search("q=cetaceans")["hits"][0]["year"], 1851, "the thesaurus leads to Moby-Dick");
    assert_eq!(search("q=dune&extra.award=Hugo+Award&collection=other-worlds")["total"], 1);

    assert_eq!(search("q=piranesi&spelling=off")["total"], 0);
    assert!(demo.get("/live?q=piranesi&spelling=off").text().contains("Clarke, Susanna"));

    let log = demo.log();
    let atlantis = log.split_whitespace().find(|word| word.ends_with("/oai")).unwrap();
    let in_set = get(&format!("{atlantis}?verb=ListRecords&metadataPrefix=oai_dc&set=theses"));
    assert!(in_set.text().contains("noSetHierarchy"));
    let password = log.split_once("admin with the password ").unwrap().1.lines().next().unwrap();
    assert_eq!(Visitor::new(&demo).sign_in("admin", password).texts(".standing .badge"), ["Up to date"; 3]);

    assert_eq!(demo.terminate(), Some(0), "{}", demo.log());
    assert_eq!(folder.root().read_dir().unwrap().count() + temporary.root().read_dir().unwrap().count(), 0);
}

//! Works: staff's links, and the page of editions.

use super::{consortium, duplicates, harvest_and_rebuild, ids, ris};
use crate::support::get;

#[test]
fn a_linked_translation_joins_the_work_with_its_later_editions_until_that_is_undone() {
    let workspace = consortium();
    let french = |id, year| ris(id, "Les routes du sel", &format!("AU  - Okafor, Ada\nPY  - {year}\n"));
    workspace.add_file("paris", "paris.ris", french("f1", 1999));
    workspace.ok(&["harvest"]);
    let before = ids(&workspace, "work");
    assert_ne!(before["f1"], before["h1"]);

    duplicates(&workspace, &["link", "harbour:h1", "paris:f1"]);
    workspace.run(&["duplicates", "link", "north:n2", "paris:f1"]).says(2, &["one work already"]);
    workspace.write("paris.ris", french("f1", 1999) + &french("f2", 2011));
    harvest_and_rebuild(&workspace);
    let works = ids(&workspace, "work");
    assert_eq!([&works["f1"], &works["f2"], &works["n2"]], [&before["h1"]; 3]);

    duplicates(&workspace, &["undo", "1"]);
    let works = ids(&workspace, "work");
    assert_eq!([&works["f1"], &works["f2"], &works["n2"]], [&before["f1"], &before["f1"], &before["h1"]]);
}

#[test]
fn a_work_has_a_page_with_its_count_and_staff_can_take_an_edition_out() {
    let workspace = consortium();
    let (works, publications) = (ids(&workspace, "work"), ids(&workspace, "publication"));
    let server = workspace.serve();
    let page = |path: String| get(&format!("{}{path}", server.url));
    let edition = page(format!("/publications/{}", publications["h1"])).text();
    assert!(edition.contains("All 2 editions") && edition.contains(&format!("/works/{}", works["h1"])));
    let work = page(format!("/works/{}", works["h1"])).text();
    assert!(work.contains("2 editions") && work.contains("2nd ed."), "{work}");
    assert_eq!(page("/works/w1".to_owned()).status, 404);

    duplicates(&workspace, &["unlink", "north:n2"]);
    harvest_and_rebuild(&workspace);
    assert!(page(format!("/works/{}", works["h1"])).text().contains("1 edition<"));
    workspace.run(&["duplicates", "unlink", "north:n2"]).says(2, &["only publication of its work"]);
}

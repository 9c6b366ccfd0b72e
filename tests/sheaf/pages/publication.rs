//! The publication page.

use serde_json::{Value, json};

use super::{Page, Site, libraries};

#[test]
fn it_says_who_holds_the_book_and_lists_other_editions() {
    let site = Site::new();
    let page = site.publication("9780000000019");
    assert_eq!(page.texts(".holder h3"), ["Harbour Library", "Hill <b>College</b>"]);
    assert_eq!(page.texts(".holder td"), ["Main hall", "PS2384 .M6", "Stacks", "813.3 MEL"]);
    assert_eq!(page.text(".summary"), "A captain hunts the white whale that took his leg.");
    assert!(site.click(&page, ".editions a", "Moby").text(".facts").contains("Tern Books"));
    assert_eq!(site.click(&page, ".facts a", "Whales").text("h1"), "2 results");
}

#[test]
fn search_engines_get_schema_org_data_and_a_sitemap() {
    let site = Site::new();
    let data: Value = serde_json::from_str(&site.publication("9780000000019").text("[type$=json]")).unwrap();
    assert_eq!((&data["@type"], &data["isbn"]), (&json!("Book"), &json!(["9780000000019"])));
    assert_eq!(
        (&data["author"], &data["inLanguage"]),
        (&json!([{"@type": "Person", "name": "Melville, Herman"}]), &json!(["en"]))
    );

    assert!(site.get("/robots.txt").text().contains(&format!("Sitemap: {}", site.address("/sitemap.xml"))));
    assert_eq!(site.page("/sitemap.xml").texts("loc"), [site.address("/sitemaps/1.xml")]);
    let listed = site.page("/sitemaps/1.xml").texts("loc");
    assert_eq!(listed.len(), 7);
    assert!(listed.contains(&data["url"].as_str().unwrap().to_owned()));
    assert_eq!(site.get("/sitemaps/2.xml").status, 404);
}

#[test]
fn the_staff_view_shows_each_original() {
    let site = Site::new();
    let originals = site.originals("9780000000019", &["ada"]);
    assert_eq!(originals.texts(".original").len(), 2);
    assert!(originals.text(".original").contains("852 ## $b Stacks $h 813.3 MEL"));
}

#[test]
fn originals_are_for_staff_and_those_of_other_members_too() {
    let site = Site::new();
    let path = &site.page("/search?q=9780000000019").attributes(".hit-title a", "href")[0];
    assert!(!site.page(path).text("a").contains("Staff view"));
    assert!(site.get(&format!("{path}/originals")).header("location").starts_with("/sign-in"));
    let mut patron = site.workspace.signed_in(&site.server, &["pat", "--role", "patron"]);
    assert_eq!(patron.open(&format!("{path}/originals")).reply.status, 403);
    assert_eq!(site.originals("9780000000019", &["mei", "--catalog", "hill"]).texts(".original").len(), 2);
}

#[test]
fn only_a_page_with_a_player_may_load_media() {
    let site = Site::new();
    let policy = |query: &str| {
        let path = &site.page(&format!("/search?q={query}")).attributes(".hit-title a", "href")[0];
        site.get(path).header("content-security-policy").to_owned()
    };
    assert!(policy("songs").starts_with("default-src 'none'") && policy("songs").contains("media-src"));
    assert!(policy("moby").starts_with("default-src 'none'") && !policy("moby").contains("media-src"));
    let page = site.publication("songs");
    assert_eq!(page.attributes("audio[preload=none]", "src"), ["https://media.invalid/songs.wav"]);
    assert_eq!(page.texts(".links a"), ["Listen", "Read the document"]);
}

#[test]
fn markup_and_script_links_in_a_record_or_a_query_stay_text() {
    let site = Site::new();
    let publication = site.publication("markup");
    let originals = site.originals("markup", &["ada"]);
    assert!(originals.text(".original").contains("$a Markup </title></script><script>alert(1)</script>"));
    assert!(originals.text(".original").contains("$u javascript:alert(1)"));
    let typed = site.page("/search?q=%22%3E%3Cimg+src%3Dx%3E&subject=%3Cimg+src%3Dx%3E");
    assert_eq!(typed.attributes("[name=q]", "value"), ["\"><img src=x>"]);

    let paths = ["/", "/search", "/advanced", "/libraries/hill", "/browse/title", "/browse/subject"];
    let pages: Vec<Page> = paths.iter().map(|path| site.page(path)).collect();
    for page in pages.iter().chain([&publication, &originals, &typed]) {
        let smuggled = "img, body script, script:not([type]), [onfocus], [href^=javascript], bdi b";
        assert_eq!(page.select(smuggled).len(), 0, "{}", page.text("title"));
    }
}

#[test]
fn an_id_that_was_merged_away_redirects_and_a_deleted_one_is_gone() {
    let workspace = libraries();
    let hill = workspace.read("records/hill.xml");
    workspace
        .write("records/hill.xml", hill.replace("Moby-Dick, or, The whale", "Typee").replace("0019", "0026"));
    let site = Site::of(workspace);
    let path = |query| {
        format!("/publications/{}", site.workspace.search(query)["hits"][0]["publication"].as_str().unwrap())
    };
    let (before, deleted) = ([path("9780000000019"), path("typee")], path("reed"));

    let records: Vec<_> =
        hill.split_inclusive("</record>").filter(|record| !record.contains("Reed")).collect();
    site.workspace.write("records/hill.xml", records.concat());
    site.workspace.ok(&["harvest", "--full", "--allow-deletions"]);

    let kept = path("9780000000019");
    let moved = site.get(before.iter().find(|path| **path != kept).unwrap());
    assert_eq!((moved.status, moved.header("location")), (301, kept.as_str()));
    assert_eq!(site.get(&deleted).status, 410);
    assert_eq!(site.get("/publications/p999999").status, 404);
}

#[test]
fn a_field_that_the_workspace_adds_is_shown_counted_and_offered_in_the_form() {
    let workspace = libraries();
    let schema =
        "schema sheaf\nextend sheaf\nfields {\n  award set label \"Award\" searchable facet displayed\n}\n";
    workspace.write("crosswalks/sheaf.schema", schema);
    workspace
        .write("crosswalks/marc21.crosswalk", "crosswalk marc21 -> sheaf\nextend marc21\naward = 586.a\n");
    let site = Site::of(workspace);

    let page = site.publication("award:harpoon");
    assert!(page.texts(".facts dt").contains(&"Award".to_owned()));
    let awarded = site.click(&page, ".facts a", "Golden Harpoon");
    assert_eq!(
        (awarded.text("h1"), awarded.text("#facet-extra-award h2")),
        ("1 result".into(), "Award".into())
    );
    assert_eq!(site.page("/advanced").texts("option[value=award]")[0], "Award");
}

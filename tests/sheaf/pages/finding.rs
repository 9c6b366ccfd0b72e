//! Searching, narrowing and browsing.

use super::{Page, Site};
use crate::support::Workspace;

const MOBY: &str = "Moby-Dick, or, The whale";

#[test]
fn a_book_in_two_libraries_is_one_hit_with_the_typed_words_marked() {
    let page = Site::new().page("/search?q=moby+1992");
    assert_eq!(page.text("h1"), "1 result for “moby 1992”");
    assert_eq!(page.text(".hit-title"), MOBY);
    assert_eq!(page.text(".hit-title mark"), "Moby");
    assert_eq!(page.texts(".hit-held bdi"), ["Harbour Library", "Hill <b>College</b>"]);
}

#[test]
fn facets_narrow_add_up_and_are_lifted_again() {
    let site = Site::new();
    let all = site.page("/search?group=off");
    assert_eq!(all.texts("#facet-language a"), ["English 5", "Arabic 1"]);
    let arabic = site.click(&all, "#facet-language a", "Arabic");
    assert_eq!(arabic.text("h1"), "1 result");
    let both = site.click(&arabic, "#facet-language a", "English");
    assert_eq!(both.text("h1"), "6 results");
    assert_eq!(site.click(&both, ".chip", "Language Arabic").text("h1"), "5 results");
}

#[test]
fn a_bar_of_the_histogram_finds_as_many_as_it_says() {
    let site = Site::new();
    let all = site.page("/search");
    assert_eq!(all.texts(".histogram title")[0], "1956–1957 · 1 result");
    let early = site.click(&all, ".histogram a", "1956");
    assert_eq!(early.text(".hit-title"), MOBY);
    assert_eq!(early.attributes(".facet [name=year_to]", "value"), ["1957"]);
}

#[test]
fn pages_keep_the_order_and_one_past_the_end_leads_to_the_last() {
    let site = Site::new();
    let first = site.click(&site.page("/search?limit=4&group=off"), ".sort a", "Oldest");
    assert!(first.texts(".hit-facts")[0].contains("1956"));
    let second = site.click(&first, "[rel=next]", "Next");
    assert_eq!(second.texts(".hit-title").len(), 2);
    assert_eq!(second.texts(".hit-title")[1], "Cetaceans of the north");
    assert_eq!(second.text("[rel=next]"), "");
    assert_eq!(site.get("/search?limit=4&offset=80").header("location"), "/search?limit=4&offset=4");
}

#[test]
fn a_correction_is_announced() {
    let page = Site::new().page("/search?q=melvile");
    assert_eq!(page.text(".notice"), "Nothing matches “melvile”, so these are the results for “melville”.");
    assert_eq!(page.texts(".hit-title"), [MOBY]);
}

#[test]
fn a_thesaurus_says_what_it_added_and_can_be_turned_off_and_on() {
    let site = Site::new();
    let wide = site.page("/search?q=whale&group=off");
    assert!(wide.text(".notice").starts_with("Also searching for “cetaceans”."));
    assert_eq!(wide.texts(".hit").len(), 4);
    let narrow = site.click(&wide, ".notice a", "Search only");
    assert_eq!(narrow.texts(".hit").len(), 3);
    assert_eq!(site.click(&narrow, ".notice a", "Include").texts(".hit").len(), 4);
}

#[test]
fn an_empty_result_offers_the_search_without_its_filters() {
    let site = Site::new();
    let page = site.page("/search?q=moby&language=ara");
    assert_eq!(page.text("h1"), "Nothing found for “moby”");
    assert_eq!(site.click(&page, ".blank a", "Search without").texts(".hit").len(), 1);
}

#[test]
fn the_lists_from_a_to_z_lead_to_their_publications() {
    let site = Site::new();
    let authors = site.click(&site.page("/browse"), ".letters a", "M");
    assert_eq!(authors.texts(".headings a")[..2], ["Melville, Herman 2", "Reed, Ann 1"]);
    assert_eq!(site.click(&authors, ".headings a", "Melville").texts(".hit-title"), [MOBY]);
    let titles = site.click(&authors, ".tabs a", "Titles");
    assert_eq!(site.click(&titles, ".headings a", "Songs").text("h1"), "Songs of the whale");
}

#[test]
fn a_library_and_a_nested_collection_each_search_only_their_own() {
    let site = Site::new();
    let hill = site.click(&site.page("/libraries"), ".card a", "Hill");
    assert_eq!(hill.text(".results-count"), "3 results");
    assert_eq!(site.page("/libraries/hill?q=moby&library=harbour").texts(".hit").len(), 1);

    let sea = site.click(&site.page("/"), ".card a", "The sea");
    assert_eq!((sea.text(".lede"), sea.texts(".hit").len()), ("Life in and on the water.".into(), 3));
    let novels = site.click(&sea, ".inner-collections a", "Sea novels");
    assert_eq!(novels.texts(".trail a"), ["Collections", "The sea"]);
    let action = &novels.attributes(".search-box", "action")[0];
    assert_eq!(site.page(&format!("{action}?q=whale")).texts(".hit-title"), [MOBY]);
}

#[test]
fn a_catalog_with_no_records_says_how_to_get_some() {
    let workspace = Workspace::new();
    let server = workspace.serve();
    assert!(Page::of(&server.get("/")).text(".blank").contains("Staff add libraries"));
    for path in ["/search", "/advanced", "/browse", "/libraries", "/collections", "/sitemaps/1.xml"] {
        assert_eq!(server.get(path).status, 200, "{path}\n{}", server.log());
    }
}

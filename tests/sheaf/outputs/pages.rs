use super::{all, publication, union};
use crate::support::Visitor;

#[test]
fn a_publication_is_cited_for_people_and_tagged_for_zotero() {
    let workspace = union();
    let server = workspace.serve();
    let mut visitor = Visitor::new(&server);
    visitor.open(&format!("/publications/{}", publication(&workspace, "h2")));
    assert_eq!(
        visitor.texts(".citations dd"),
        [
            "Lee, A. (1999). Tides of the North Sea. Journal of Tides, 3(2), 10–25. https://doi.org/10.1000/a_b",
            "Lee, Ann. “Tides of the North Sea.” Journal of Tides, vol. 3, no. 2, 1999, pp. 10–25, https://doi.org/10.1000/a_b.",
            "Lee, Ann. “Tides of the North Sea.” Journal of Tides 3, no. 2 (1999): 10–25. https://doi.org/10.1000/a_b.",
        ]
    );
    assert_eq!(
        all(&visitor.reply.text(), "name=\"citation_journal_title\" content=\"([^\"]+)"),
        ["Journal of Tides"]
    );
}

#[test]
fn a_page_of_results_leads_to_the_feed_and_the_download_of_the_same_search() {
    let workspace = union();
    let server = workspace.serve();
    let mut visitor = Visitor::new(&server);
    let page = visitor.open("/collections/tides?type=thesis").reply.text();
    let form = all(&page, "(?s)<form class=\"download\"(.*?)</form>").remove(0);
    assert_eq!(all(&form, "hidden\" name=\"\\w+\" value=\"(\\w+)"), ["tides", "thesis"]);
    let feed = visitor.click("Feed of new results").reply.text();
    assert_eq!(all(&feed, "<entry>.*?<title>([^<]+)"), ["Harbour dredging"]);

    let template = all(&server.get("/opensearch.xml").text(), "atom\\+xml\" template=\"([^\"]+)").remove(0);
    let found = crate::support::get(&template.replace("{searchTerms}", "salt")).text();
    assert!(found.contains("R&amp;D") && found.contains("<name>Okafor, Ada</name>"), "{found}");
}

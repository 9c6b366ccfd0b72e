//! What all pages share: the site's settings, languages, limits and errors.

use std::collections::BTreeSet;

use super::{Page, Site, libraries};
use crate::support::send;

const FORM: (&str, &str) = ("content-type", "application/x-www-form-urlencoded");

#[test]
fn under_a_prefix_every_link_keeps_it_and_leads_somewhere() {
    let workspace = libraries();
    workspace.write("sheaf.toml", "[site]\naddress = \"https://example.org/union/\"\n");
    let site = Site::of(workspace);
    let (mut waiting, mut seen) = (vec!["/union/".to_owned()], BTreeSet::new());
    while let Some(address) = waiting.pop() {
        assert!(address.starts_with("/union/"), "{address}");
        // One address for each path and set of parameters stands for the endless rest.
        let url = url::Url::parse(&site.address(&address)).unwrap();
        let names: BTreeSet<_> = url.query_pairs().map(|(name, _)| name.into_owned()).collect();
        let is_page = !["/union/language", "/union/my-library"].contains(&url.path())
            && !url.path().ends_with("/export");
        if names.len() > 1 || !is_page || !seen.insert((url.path().to_owned(), names)) {
            continue;
        }
        let page = site.page(&address);
        let links = ["href", "src", "action", "data-suggest"].map(|name| page.attributes("*", name)).concat();
        waiting
            .extend(links.into_iter().filter(|link| !link.starts_with('#') && !link.starts_with("https://")));
    }
    assert!(seen.len() > 30, "{seen:?}");

    // A proxy may take the prefix off before it passes a request on.
    let canonical = site.publication("moby").attributes("[rel=canonical]", "href").concat();
    assert!(canonical.starts_with("https://example.org/union/publications/p"), "{canonical}");
}

#[test]
fn the_name_logo_and_colour_come_from_the_settings() {
    let workspace = libraries();
    let logo = "<svg xmlns=\"http://www.w3.org/2000/svg\"/>";
    workspace
        .write("sheaf.toml", "[site]\nname = \"Coast & Hill\"\nlogo = \"mark.svg\"\ncolour = \"#603\"\n");
    workspace.run(&["check"]).says(2, &["the logo `mark.svg` cannot be read"]);
    workspace.write("mark.svg", logo);
    let site = Site::of(workspace);

    let home = site.page("/");
    assert_eq!((home.text("title"), home.text(".brand")), ("Coast & Hill".into(), "Coast & Hill".into()));
    let served = site.get(&home.attributes(".brand img", "src")[0]);
    assert_eq!((served.text().as_str(), served.header("content-type")), (logo, "image/svg+xml"));
    assert!(served.header("cache-control").contains("immutable"));
    assert!(site.get("/assets/theme.css").text().contains("--accent: #660033"));
}

#[test]
fn the_language_is_the_patrons_choice_then_the_browsers_then_the_sites() {
    let workspace = libraries();
    workspace.write("sheaf.toml", "[site]\nlanguage = \"fr\"\n");
    workspace
        .write("locales/fr.toml", "language.name = \"Français\"\nresults.count = \"{count} résultats\"\n");
    let site = Site::of(workspace);
    let heading = |headers: &[_]| Page::of(&send("GET", &site.address("/search"), headers, b"")).text("h1");
    assert_eq!(heading(&[("accept-language", "it")]), "5 résultats");
    assert_eq!(heading(&[("accept-language", "it, zh-TW;q=0.9, en;q=0.8")]), "共 5 筆結果");

    let chosen = send("POST", &site.address("/language"), &[FORM], b"language=en&back=%2Fsearch%3Fq%3Da");
    assert_eq!((chosen.status, chosen.header("location")), (303, "/search?q=a"));
    let cookie = chosen.header("set-cookie").split(';').next().unwrap();
    assert_eq!(heading(&[("accept-language", "zh-TW"), ("cookie", cookie)]), "5 results");
}

#[test]
fn a_shipped_translation_says_that_a_model_wrote_it() {
    let site = Site::new();
    let page =
        |language| Page::of(&send("GET", &site.address("/search"), &[("accept-language", language)], b""));
    for (language, heading, note) in [
        ("de-CH", "5 Treffer", "Sprachmodell"),
        ("fr", "5 résultats", "modèle de langue"),
        ("es-MX", "5 resultados", "modelo de lenguaje"),
        ("zh-CN", "共 5 条结果", "语言模型"),
    ] {
        assert_eq!(page(language).text("h1"), heading);
        assert!(page(language).text(".footer").contains(note), "{language}");
    }
    assert!(!page("en").text(".footer").contains('·'));
}

#[test]
fn each_refusal_is_a_page_that_says_what_to_do() {
    let site = Site::new();
    let post = |path, body: &[u8]| send("POST", &site.address(path), &[FORM], body);
    let refusals = [
        (site.get("/nowhere"), 404, "not on our shelves"),
        (site.get("/collections/none"), 404, "not on our shelves"),
        (site.get("/publications/%ff"), 400, "could not be understood"),
        (site.get("/search?year_from=soon"), 400, "give a year"),
        (site.get(&format!("/search?q={}", "word+".repeat(3000))), 400, "search is too large"),
        (site.get(&format!("/search?q={}", "a".repeat(20_000))), 414, "too long"),
        (post("/search", b""), 405, "could not be understood"),
        (post("/language", &vec![b'a'; (256 << 10) + 1]), 413, "too much to send"),
    ];
    for (reply, status, words) in refusals {
        let page = Page::of(&reply);
        assert_eq!(reply.status, status, "{words}");
        assert!(page.text("main").contains(words), "{}", page.text("main"));
        assert_eq!(page.select(".search-box").len(), 1);
        assert!(reply.header("content-security-policy").starts_with("default-src 'none'"));
    }
    let problem = site.get("/api/v1/nowhere");
    assert_eq!(problem.header("content-type"), "application/problem+json");
    assert_eq!(problem.json()["status"], 404);
}

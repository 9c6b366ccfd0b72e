use serde_json::json;

use super::*;

/// Harbour's copy of `Tides & ice` is out, and Hill has one on the shelf at one of its two branches.
fn consortium() -> Workspace {
    let workspace = Workspace::new();
    let pears = json!({"id": "9", "title": "Pears", "holdings": [copy("QUAY", "available")]});
    member(&workspace, "harbour", "", &[tides(json!({"holdings": [copy("QUAY", "on loan")]})), pears]);
    let profile =
        "hours = 'Mondays'\nbranches = { TOP = 'Hilltop', FOOT = 'Hillfoot' }\nlocations.STK = 'Stacks'";
    member(
        &workspace,
        "hill",
        profile,
        &[tides(json!({"holdings": [copy("TOP", "on loan"), copy("FOOT", "available")]}))],
    );
    workspace
}

#[test]
fn available_means_at_the_library_or_branch_that_the_search_names() {
    let workspace = consortium();
    let server = served(&workspace);
    let search = |parameters: &str| server.get(&format!("/api/v1/search?{parameters}")).json();
    for (parameters, total) in [
        ("q=tides+available:yes", 1),
        ("q=tides+library:harbour+available:yes", 0),
        ("q=tides+library:harbour+available:no", 1),
        ("q=tides+library:harbour+-available:yes", 1),
        ("q=tides+library:hill+available:yes", 1),
        ("q=tides+(library:hill+OR+library:harbour)+available:yes", 1),
        ("q=tides+library:harbour&available=yes", 0),
        ("q=tides+available:yes&library=harbour", 0),
        ("q=tides&library=harbour&available=yes", 0),
        ("library=hill&branch=hill/TOP", 1),
        ("library=hill&branch=hill/TOP&available=yes", 0),
        ("branch=hill/FOOT&available=yes", 1),
    ] {
        assert_eq!(search(parameters)["total"], total, "{parameters}");
    }
    let counts = |parameters, facet: &str| {
        let values = search(parameters)["facets"][facet].as_array().unwrap().clone();
        Vec::from_iter(values.iter().map(|it| format!("{} {}", it["value"].as_str().unwrap(), it["count"])))
    };
    assert_eq!(counts("library=harbour", "available"), ["yes 1"]);
    assert_eq!(counts("available=yes", "library"), ["harbour 1", "hill 1"]);
    assert_eq!(counts("library=hill", "branch"), ["hill/FOOT 1", "hill/TOP 1"]);
}

#[test]
fn one_click_puts_my_library_first_and_another_limits_the_search_to_it() {
    let workspace = consortium();
    let server = served(&workspace);
    let mut pat = patron_of(&server, "hill");
    pat.open("/search").sees(".hits", "On the shelf at my library").sees(".hits", "On the shelf elsewhere");
    pat.click("My library").sees("#facet-branch", "Hillfoot");
    assert_eq!(pat.texts(".hit-title"), ["Tides & ice"]);
    pat.click("Tides")
        .sees(".holder", "Hillfoot, Stacks")
        .sees(".as-of", "Status as the library reported it on 20");
    assert_eq!(pat.texts(".holder h3"), ["hill library", "harbour library"]);
    pat.press("Forget", &[]);
    assert_eq!(pat.texts(".holder h3"), ["harbour library", "hill library"]);
    pat.open("/libraries/hill").sees(".profile", "Mondays");
}

#[test]
fn a_status_is_as_old_as_the_file_that_gave_it() {
    let workspace = consortium();
    let written = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_000_000_000);
    std::fs::File::options()
        .write(true)
        .open(workspace.root().join("hill.jsonl"))
        .unwrap()
        .set_modified(written)
        .unwrap();
    let server = served(&workspace);
    Visitor::new(&server)
        .open("/search?q=tides")
        .click("Tides")
        .sees("#holdings", "reported it on 2001-09-09");
}

#[test]
fn a_members_entry_address_shows_its_name_and_logo_within_the_consortiums_own_look() {
    let workspace = consortium();
    workspace.write("site/hill.svg", "<svg xmlns='http://www.w3.org/2000/svg'/>");
    workspace.write("site/site.css", "h1 { color: red }");
    workspace.write("catalogs/hill.toml", workspace.read("catalogs/hill.toml") + "logo = 'hill.svg'");
    workspace.write(
        "sheaf.toml",
        "[site]\nmenu = [{ label = '<Help>', url = 'https://help.example/' }]\nfooter = 'A & B'",
    );
    let server = served(&workspace);
    let mut pat = Visitor::new(&server);
    pat.open("/at/hill?q=tides").sees(".brand", "hill library").sees(".hits", "at my library");
    pat.sees(".masthead nav", "<Help>").sees(".footer", "A & B");
    assert!(server.get(&addresses(&pat, ".brand img")[0]).text().starts_with("<svg"));
    assert_eq!(
        server.get(addresses(&pat, "link[rel=stylesheet]").last().unwrap()).text(),
        "h1 { color: red }"
    );

    workspace.write("sheaf.toml", "[site]\nmenu = [{ label = 'a', url = 'javascript:a()' }]");
    workspace.run(&["check"]).says(2, &["sheaf.toml", "is not a link"]);
}

#[test]
fn a_members_staff_edit_its_profile_and_a_refused_form_keeps_their_text() {
    let workspace = consortium();
    let server = served(&workspace);
    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "harbour"]);
    let mut typed = vec![
        ("address", "1 Quay\r\nHarbour"),
        ("branches", "QUAY = Quayside\r\n"),
        ("hold_link", "https://h.example/{titel}"),
    ];
    mei.open("/staff/catalogs/harbour").click("Profile").press("Save", &typed);
    mei.sees("[role=alert]", "did you mean `title`").sees("[name=branches]", "QUAY = Quayside");
    typed[2] = ("opac", "https://h.example/cgi-bin/koha/opac-main.pl");
    mei.press("Save", &typed).sees("main", "This looks like Koha");

    let mut pat = patron_of(&server, "harbour");
    pat.open("/libraries/harbour")
        .sees(".profile", "1 Quay Harbour")
        .click("Tides")
        .sees(".holder", "Quayside, STK");
    assert_eq!(
        addresses(&pat, ".get-it a"),
        ["https://h.example/cgi-bin/koha/opac-reserve.pl?biblionumber=71"]
    );
    assert!(
        addresses(&pat, ".holder a")
            .contains(&"https://h.example/cgi-bin/koha/opac-detail.pl?biblionumber=71".to_owned())
    );
}

#[test]
fn a_download_has_the_order_of_its_page() {
    let workspace = consortium();
    let server = served(&workspace);
    let titles = |sort| {
        let lines = server.get(&format!("/export?format=jsonl&sort={sort}")).text();
        Vec::from_iter(
            lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["title"].clone()),
        )
    };
    assert_eq!([titles("title"), titles("oldest")], [["Pears", "Tides & ice"], ["Tides & ice", "Pears"]]);
    assert!(server.get("/search?sort=title").text().contains(r#"name="sort" value="title""#));
}

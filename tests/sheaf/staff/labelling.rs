use std::sync::{Arc, Mutex};

use crate::support::{Reply, Server, Visitor, Workspace, wait_until};
use crate::webpac::library::{author, not_found, title};

const ACTIVE: &str = "<link rel=stylesheet href=/a.css><style>td{color:red}</style><script>alert(1)</script>\
    <img src=/a.png onerror=alert(2)><iframe src=/a></iframe><svg><a href=/b>c</a></svg>\
    <form action=/go><input name=q></form><p id=lesson onclick=alert(3)>&lt;script&gt;alert(4)&lt;/script&gt;";

/// Two list pages of six, whose rows gain a cell when `extra` is set.
fn site(extra: Arc<Mutex<&'static str>>) -> Server {
    Server::start(move |request| {
        let (first, extra) = (request.arg("from").parse().unwrap_or(0), extra.lock().unwrap());
        let row = |n| format!("<tr><td><a href='/book?id={n}'>{}</a>{extra}<td>{}", title(n), author(n));
        let rows: String = (first..first + 6).map(row).collect();
        let next = if first == 0 { "<a href='/list?from=6'>Next</a>" } else { "" };
        match (request.path.as_str(), request.arg("id").parse()) {
            ("/list", _) => Reply::html(format!("{ACTIVE}<table>{rows}</table>{next}")),
            ("/book", Ok(n)) => {
                Reply::html(format!("<dl><dt>Title<dd>{}<dt>Publisher<dd>Press {n}</dl>", title(n)))
            }
            _ => not_found(),
        }
    })
}

fn label_first_rows(visitor: &mut Visitor) {
    for n in 0..2 {
        visitor.press("Title", &[("value", &title(n))]).press("Author", &[("value", &author(n))]);
    }
}

#[test]
fn an_unknown_site_is_shown_as_bare_text_and_learned_from_labels() {
    let (site, workspace) = (site(Arc::default()), Workspace::new());
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/add").press("Look", &[("address", &format!("{}/list", site.url))]);
    ada.sees("#preview", &title(0)).press("Correct what is read", &[]).sees(".labels", &author(1));
    ada.press("Show", &[("address", &format!("{}/list", site.url))]);
    ada.sees("#member-page", "<script>alert(4)</script>");
    let page = scraper::Html::parse_document(&ada.reply.text());
    for element in page.select(&scraper::Selector::parse("#member-page *").unwrap()) {
        assert!(
            ["div", "span", "table", "tbody", "tr", "td"].contains(&element.value().name()),
            "{element:?}"
        );
        assert!(
            element.value().attrs().all(|(name, _)| name == "class" || name == "data-level"),
            "{element:?}"
        );
    }
    assert!(!ada.text("#member-page").contains("alert(1)") && !ada.texts("[data-level]").is_empty());

    label_first_rows(&mut ada);
    ada.sees("[aria-label='Read from this page']", &author(5));
    ada.sees("[aria-label='Read from a second page']", &title(11));
    site.take_requests();
    ada.press("Year", &[("value", "nowhere")]).sees(".warning", "not on the page");
    assert!(site.take_requests().is_empty());
    ada.press("Save and continue", &[]).sees("#preview", &title(0));
}

#[test]
fn a_members_staff_accept_a_repair_and_label_their_record_pages() {
    let extra = Arc::new(Mutex::new(""));
    let (site, elsewhere, workspace) =
        (site(extra.clone()), Server::start(|_| not_found()), Workspace::new());
    workspace.write("structures/shared.toml", "[record]\nat = \"tr\"\n[fields]\ntitle = \"1\"\n");
    for (id, paused) in [("town", false), ("village", true)] {
        let webpac = format!("[webpac]\nurl = '{}'\nstart = ['list']\nlist_structure = 'shared'", site.url);
        let text = format!("name = '{id}'\npaused = {paused}\n{webpac}\n[http]\ndelay = '0s'\n");
        workspace.write(&format!("catalogs/{id}.toml"), text);
    }
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "town"]);
    mei.open("/staff/catalogs/town/label").press("Show", &[("address", &elsewhere.url)]);
    mei.sees("[role=alert]", "not on the site");
    assert!(elsewhere.take_requests().is_empty());

    label_first_rows(mei.open("/staff/catalogs/town/label"));
    mei.press("Save the structure", &[]);
    assert!(workspace.read("catalogs/town.toml").contains("town-list"));
    assert!(workspace.read("structures/shared.toml").ends_with("title = \"1\"\n"));
    wait_until("both pages are harvested", || workspace.records().len() == 12);

    let learned = workspace.read("structures/town-list.toml");
    workspace.write("structures/town-list.toml", format!("# Ask Mei\n{learned}"));
    *extra.lock().unwrap() = "<td>Printed book";
    wait_until("a run meets the redesign", || {
        workspace.run(&["harvest", "town"]).stderr.contains("relearned")
    });
    mei.open("/staff").click("The library has redesigned").sees(".redesign", &author(3));
    mei.press("Accept the repair", &[]);
    assert!(workspace.read("structures/town-list.toml").starts_with("# Ask Mei\n"));
    ada.open("/staff/log").sees("main", "Accepted a repair");

    mei.open("/staff/catalogs/town/label").click("Record pages");
    mei.press("Title", &[("value", &title(0))]).press("Publisher", &[("value", "Press 0")]);
    mei.sees("[aria-label='Read from a second page']", "Press 1").press("Save the structure", &[]);
    wait_until("record pages are read", || {
        workspace.records().iter().any(|it| it["publisher"] == "Press 11")
    });
}

#[test]
fn copies_may_share_a_value_a_label_goes_to_the_chosen_record_and_staff_point_at_the_next_page() {
    let site = Server::start(|request| {
        let first = request.arg("from").parse().unwrap_or(0);
        let copies = "<ul><li><b>Main</b> <i>On loan</i><li><b>Store</b> <i>On loan</i></ul>";
        let row = |n| format!("<tr><td>{}<td>{}<td>{copies}", title(n), author(n));
        let more = if first == 0 { "<a href='/list?from=6'>Onward!</a>" } else { "" };
        Reply::html(format!("<table>{}</table>{more}", String::from_iter((first..first + 6).map(row))))
    });
    let workspace = Workspace::new();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/add").press("Look", &[("address", &format!("{}/list", site.url))]);
    ada.press("Correct what is read", &[]).press("Show", &[("address", &format!("{}/list", site.url))]);
    ada.press("Title", &[("value", &title(0))]);
    for location in ["Main", "Store"] {
        ada.press("Location", &[("value", location)]).press("Status", &[("value", "On loan")]);
    }
    ada.press("Title", &[("value", &title(1))]).press("Author", &[("value", &author(1))]);
    for location in ["Main", "Store"] {
        ada.press("Location", &[("value", location)]).press("Status", &[("value", "On loan")]);
    }
    ada.press("Author", &[("value", &author(0)), ("record", "0")]);
    ada.press("Link to the next page", &[("value", "Onward!")]);
    assert_eq!(ada.texts(".warning"), [""; 0]);
    ada.sees("[aria-label='Read from a second page']", &author(11));
    ada.press("Save and continue", &[]).sees("#preview", "On loan").press("Correct what is read", &[]);
    ada.press("Save and continue", &[]).sees("#preview", &title(0));
}

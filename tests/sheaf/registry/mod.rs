//! The registry as a workspace fills it, through the command, the API, the console and live search.

use serde_json::{Value, json};

use crate::support::{Server, Visitor, Workspace, send};
use crate::webpac::library::{declare_sru, sru_page, workspace};

const MARC: &str = r#"<record xmlns="http://www.loc.gov/MARC21/slim">
  <leader>00000nam a2200000 a 4500</leader><controlfield tag="001">b1</controlfield>
  <datafield tag="245" ind1="0" ind2="0"><subfield code="a">Tides</subfield></datafield></record>"#;
const IN_DUBLIN_CORE: &str = r#"SELECT AMBIGUOUS C.Id FROM Content C WHERE C.Schema = "oai_dc""#;

fn with_marc() -> Workspace {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "harbour.xml", MARC);
    workspace
}

fn ask(workspace: &Workspace, query: &str) -> Vec<Value> {
    workspace.json(&["ask", "--json", query])["answers"].as_array().unwrap().clone()
}

fn ids(workspace: &Workspace, query: &str) -> Vec<Value> {
    ask(workspace, query).iter().map(|answer| answer["id"].clone()).collect()
}

#[test]
fn a_marc_catalog_can_be_had_in_dublin_core_at_a_loss_before_and_after_its_harvest() {
    let workspace = with_marc();
    let before = ask(&workspace, IN_DUBLIN_CORE);
    workspace.ok(&["harvest"]);
    std::fs::remove_file(workspace.root().join("harbour.xml")).unwrap();
    assert_eq!(ask(&workspace, IN_DUBLIN_CORE), before);

    let [answer] = &before[..] else { panic!("{before:?}") };
    assert_eq!((&answer["id"], &answer["rank"]), (&json!("harbour"), &json!(0.665)));
    assert_eq!(answer["via"], json!(["marc21 -> sheaf", "sheaf -> oai_dc"]));
    assert_eq!([0, 1].map(|step| &answer["route"][step]["may_lose_more"]), [true, false]);
    let lost = answer["route"][1]["lost"].as_array().unwrap();
    assert!(lost.contains(&json!("holdings.call_number")) && !lost.contains(&json!("title")), "{lost:?}");
    assert!(ask(&workspace, &IN_DUBLIN_CORE.replace("AMBIGUOUS", "EXACT")).is_empty());
    assert!(workspace.ok(&["ask", IN_DUBLIN_CORE]).starts_with("0.665  harbour"));
}

#[test]
fn a_catalogs_own_crosswalk_sets_its_rank() {
    let workspace = with_marc();
    workspace.write("crosswalks/thin.crosswalk", "crosswalk marc21 -> sheaf\ncost 0.5\ntitle = 245.a\n");
    workspace.write(
        "catalogs/harbour.toml",
        format!("crosswalk = 'thin'\n{}", workspace.read("catalogs/harbour.toml")),
    );
    let answer = ask(&workspace, IN_DUBLIN_CORE).remove(0);
    assert_eq!((&answer["rank"], &answer["route"][0]["crosswalk"]), (&json!(0.35), &json!("thin")));
}

#[test]
fn a_union_catalog_is_proposed_as_extractor_translation_and_integration() {
    let query =
        r#"SELECT AMBIGUOUS S.Id FROM Service S WHERE S.Capabilities = "Virtual_Union_Catalog_System""#;
    let answers = ask(&with_marc(), query);
    assert_eq!((&answers[0]["id"], &answers[0]["rank"]), (&json!("sheaf:union-catalog"), &json!(1.0)));
    for start in ["harvester:harbour", "extractor:marc-display"] {
        let via = json!([start, "marc21 -> sheaf", "sheaf:translation", "sheaf:integration"]);
        let chain = answers.iter().find(|answer| answer["via"] == via).expect(start);
        assert_eq!(chain["rank"], 0.316667);
    }
    let ends = " + sheaf:translation + sheaf:integration";
    assert!(answers[1..].iter().all(|answer| answer["id"].as_str().unwrap().ends_with(ends)), "{answers:?}");
}

#[test]
fn one_new_crosswalk_is_an_export_format_an_oai_format_and_a_route() {
    let workspace = with_marc();
    workspace.write("crosswalks/card.schema", "schema card\nroot card in \"urn:example:card\"\nlocation \"urn:example:card.xsd\"\nfields { line }\n");
    workspace.write("crosswalks/to-card.crosswalk", "crosswalk sheaf -> card\ncost 0.8\nline = title\n");
    workspace.ok(&["harvest"]);
    assert_eq!(ask(&workspace, &IN_DUBLIN_CORE.replace("oai_dc", "card"))[0]["rank"], 0.19);
    assert_eq!(ids(&workspace, "SELECT S.Id FROM Service S WHERE S.Output = 'card'"), ["output:card"]);
    assert!(workspace.ok(&["export", "--format", "card"]).contains("<line>Tides</line>"));
    assert!(workspace.serve().get("/oai?verb=ListMetadataFormats").text().contains("urn:example:card"));
}

#[test]
fn collections_are_content_and_a_file_describes_catalogs() {
    let workspace = with_marc();
    workspace.write("collections/sea.toml", "name = 'The sea'");
    workspace.write("collections/harbour.toml", "name = 'Harbours'\nparent = 'sea'\nquery = 'tides'");
    let query = "SELECT C.Id FROM Content C WHERE C.Semantics = 'sea'";
    assert_eq!(ids(&workspace, query), ["collection:harbour", "sea"]);
    workspace.write("registry/ours.toml", "content.harbour.semantics = ['sea']");
    assert_eq!(ids(&workspace, query), ["collection:harbour", "harbour", "sea"]);
}

#[test]
fn mistakes_in_a_query_a_registry_file_or_a_members_fields_are_wrong_usage() {
    let workspace = with_marc();
    workspace.run(&["ask", "SELECT C.Id FORM Content C"]).says(2, &["query:1:13: expected `FROM`", "^^^^"]);
    declare_sru(&workspace, "state", "http://127.0.0.1:9", "fields = { autohr = 'au' }");
    workspace.run(&["check"]).says(2, &["catalogs/state.toml:", "did you mean `author`?"]);
    workspace.write("registry/ours.toml", "[services.x]\ncapabilities = ['Qery']");
    workspace.run(&["check"]).says(2, &["registry/ours.toml:2:17", "did you mean `Query`?"]);
}

#[test]
fn the_manuals_registry_files_are_valid() {
    let workspace = with_marc();
    let blocks = include_str!("../../../docs/semantic-query.md").split("```toml").skip(1);
    for (number, block) in blocks.enumerate() {
        workspace.write(&format!("registry/{number}.toml"), block.split("```").next().unwrap());
    }
    assert_eq!(
        ids(&workspace, "SELECT S.Id FROM Service S WHERE S.Capabilities = 'Imaging'"),
        ["text-bureau"]
    );
}

#[test]
fn a_live_member_is_searched_by_its_own_name_for_a_field_or_by_a_broader_one() {
    let workspace = workspace();
    let state = Server::start(|_| sru_page([8], 1));
    declare_sru(&workspace, "state", &state.url, "fields = ['cql.anywhere', 'Verfasser', 'dc.title']");
    workspace.write("registry/fields.toml", "[fields]\ntitle = ['series']");
    for (query, sent, searched_as) in [
        ("author:lee", "Verfasser = \"lee\"", json!({})),
        ("series:tides", "dc.title = \"tides\"", json!({"series": "title"})),
        ("subject:tides", "cql.anywhere = \"tides\"", json!({"subject": "any"})),
    ] {
        let found = workspace.json(&["search", "--json", "--live", query]);
        assert_eq!(state.take_requests()[0].arg("query"), sent);
        assert_eq!(found["live"][0]["searched_as"], searched_as);
    }
    let server = workspace.serve();
    Visitor::new(&server)
        .open("/live?q=series:tides")
        .sees(".live-members", "“Series”, so it searched the broader “Title”");
}

#[test]
fn staff_pick_terms_in_the_console_or_ask_through_the_api_about_their_own_catalogs() {
    let workspace = with_marc();
    workspace.add_file("quay", "quay.xml", MARC);
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff")
        .click("Registry")
        .sees(".terms", "Bibliographic")
        .click("Services")
        .sees(".terms", "Union Catalog");
    ada.open("/staff/registry?find=content&schema=oai_dc&infer=yes").sees("textarea", IN_DUBLIN_CORE);
    assert_eq!(ada.sees(".route", "holdings.call_number").texts(".answers h3"), ["harbour", "quay"]);
    ada.open("/staff/registry?find=related&relationship=Identical&first=harbour&second=quay")
        .sees("#answers h2", "Yes");
    ada.open("/staff/registry?q=SELECT+%3Cb%3E").sees("[role=alert]", "SELECT <b>");
    assert_eq!(ada.reply.status, 400);

    workspace.add_user(&["mei", "--catalog", "quay"]);
    let bearer = format!("Bearer {}", workspace.ok(&["user", "token", "mei", "test"]).trim());
    let get = |query: &str| {
        send("GET", &format!("{}/api/v1/ask?q={query}", server.url), &[("authorization", &bearer)], b"")
    };
    assert_eq!(
        get("SELECT+C.Id+FROM+Content+C").json()["answers"],
        json!([{"id": "quay", "rank": 1.0, "via": [], "name": "quay", "route": []}])
    );
    assert_eq!(get("SELECT").status, 400);
    assert_eq!(server.get("/api/v1/ask?q=SELECT+C.Id+FROM+Content+C").status, 401);
}

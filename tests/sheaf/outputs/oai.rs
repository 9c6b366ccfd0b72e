use std::collections::BTreeMap;

use super::{HARBOUR, all, publication, union};
use crate::support::{Running, Workspace, send, wait_until};

fn ask(server: &Running, query: &str) -> String {
    server.get(&format!("/oai?{query}")).text()
}

fn token(page: &str) -> Option<String> {
    all(page, "<resumptionToken[^>]*>([^<]+)").pop()
}

/// Whether each publication of a list is live, from this page to the end.
fn walk(server: &Running, query: &str) -> BTreeMap<String, bool> {
    let page = ask(server, &format!("verb=ListIdentifiers&{query}"));
    let headers = all(&page, "<header(.*?)</identifier>");
    let read = |header: &String| (header.rsplit(':').next().unwrap().to_owned(), !header.contains("deleted"));
    let rest = token(&page).map(|token| walk(server, &format!("resumptionToken={token}")));
    headers.iter().map(read).chain(rest.unwrap_or_default()).collect()
}

/// A time later than every datestamp so far.
fn later(server: &Running) -> String {
    let now = || all(&ask(server, "verb=Identify"), "<responseDate>([^<]+)").remove(0);
    now();
    let start = now();
    wait_until("the next second begins", || now() > start);
    now()
}

#[test]
fn each_wrong_request_gets_its_error() {
    let workspace = union();
    let server = workspace.serve();
    let list = "verb=ListRecords&metadataPrefix=oai_dc";
    for (query, code) in [
        ("", "badVerb"),
        ("verb=Identify&verb=Identify", "badVerb"),
        ("verb=Identify&%3Cx%00=1", "badArgument"),
        ("verb=ListRecords", "badArgument"),
        (&format!("{list}&metadataPrefix=mods"), "badArgument"),
        (&format!("{list}&resumptionToken=x"), "badArgument"),
        (&format!("{list}&from=2001-02-30"), "badArgument"),
        (&format!("{list}&from=2002-01-01&until=2001-01-01"), "badArgument"),
        (&format!("{list}&from=2001-01-01&until=2002-01-01T00:00:00Z"), "badArgument"),
        (&format!("{list}&from=0000-01-01"), "badArgument"),
        (&format!("{list}&until=%2B10000-01-01T00:00:00Z"), "badArgument"),
        (&format!("{list}&until=2016-12-31T23:59:60Z"), "badArgument"),
        (&format!("{list}&from=2001-1-1"), "badArgument"),
        (&format!("{list}&from=9999-12-31"), "noRecordsMatch"),
        (&format!("{list}&until=2001-01-01"), "noRecordsMatch"),
        (&format!("{list}&set=none"), "noRecordsMatch"),
        ("verb=ListRecords&resumptionToken=x", "badResumptionToken"),
        ("verb=ListSets&resumptionToken=x", "badResumptionToken"),
        ("verb=ListRecords&metadataPrefix=ris", "cannotDisseminateFormat"),
        ("verb=GetRecord&metadataPrefix=mods&identifier=oai:sheaf:p99", "idDoesNotExist"),
        ("verb=ListMetadataFormats&identifier=p99", "idDoesNotExist"),
        ("verb=ListMetadataFormats&identifier=%22", "badArgument"),
        ("verb=GetRecord&metadataPrefix=mods&identifier=oai:sheaf:%25zz", "badArgument"),
    ] {
        let answer = ask(&server, query);
        assert_eq!(all(&answer, "<error code=\"(\\w+)"), [code], "{query}");
        assert_eq!(answer.contains("<request>"), matches!(code, "badVerb" | "badArgument"), "{answer}");
    }
    let empty = Workspace::new();
    assert!(ask(&empty.serve(), "verb=ListSets").contains("noSetHierarchy"));
}

#[test]
fn a_posted_request_gets_a_record_with_its_sets_and_provenance_in_a_format_that_the_workspace_adds() {
    let workspace = union();
    workspace.write("crosswalks/brief.schema", "schema brief\nroot brief in \"urn:example:brief\"\n");
    workspace.write("crosswalks/brief.crosswalk", "crosswalk sheaf -> brief\nlabel = title\n");
    let server = workspace.serve();
    let formats = all(&ask(&server, "verb=ListMetadataFormats"), "<metadataPrefix>([^<]+)");
    assert_eq!(formats, ["brief", "etdms", "marc21", "mods", "oai_dc", "srw_dc"]);
    assert_eq!(
        all(&ask(&server, "verb=ListSets"), "<setSpec>([^<]+)"),
        ["catalog-harbour", "collection-tides"]
    );

    let form =
        format!("verb=GetRecord&metadataPrefix=brief&identifier=oai:sheaf:{}", publication(&workspace, "h4"));
    let headers = [("Content-Type", "application/x-www-form-urlencoded")];
    let record = send("POST", &format!("{}/oai", server.url), &headers, form.as_bytes()).text();
    assert_eq!(all(&record, "<label>([^<]+)"), ["Harbour dredging"]);
    assert_eq!(all(&record, "<setSpec>([^<]+)"), ["catalog-harbour", "collection-tides"]);
    assert_eq!(all(&record, "<about><provenance.*?<identifier>([^<]+)"), ["h4"]);
}

#[test]
fn a_token_survives_a_restart_and_a_harvest_and_skips_nothing() {
    let workspace = union();
    let first = ask(&workspace.serve(), "verb=ListIdentifiers&metadataPrefix=oai_dc");
    assert!(first.contains("completeListSize=\"5\" cursor=\"0\""), "{first}");
    workspace.write("harbour.jsonl", HARBOUR.replace("\"id\"", "\"edition\": \"2nd\", \"id\""));
    workspace.ok(&["harvest"]);
    let rest = walk(&workspace.serve(), &format!("resumptionToken={}", token(&first).unwrap()));
    assert_eq!(rest.values().filter(|is_live| **is_live).count(), 5, "the two already listed have changed");
}

#[test]
fn a_publication_that_leaves_a_collection_is_deleted_there_with_a_new_datestamp() {
    let workspace = union();
    let (article, thesis) = (publication(&workspace, "h2"), publication(&workspace, "h4"));
    let since = later(&workspace.serve());
    let changes = format!("metadataPrefix=oai_dc&set=collection-tides&from={since}");

    workspace.write("collections/tides.toml", "name = \"Tides\"\nquery = \"title:tides\"\n");
    let server = workspace.serve();
    assert_eq!(walk(&server, &changes), [(thesis.clone(), false)].into());
    assert!(walk(&server, "metadataPrefix=oai_dc")[&thesis]);

    std::fs::remove_file(workspace.root().join("collections/tides.toml")).unwrap();
    wait_until("the edit is in force", || walk(&server, &changes).len() == 2);
    assert_eq!(walk(&server, &changes), [(article, false), (thesis, false)].into());
}

#[test]
fn a_publication_that_one_catalog_drops_is_deleted_in_that_set_alone() {
    let workspace = union();
    workspace.add_file("north", "north.jsonl", HARBOUR.lines().nth(1).unwrap());
    workspace.ok(&["harvest"]);
    let (server, article) = (workspace.serve(), publication(&workspace, "h2"));
    assert!(walk(&server, "metadataPrefix=mods&set=catalog-north")[&article]);
    let since = later(&server);
    workspace.write("north.jsonl", HARBOUR.lines().nth(2).unwrap());
    workspace.ok(&["harvest", "--full", "--allow-deletions"]);
    assert!(!walk(&server, &format!("metadataPrefix=mods&set=catalog-north&from={since}"))[&article]);
    assert!(walk(&server, &format!("metadataPrefix=mods&set=catalog-harbour&from={since}"))[&article]);
}

#[test]
fn both_limits_of_a_span_of_dates_belong_to_it() {
    let workspace = union();
    let server = workspace.serve();
    let page = ask(&server, "verb=ListIdentifiers&metadataPrefix=oai_dc");
    let (id, stamp) = (all(&page, "oai:sheaf:([^<]+)").remove(0), all(&page, "<datestamp>([^<]+)").remove(0));
    for limit in [&stamp[..], &stamp[..10]] {
        assert!(
            walk(&server, &format!("metadataPrefix=oai_dc&from={limit}&until={limit}")).contains_key(&id)
        );
    }
}

#[test]
fn a_deleted_item_names_its_former_sets_and_has_no_formats() {
    let workspace = union();
    let (server, thesis) = (workspace.serve(), publication(&workspace, "h4"));
    assert!(walk(&server, "metadataPrefix=mods&set=collection-tides")[&thesis]);
    let others: Vec<_> = HARBOUR.lines().filter(|line| !line.contains("dredging")).collect();
    workspace.write("harbour.jsonl", others.join("\n"));
    workspace.ok(&["harvest"]);
    let record = ask(&server, &format!("verb=GetRecord&metadataPrefix=mods&identifier=oai:sheaf:{thesis}"));
    assert!(record.contains("status=\"deleted\"") && !record.contains("<metadata>"), "{record}");
    assert_eq!(all(&record, "<setSpec>([^<]+)"), ["catalog-harbour", "collection-tides"]);
    let formats = ask(&server, &format!("verb=ListMetadataFormats&identifier=oai:sheaf:{thesis}"));
    assert_eq!(all(&formats, "<error code=\"(\\w+)"), ["noMetadataFormats"]);
}

#[test]
fn the_administrators_address_is_one_that_the_protocols_schema_takes() {
    let workspace = Workspace::new();
    for (contact, given) in
        [("mailto:ada@example.org", "ada@example.org"), ("ada@localhost", "nobody@example.invalid")]
    {
        workspace.write("sheaf.toml", format!("contact = \"{contact}\""));
        assert_eq!(all(&ask(&workspace.serve(), "verb=Identify"), "<adminEmail>([^<]+)"), [given]);
    }
}

#[test]
fn one_sheaf_mirrors_another_through_changes_merges_and_deletions() {
    let (source, mirror) = (union(), Workspace::new());
    let server = source.serve();
    mirror.ok(&["add", "source", &format!("{}/oai", server.url)]);
    let is_mirrored = |count: usize| {
        mirror.ok(&["harvest", "--allow-deletions"]);
        let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
        let publications = source.json_lines(&["export", "--format", "jsonl"]);
        let titles = publications
            .iter()
            .map(|it| (format!("oai:sheaf:{}", text(&it["publication"])), text(&it["title"])));
        assert_eq!(mirror.titles(), titles.collect());
        assert_eq!(publications.len(), count);
    };
    is_mirrored(5);

    let edited = HARBOUR.replace("Harbour dredging", "Harbour dredging in winter");
    source.write("harbour.jsonl", edited.lines().skip(1).collect::<Vec<_>>().join("\n"));
    source.ok(&["harvest", "--full", "--allow-deletions"]);
    is_mirrored(4);

    source.ok(&["duplicates", "merge", "harbour:h3", "harbour:h5"]);
    is_mirrored(3);
}

use serde_json::{Value, json};

use super::{publication, union};
use crate::support::Workspace;

fn essence(records: &[Value]) -> Vec<String> {
    let essence = |record: &Value| {
        let mut names: Vec<_> =
            record["contributors"].as_array().into_iter().flatten().map(|it| &it["name"]).collect();
        // MARC has persons and bodies in fields of their own, so only the main name keeps its place.
        names.get_mut(1..).unwrap_or_default().sort_by_key(|name| name.as_str());
        json!([record["title"], names, record["year"], record["identifiers"]]).to_string()
    };
    let mut all: Vec<_> = records.iter().map(essence).collect();
    all.sort();
    all
}

#[test]
fn every_format_is_read_back_with_the_same_titles_contributors_years_and_identifiers() {
    let workspace = union();
    let expected = essence(&workspace.records());
    assert_eq!(expected.len(), 5);
    for format in
        ["jsonl", "csv", "marcxml", "iso2709", "mods", "dc", "srw_dc", "etdms", "bibtex", "ris", "csl-json"]
    {
        workspace.write("export", workspace.ok(&["export", "--format", format]));
        assert_eq!(essence(&workspace.json_lines(&["translate", "export"])), expected, "{format}");
    }
}

#[test]
fn an_export_is_narrowed_to_a_catalog_a_collection_or_a_query() {
    let workspace = union();
    workspace.add_file(
        "north",
        "north.csv",
        "Title,Author,Year,DOI\nTides of the North Sea,\"Lee, Ann\",1999,10.1000/a_b\n",
    );
    workspace.ok(&["harvest"]);
    let lines = |flags: &[&str]| workspace.json_lines(&[&["export", "--format", "jsonl"], flags].concat());
    assert_eq!(lines(&["--catalog", "north"])[0]["members"].as_array().unwrap().len(), 2);
    assert_eq!(lines(&["--catalog", "north", "--records"]).len(), 1);
    assert_eq!(lines(&["--collection", "tides"]).len(), 2);
    assert_eq!(lines(&["--query", "year:..1995"]).len(), 2);
    workspace.run(&["export", "--format", "ris", "--catalog", "nort"]).says(2, &["`north`"]);
    workspace.run(&["export", "--format", "bibtx"]).says(2, &["`bibtex`"]);
}

#[test]
fn csl_json_has_the_shape_that_citation_processors_read() {
    let items = union().json(&["export", "--format", "csl-json", "--query", "title:tides"]);
    assert_eq!(items[0]["issued"], json!({"date-parts": [[1999]]}));
    assert_eq!(items[0]["author"], json!([{"family": "Lee", "given": "Ann"}]));
}

#[test]
fn a_degree_in_mods_is_in_the_namespace_of_etd_ms_and_is_read_back() {
    let workspace = union();
    let mods = workspace.ok(&["export", "--format", "mods", "--query", "dredging"]);
    assert!(mods.contains("<extension><etd:degree><etd:name>MSc<") && mods.contains("xmlns:etd="), "{mods}");
    workspace.write("export", mods);
    assert_eq!(workspace.json_lines(&["translate", "export"])[0]["degree"]["name"], "MSc");
}

#[test]
fn iso_2709_continues_a_long_field_and_reports_a_record_that_it_must_cut() {
    let workspace = Workspace::new();
    let summary = "marée haute ".repeat(2000).trim().to_owned();
    let crowd: Vec<_> = (0..4000).map(|n| json!({"name": format!("Physicist, Number{n}")})).collect();
    let records =
        [json!({"title": "Long", "summary": summary}), json!({"title": "Crowded", "contributors": crowd})];
    workspace.add_file("big", "big.json", json!(records).to_string());
    workspace.ok(&["harvest"]);
    let export = workspace.run(&["export", "--format", "iso2709"]).says(1, &["is cut to the 99,999 bytes"]);
    workspace.write("export.mrc", export.stdout);
    let read = workspace.json_lines(&["translate", "export.mrc"]);
    assert!(read.iter().any(|record| record["summary"] == summary));
    assert!(read.iter().any(|record| record["title"] == "Crowded"));
}

#[test]
fn a_download_is_the_export_of_its_search_however_many_pieces_it_takes() {
    let workspace = union();
    let rows: String = (0..450).map(|n| format!("{n},@Ledger {n},{}\n", 1500 + n)).collect();
    workspace.add_file("ledgers", "ledgers.csv", format!("ID,Title,Year\n{rows}"));
    workspace.ok(&["harvest"]);
    let server = workspace.serve();
    let download = server.get("/export?format=csv&library=ledgers");
    assert_eq!(download.header("content-disposition"), "attachment; filename=\"publications.csv\"");
    assert_eq!(download.text(), workspace.ok(&["export", "--format", "csv", "--catalog", "ledgers"]));
    assert_eq!(download.text().matches(",'@Ledger").count(), 450);
    assert_eq!(server.get("/export?format=csl-json&q=nothing").json(), json!([]));
    assert_eq!(server.get("/export?format=page").status, 400);
    let id = publication(&workspace, "h4");
    let entry = server.get(&format!("/publications/{id}/export?format=bibtex")).text();
    assert!(entry.starts_with(&format!("@mastersthesis{{{id},")), "{entry}");
}

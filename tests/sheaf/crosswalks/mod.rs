//! A librarian reads, changes and extends crosswalks with the command line alone.

use crate::support::Workspace;

const EMMA: &str = r#"<record xmlns="http://www.loc.gov/MARC21/slim">
  <leader>00000nam a2200000 a 4500</leader>
  <controlfield tag="001">b1</controlfield>
  <datafield tag="100" ind1="1" ind2=" "><subfield code="a">Austen, Jane.</subfield></datafield>
  <datafield tag="245" ind1="1" ind2="0"><subfield code="a">Emma.</subfield></datafield>
  <datafield tag="586" ind1=" " ind2=" "><subfield code="a">Harbour medal.</subfield></datafield>
</record>"#;

fn with_emma() -> Workspace {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "emma.xml", EMMA);
    workspace
}

#[test]
fn a_shipped_crosswalk_can_be_printed_and_used_as_the_workspaces_own() {
    let workspace = Workspace::new();
    workspace.write("crosswalks/own.crosswalk", workspace.ok(&["crosswalk", "show", "marc21"]));
    workspace.ok(&["check"]);
    assert!(
        workspace.ok(&["crosswalk", "list"]).contains("crosswalks/own.crosswalk (only where it is named)")
    );
    workspace.run(&["crosswalk", "show", "marc12"]).says(2, &["did you mean `marc21`?"]);
}

#[test]
fn check_runs_the_tests_in_a_crosswalk() {
    let workspace = Workspace::new();
    workspace.write(
        "crosswalks/own.crosswalk",
        "crosswalk row -> sheaf\ntitle = name\ntest \"names\" {\n  given \"<row><name>Kim</name></row>\"\n  \
         expect title = \"Emma\"\n}\n",
    );
    workspace.run(&["check"]).says(2, &["crosswalks/own.crosswalk:5", "the crosswalk gives \"Kim\""]);
}

#[test]
fn an_added_field_is_filled_from_the_stored_originals_and_searched() {
    let workspace = with_emma();
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.search("award:medal")["approximate"]["exact_total"], 0);

    workspace.write("crosswalks/sheaf.schema", "schema sheaf\nextend sheaf\nfields { award set searchable }");
    workspace.write(
        "crosswalks/marc21.crosswalk",
        "crosswalk marc21 -> sheaf\nextend marc21\naward = 586.a | trim_punctuation",
    );
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.search("award:medal")["hits"][0]["extra"]["award"][0], "Harbour medal");
}

#[test]
fn a_crosswalk_out_of_the_canonical_schema_is_an_export_format() {
    let workspace = with_emma();
    workspace.write("crosswalks/card.schema", "schema card\nfields { heading }");
    workspace.write("crosswalks/cards.crosswalk", "crosswalk sheaf -> card\nheading = title | upper");
    workspace.ok(&["harvest"]);
    assert!(workspace.ok(&["export", "--format", "card"]).contains("<card><heading>EMMA</heading></card>"));
    assert!(
        workspace.ok(&["export", "--format", "oai_dc"]).contains("<dc:creator>Austen, Jane</dc:creator>")
    );
}

#[test]
fn the_route_between_two_schemas_is_shown_with_what_it_keeps() {
    assert_eq!(
        Workspace::new().ok(&["crosswalk", "route", "marc21", "oai_dc"]),
        "marc21 -> sheaf by marc21, cost 0.05\nsheaf -> oai_dc by sheaf-to-oai_dc, cost 0.3\nkeeps 0.665\n"
    );
}

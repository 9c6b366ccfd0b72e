//! `sheaf translate`, as staff run it.

use serde_json::json;

use crate::support::Workspace;

const BOOKS: &str = "ID,Title,Author,Year\nb1,Emma,\"Austen, Jane\",1815\nb2,Kim,\"Kipling, Rudyard\",1901\n";

fn path(folder: &Workspace, name: &str, content: impl AsRef<[u8]>) -> String {
    folder.write(name, content).display().to_string()
}

#[test]
fn each_format_is_detected_and_translated_outside_a_workspace() {
    let folder = Workspace::bare();
    let marc = "<record><leader>00000nam a2200000 a 4500</leader><controlfield tag='001'>b1</controlfield>\
                <datafield tag='100' ind1='1' ind2=' '><subfield code='a'>Austen, Jane.</subfield></datafield>\
                <datafield tag='245' ind1='1' ind2='0'><subfield code='a'>Emma /</subfield></datafield></record>";
    for content in [
        BOOKS,
        marc,
        r#"[{"id": "b1", "title": "Emma", "author": "Austen, Jane"}]"#,
        "TY  - BOOK\nID  - b1\nTI  - Emma\nAU  - Austen, Jane\nER  - \n",
        "@book{b1, title = {Emma}, author = {Jane Austen}}",
    ] {
        let record = &folder.json_lines(&["translate", &path(&folder, "export", content)])[0];
        let read = [&record["id"], &record["title"], &record["contributors"][0]["name"]];
        assert_eq!(read, ["b1", "Emma", "Austen, Jane"], "{content}");
    }
}

#[test]
fn a_rejected_record_is_reported_with_file_place_and_cause_and_the_rest_go_on() {
    let folder = Workspace::bare();
    let file = path(&folder, "books.csv", BOOKS.replace("Emma", "Emma, a novel"));
    let output = folder.run(&["translate", &file]);
    let output = output.says(0, &["books.csv, line 2: the row has more cells", "1 translated, 1 rejected"]);
    assert_eq!(output.json()["title"], "Kim");
}

#[test]
fn a_file_that_is_cut_off_or_wholly_rejected_needs_a_person() {
    let folder = Workspace::bare();
    let cut = path(&folder, "cut.json", r#"[{"title": "Emma"}, {"title": "K"#);
    assert_eq!(
        folder.run(&["translate", &cut]).says(1, &["cut.json: the file is cut off"]).json()["title"],
        "Emma"
    );
    let strange = path(&folder, "strange.xml", "<fossil><age>9</age></fossil>");
    folder.run(&["translate", &strange]).says(1, &["fossil", "crosswalk"]);
}

#[test]
fn a_wrong_name_is_a_wrong_use() {
    let folder = Workspace::bare();
    let file = path(&folder, "books.csv", BOOKS);
    folder.run(&["translate", "missing.csv"]).says(2, &["cannot open missing.csv"]);
    folder.run(&["translate", &file, "--from", "marc12"]).says(2, &["marc21"]);
    folder.run(&["translate", &file, "--to", "oai_cd"]).says(2, &["oai_dc"]);
    folder.run(&["translate", &file, "--encoding", "klingon"]).says(2, &["windows-1252"]);
}

#[test]
fn the_encoding_and_the_identifier_can_be_named() {
    let folder = Workspace::bare();
    let file = path(&folder, "books.csv", b"Title;Bib No.\n\x8c\xa8\xe0;7\n");
    let read =
        folder.json(&["translate", &file, "--source", "--encoding", "ibm866", "--id-field", "Bib No."]);
    assert_eq!(read, json!({"id": "7", "row": {"title": ["Мир"], "bib_no": ["7"]}}));
}

#[test]
fn records_written_as_xml_or_mml_are_read_again() {
    let folder = Workspace::bare();
    let file = path(&folder, "books.csv", BOOKS);
    for options in [&["--to", "oai_dc", "--xml"][..], &["--xml"], &["--mml"]] {
        let written = path(&folder, "written.xml", folder.ok(&[&["translate", &file], options].concat()));
        let records = folder.json_lines(&["translate", &written]);
        assert_eq!(
            records.iter().map(|record| &record["title"]).collect::<Vec<_>>(),
            ["Emma", "Kim"],
            "{options:?}"
        );
    }
}

#[test]
fn an_explanation_names_the_fields_that_no_rule_used() {
    let folder = Workspace::bare();
    let file = path(&folder, "books.csv", "Title,Donor\nEmma,Friends of the library\n");
    let explanation = folder.ok(&["translate", &file, "--explain"]);
    assert!(["line 2", "Emma", "donor"].iter().all(|word| explanation.contains(word)), "{explanation}");
}

//! Catalogs of files.

use std::io::Write;

use crate::support::Workspace;

fn marcxml(records: &[(&str, &str)]) -> String {
    let record = |(id, title): &(&str, &str)| {
        format!(
            "<record><leader>00000nam a2200000 a 4500</leader><controlfield tag='001'>{id}</controlfield>\
             <datafield tag='245' ind1='0' ind2='0'><subfield code='a'>{title}</subfield></datafield></record>"
        )
    };
    format!(
        "<collection xmlns='http://www.loc.gov/MARC21/slim'>{}</collection>",
        records.iter().map(record).collect::<String>()
    )
}

fn iso2709(id: &str, title: &str) -> Vec<u8> {
    let (control, data) = (format!("{id}\x1e"), format!("00\x1fa{title}\x1e"));
    let directory = format!("001{:04}00000245{:04}{:05}\x1e", control.len(), data.len(), control.len());
    let length = 24 + directory.len() + control.len() + data.len() + 1;
    format!("{length:05}nam a22{:05} a 4500{directory}{control}{data}\x1d", 24 + directory.len()).into_bytes()
}

fn sorted_titles(workspace: &Workspace) -> Vec<String> {
    let mut titles: Vec<String> = workspace.titles().into_values().collect();
    titles.sort();
    titles
}

#[test]
fn a_pattern_takes_in_plain_and_gzipped_files_of_either_syntax() {
    let workspace = Workspace::new();
    let mut gzipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzipped.write_all(&[iso2709("b1", "Emma"), iso2709("b2", "Kim")].concat()).unwrap();
    workspace.write("exports/one.mrc.gz", gzipped.finish().unwrap());
    workspace.write("exports/two [new].xml", marcxml(&[("b3", "Ulysses")]));
    workspace.run(&["add", "harbour", "exports/*"]).says(0, &["2 files"]);
    assert_eq!(workspace.ok(&["harvest"]), "harbour: complete: 3 new; 3 records held\n");
    assert_eq!(sorted_titles(&workspace), ["Emma", "Kim", "Ulysses"]);
    workspace.run(&["harvest"]).says(0, &["have not changed"]);
}

#[test]
fn a_new_export_changes_and_removes_records() {
    let workspace = Workspace::new();
    workspace.add_file(
        "harbour",
        "a.xml",
        marcxml(&[("1", "Emma"), ("2", "Kim"), ("3", "Nana"), ("4", "She")]),
    );
    workspace.ok(&["harvest"]);
    workspace.write("a.xml", marcxml(&[("1", "Emma"), ("2", "Kidnapped"), ("4", "She"), ("5", "Pnin")]));
    assert_eq!(
        workspace.ok(&["harvest"]),
        "harbour: complete: 1 new, 1 changed, 2 unchanged, 1 deleted; 4 records held\n"
    );
    assert_eq!(sorted_titles(&workspace), ["Emma", "Kidnapped", "Pnin", "She"]);
}

#[test]
fn records_that_share_an_id_or_have_none_are_all_kept() {
    let workspace = Workspace::new();
    workspace.add_file(
        "harbour",
        "a.xml",
        marcxml(&[("1", "Emma"), ("1", "Kim"), ("1", "Emma"), ("", "Nana"), ("", "She")]),
    );
    let run = workspace.run(&["harvest", "--json"]).says(0, &["share an id"]).json()["runs"][0].take();
    assert_eq!([&run["new"], &run["repeated"]], [4, 1]);
    assert_eq!(sorted_titles(&workspace), ["Emma", "Kim", "Nana", "She"]);
    assert_eq!(workspace.json(&["harvest", "--full", "--json"])["runs"][0]["unchanged"], 4);
}

#[test]
fn a_cut_or_missing_file_is_named_and_deletes_nothing() {
    let workspace = Workspace::new();
    let whole = marcxml(&[("1", "Emma"), ("2", "Kim"), ("3", "Nana"), ("4", "She")]);
    workspace.add_file("harbour", "a.xml", &whole);
    workspace.ok(&["harvest"]);
    workspace.write("a.xml", &whole[..whole.rfind("<record>").unwrap()]);
    workspace.run(&["harvest", "--allow-deletions"]).says(1, &["harbour: error: a.xml"]);
    std::fs::remove_file(workspace.root().join("a.xml")).unwrap();
    workspace.run(&["harvest", "--allow-deletions"]).says(1, &["no file matches \"a.xml\""]);
    assert_eq!(workspace.titles().len(), 4);
}

#[test]
fn a_record_damaged_past_reading_keeps_its_last_good_version() {
    let workspace = Workspace::new();
    let mut records: Vec<Vec<u8>> =
        (100..110).map(|n| iso2709(&format!("b{n}"), &format!("Ledger {n}"))).collect();
    workspace.add_file("harbour", "a.mrc", records.concat());
    workspace.ok(&["harvest"]);
    records[4][24..49].fill(b'?');
    workspace.write("a.mrc", records.concat());
    workspace.run(&["harvest"]).says(0, &["rejected", "a.mrc, record 5"]);
    assert_eq!(workspace.titles()["b104"], "Ledger 104");
}

#[test]
fn many_records_are_packed_with_a_dictionary_and_read_back_whole() {
    let workspace = Workspace::new();
    workspace.add_file(
        "harbour",
        "a.mrc",
        (0..400).flat_map(|n| iso2709(&format!("b{n}"), &format!("Ledger {}", n * 7919))).collect::<Vec<_>>(),
    );
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.sql("SELECT CAST(COUNT(dictionary) AS TEXT) FROM contents"), ["400"]);
    assert_eq!(
        workspace.ok(&["rebuild"]),
        "harbour: 0 of 400 records changed, 0 newly rejected, 0 recovered\n"
    );
    assert_eq!(workspace.titles()["b399"], "Ledger 3159681");
}

//! Archives, workbooks and the formats that systems export.

use std::io::{Cursor, Write};

use serde_json::json;
use zip::write::SimpleFileOptions;

use super::{books, titles};
use crate::support::Workspace;

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

/// Cells are parted by bars. `#` starts a number and `@` a date's count of days.
fn workbook(sheets: &[(&str, &[&str])], merged: &str) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |text: &str| match text.split_at_checked(1) {
        Some(("#", number)) => format!("<c><v>{number}</v></c>"),
        Some(("@", days)) => format!("<c s='1'><v>{days}</v></c>"),
        _ => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let (mut names, mut links, mut files) = (String::new(), String::new(), Vec::new());
    for (n, (name, rows)) in sheets.iter().enumerate() {
        names += &format!("<sheet name='{name}' sheetId='{n}' r:id='r{n}'/>");
        links += &format!("<Relationship Id='r{n}' Type='{KINDS}/worksheet' Target='worksheets/s{n}.xml'/>");
        let rows: String = rows
            .iter()
            .map(|row| format!("<row>{}</row>", row.split('|').map(cell).collect::<String>()))
            .collect();
        files.push((
            format!("xl/worksheets/s{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData>{merged}</worksheet>"),
        ));
    }
    files.extend([
        ("_rels/.rels".into(), format!("<Relationships><Relationship Id='w' Type='{KINDS}/officeDocument' Target='xl/workbook.xml'/></Relationships>")),
        ("xl/workbook.xml".into(), format!("<workbook xmlns:r='{KINDS}'><sheets>{names}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>".into()),
    ]);
    zip(&Vec::from_iter(files.iter().map(|(name, text): &(String, String)| (name.as_str(), text.as_bytes()))))
}

#[test]
fn an_archive_gives_the_records_of_all_its_files_and_writes_none() {
    let (cod, hake) = (books(&[("1", "Cod")]), books(&[("2", "Hake")]));
    let long_name = format!("{}/b.txt", "folder".repeat(30));
    let zipped =
        zip(&[("../../escaped.txt", cod.as_bytes()), ("README.txt", b"Enjoy"), ("b.txt", hake.as_bytes())]);
    for packed in [zipped, tar(&[("a.txt", cod.as_bytes()), ("a.md5", b"00"), (&long_name, hake.as_bytes())])]
    {
        let workspace = Workspace::new();
        workspace.add_file("member", "dump", packed);
        workspace.ok(&["harvest"]);
        assert_eq!(titles(&workspace), ["Cod", "Hake"]);
        assert!(!workspace.root().join("../../escaped.txt").exists());
    }
}

#[test]
fn a_damaged_archive_deletes_nothing() {
    let (cod, hake, workspace) = (books(&[("1", "Cod")]), books(&[("2", "Hake")]), Workspace::new());
    let whole = tar(&[("a.txt", cod.as_bytes()), ("b.txt", hake.as_bytes())]);
    workspace.add_file("member", "dump", &whole);
    workspace.ok(&["harvest"]);
    let zipped = zip(&[("a.txt", cod.as_bytes()), ("b.txt", hake.as_bytes())]);
    for (packed, cause) in [
        (whole[..1024].to_vec(), "cut off"),
        (whole[..1550].to_vec(), "cut off"),
        (zipped[..zipped.len() / 2].to_vec(), "archive is damaged"),
        (zip(&[("a.txt", cod.as_bytes()), ("b.pdf", b"%PDF-1.4")]), "b.pdf: the file is a PDF"),
        (zip(&[("a.txt", cod.as_bytes()), ("b.txt", &vec![b' '; 80 << 20])]), "grows more than"),
    ] {
        workspace.write("dump", packed);
        workspace.run(&["harvest"]).says(1, &[cause]);
        assert_eq!(titles(&workspace), ["Cod", "Hake"]);
    }
}

#[test]
fn a_workbook_is_read_with_its_dates_numbers_and_merged_cells() {
    let rows = [
        "Museum library",
        "Title|Author|ISBN|Date|Donor",
        "Tides|Lee, Ann|#9.781852345679E12|@31838|A friend",
        "Waves||#571234569|#31838",
    ];
    let sheets = [
        ("Books", &rows[..]),
        ("Empty", &[]),
        ("Notes", &["Ask Pat"]),
        ("Maps", &["Title|Year", "Estuary|#1905"]),
    ];
    let workspace = Workspace::new();
    let file = workspace
        .write("inventory.xlsx", workbook(&sheets, "<mergeCells><mergeCell ref='B3:B4'/></mergeCells>"));
    workspace.run(&["add", "museum", file.to_str().unwrap()]).says(0, &["no rule reads the column `donor`"]);
    workspace
        .run(&["harvest"])
        .says(0, &["no rule reads the column `donor`", "count of days", "sheet Notes"]);
    let read = |title: &str| {
        let record = workspace.records().into_iter().find(|record| record["title"] == title).unwrap();
        json!([record["date"], record["identifiers"]["isbn"][0], record["contributors"][0]["name"]])
    };
    assert_eq!(read("Tides"), json!(["1987-03-02", "9781852345679", "Lee, Ann"]));
    assert_eq!(read("Waves"), json!(["1987-03-02", "9780571234561", "Lee, Ann"]));
    assert_eq!(read("Estuary")[0], "1905");
}

#[test]
fn aleph_sequential_names_records_by_their_system_number() {
    let lines = [
        "000000007 LDR   L ^^^^^nam^a22^^^^^^a^4500",
        "000000007 24510 L $$a<<The>> cod",
        "000000008 DEL   L $$aY",
    ];
    let workspace = Workspace::new();
    workspace.add_file("member", "export.seq", lines.join("\r\n"));
    workspace.ok(&["harvest"]);
    assert_eq!(Vec::from_iter(workspace.titles()), [("000000007".to_owned(), "The cod".to_owned())]);
}

#[test]
fn a_bibtex_entry_keeps_what_it_inherits_through_a_rebuild() {
    let entries = "@inproceedings{a, title = {Tolls}, crossref = {Rivers_06}}\n@article{b, title = {Weirs}, crossref = {lost}}\n\
                   @proceedings{rivers_06, title = {Rivers}, year = 2006, doi = {10.1000/whole}}\n";
    let workspace = Workspace::new();
    workspace.add_file("member", "a.bib", entries);
    workspace.ok(&["harvest"]);
    workspace.ok(&["rebuild"]);
    let records = workspace.records();
    assert_eq!(Vec::from_iter(records.iter().map(|record| &record["id"])), ["a", "b", "rivers_06"]);
    assert_eq!(
        json!([records[0]["year"], records[0]["container"]["title"], records[0]["identifiers"]]),
        json!([2006, "Rivers", null])
    );
}

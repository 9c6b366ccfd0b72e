//! The library as a whole: files in, records out.

mod extension;
mod manual;
mod mistakes;
mod properties;
mod schemas;

use super::*;
use crate::model::schema::Field;

fn load(files: &[(&str, &str)]) -> Result<Library, Mistakes> {
    let files: Vec<_> =
        files.iter().map(|(name, text)| SourceFile::new(format!("crosswalks/{name}"), *text)).collect();
    Library::load(&files)
}

fn library(files: &[(&str, &str)]) -> Library {
    load(files).unwrap_or_else(|mistakes| panic!("{mistakes}"))
}

fn tree(xml: &str) -> Tree {
    crate::formats::xml::parse(xml.as_bytes(), None).unwrap()
}

fn marc(display: &str) -> Tree {
    crate::formats::marc::from_display(display).unwrap()
}

/// As a workspace's files, so that every pattern is built and checked.
#[test]
fn the_shipped_crosswalks_pass_their_own_tests() {
    let files: Vec<_> =
        super::load::shipped_files().filter(|file| file.name.ends_with(".crosswalk")).collect();
    let library = Library::load(&files).unwrap_or_else(|mistakes| panic!("{mistakes}"));
    let (_, failures) = library.run_tests();
    assert!(failures.0.is_empty(), "{failures}");
    for crosswalk in library.crosswalks().filter(|it| !it.written.rules.is_empty()) {
        assert!(!crosswalk.written.tests.is_empty(), "{} has no test", crosswalk.name);
    }
}

#[test]
fn every_shipped_schema_of_records_leads_into_the_canonical_one() {
    let library = library(&[]);
    for schema in library.schemas().filter(|schema| schema.name != "page") {
        assert!(library.route(&schema.name, CANONICAL).is_ok(), "{}", schema.name);
    }
}

#[test]
fn every_canonical_field_reaches_the_record_and_comes_back() {
    let library = library(&[]);
    let value = |name: &str| match name {
        "year" => "1813",
        "isbn" => "9780141439587",
        "issn" => "0028-0836",
        "doi" => "10.1000/1",
        "url" => "https://example.org/",
        _ => "85000002",
    };
    let element = |name: &str, content: &str| format!("<{name}>{content}</{name}>");
    // Some fields say whose a record is, and a barcode must not come back.
    let comes_back = |field: &&Arc<Field>| {
        !field.is_attribute() && !["members", "catalog", "barcode"].contains(&field.name.as_str())
    };
    let fields = library.schema(CANONICAL).unwrap().record.fields.iter().filter(comes_back).map(|field| {
        let inner = field.fields.iter().filter(comes_back).map(|it| element(&it.name, value(&it.name)));
        let inner: String = inner.collect();
        element(&field.name, if inner.is_empty() { value(&field.name) } else { &inner })
    });
    let original = tree(&element(CANONICAL, &fields.collect::<String>()));

    let record = library.translate(&original, None).unwrap().record;
    assert!(record.extra.is_empty());
    assert_eq!(
        format!("{:?}", library.render(&record, &Identity::default(), CANONICAL).unwrap()),
        format!("{original:?}")
    );
}

#[test]
fn the_richest_format_is_known_by_its_prefix_or_its_namespace() {
    let library = library(&[]);
    let marc = library.richness("m21", "http://www.loc.gov/MARC21/slim").unwrap();
    assert!(marc > library.richness("oai_dc", "").unwrap());
    assert_eq!(library.richness("lom", "urn:example"), None);
}

#[test]
fn a_fingerprint_changes_only_with_what_its_records_depend_on() {
    let before = library(&[]);
    let member = library(&[("harbour.crosswalk", "crosswalk marc21 -> sheaf\nextend marc21\ndrop rights")]);
    let table = library(&[("relators.csv", "zzz,keeper")]);
    assert_eq!(member.fingerprint(None), before.fingerprint(None));
    assert_ne!(member.fingerprint(Some("harbour")), member.fingerprint(Some("marc21")));
    assert_ne!(table.fingerprint(Some("marc21")), before.fingerprint(Some("marc21")));
    assert_eq!(table.fingerprint(Some("ris")), before.fingerprint(Some("ris")));
}

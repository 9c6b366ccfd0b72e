use serde_json::{Value, json};

use super::{page, records};
use crate::extract::{Structures, Verdict};
use crate::model::SourceFile;

#[track_caller]
fn assert_reads(html: &str, name: &str, expected: Value) {
    let (structures, page) = (Structures::load(&[]).unwrap(), page(html));
    let structure = structures.recognise(&page).unwrap();
    assert_eq!(structure.name(), name);
    assert_eq!(structure.extract(&page).verdict, Verdict::Fits);
    assert_eq!(records(structure, &page), [expected]);
}

const INNOVATIVE_COPIES: &str = "<table><tr><th>LOCATION<th>CALL #<th>STATUS<tr class=bibItemsEntry><td>Main<td>F AUS<td>AVAILABLE</table>";

#[test]
fn innovative_pages_are_recognised_and_read() {
    assert_reads(
        &format!(
            "<table><tr><td><table><tr><td class=briefcitCell><h2 class=briefcitTitle><a href=/b1>Emma</a></h2>\
             <div class=author>Austen, Jane</div>London : Dent, 1906{INNOVATIVE_COPIES}</table></table>"
        ),
        "innovative-list",
        json!({"title": "Emma", "author": "Austen, Jane", "imprint": "London : Dent, 1906", "location": "Main", "call_number": "F AUS", "status": "AVAILABLE"}),
    );
    assert_reads(
        "<table><tr class=bibInfoEntry><td><table><tr><td class=bibInfoLabel>Title<td>Emma / Jane Austen.\
         <tr><td class=bibInfoLabel>Subject<td>Love<tr><td><td>Villages</table></table>",
        "innovative-record",
        json!({"title": "Emma / Jane Austen.", "subject": ["Love", "Villages"]}),
    );
    assert_reads(
        &format!("<link href=/scripts/ProStyles.css><pre>245 10 Emma</pre>{INNOVATIVE_COPIES}"),
        "innovative-marc",
        json!({"title": "Emma", "245a": "Emma", "852b": "Main", "852h": "F AUS", "852z": "AVAILABLE"}),
    );
}

#[test]
fn vufind_pages_are_recognised_and_read() {
    let ids = "<input class=hiddenId value=b1><input class=hiddenSource>";
    assert_reads(
        &format!(
            "<li class=result>{ids}<div><a class=title href=/Record/b1>Emma</a></div><div>by <a>Austen, Jane</a><br>Published 1906</div>"
        ),
        "vufind-list",
        json!({"title": "Emma", "id": "b1", "author": "Austen, Jane", "year": "1906"}),
    );
    assert_reads(
        &format!(
            "<div class=record>{ids}<h1>Emma</h1><table><tr><th>Published:<td>London : Dent, 1906</table></div>"
        ),
        "vufind-record",
        json!({"title": "Emma", "id": "b1", "imprint": "London : Dent, 1906"}),
    );
}

#[test]
fn sisis_pages_are_recognised_and_read() {
    let start = "<link href=/jsp/common/infoguide.css><div class=box-container><table class=data><tr>";
    assert_reads(
        &format!(
            "{start}<th>1.<td><img alt=Buch><td><a href='singleHit.do?curPos=1'>Effi Briest</a><br>Fontane, Theodor<br>1998<br>SL Font"
        ),
        "sisis-list",
        json!({"title": "Effi Briest", "year": "1998", "author": "Fontane, Theodor", "format": "Buch"}),
    );
    assert_reads(
        &format!(
            "{start}<td><strong>Effi Briest</strong><br>Roman<br><strong class=c2>Verfasser:</strong> <a>Fontane, Theodor</a>"
        ),
        "sisis-record",
        json!({"title": "Effi Briest", "subtitle": "Roman", "author": "Fontane, Theodor"}),
    );
}

#[test]
fn adis_pages_are_recognised_and_read() {
    assert_reads(
        "<form action=/aDISWeb/app><li class=rList_li><div class=rList_titel><a href=\"javascript:show('AK1')\">Irrungen</a></div>\
         <div class=rList_name>Theodor Fontane. - 2. Aufl.. - Aufbau</div>",
        "adis-list",
        json!({"title": "Irrungen", "id": "AK1", "responsibility": "Theodor Fontane", "publisher": "Aufbau"}),
    );
    assert_reads(
        "<form action=/aDISWeb/app><table class=gi><tr><th>Titel<td>Irrungen<tr><th>ISBN<td>3-15-018741-9</table>",
        "adis-record",
        json!({"title": "Irrungen", "isbn": "3-15-018741-9"}),
    );
}

#[test]
fn a_search_form_is_recognised_as_its_system_s_list() {
    let structures = Structures::load(&[]).unwrap();
    let form = page("<meta name=Generator content='VuFind 9'><form></form>");
    assert_eq!(structures.recognise(&form).unwrap().name(), "vufind-list");
}

#[test]
fn a_workspace_s_file_replaces_a_shipped_one_and_must_name_structures_that_exist() {
    let load = |text: &str| Structures::load(&[SourceFile::new("structures/adis-list.toml", text)]);
    assert_eq!(load("fields.a = 'p'").unwrap().get("adis-list").unwrap().text(), "fields.a = 'p'");
    let mistake = load("record_structure = 'adis-recrod'\nfields.a = 'p'").unwrap_err().to_string();
    assert!(
        mistake.contains("adis-list.toml:1:1") && mistake.contains("did you mean `adis-record`?"),
        "{mistake}"
    );
}

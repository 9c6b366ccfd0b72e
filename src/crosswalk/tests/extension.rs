//! What a workspace's crosswalk changes in the one that it extends, and for whom.

use super::*;

const EMMA: &str = "020    $a 0141439580\n022    $a 0028-0836\n245 10 $a Emma\n650  0 $a Courtship\n690    $a Picks\n\
                    852    $b hb $h F AUS";

fn extended(rules: &str) -> Record {
    let library =
        library(&[("harbour.crosswalk", &format!("crosswalk marc21 -> sheaf\nextend marc21\n{rules}"))]);
    library.translate(&marc(EMMA), Some("harbour")).unwrap().record
}

#[test]
fn a_rule_replaces_the_inherited_one_unless_it_says_also() {
    assert_eq!(extended("subjects = 690.a\nsubjects = \"Local\"").subjects, ["Picks", "Local"]);
    assert_eq!(extended("also subjects = 690.a").subjects, ["Courtship", "Picks"]);
    assert_eq!(extended("also title = \"Untitled\"").title, "Emma");
}

#[test]
fn one_field_of_a_tuple_can_be_changed_or_dropped() {
    let changed = extended("identifiers.isbn = \"none\"\nholdings.location = .b | upper");
    assert_eq!(changed.identifiers.isbn, ["none"]);
    assert_eq!(changed.identifiers.issn, ["0028-0836"]);
    assert_eq!(
        (changed.holdings[0].location.as_str(), changed.holdings[0].call_number.as_str()),
        ("HB", "F AUS")
    );
    assert_eq!(extended("drop holdings.call_number").holdings[0].call_number, "");
}

#[test]
fn inherited_rules_use_a_changed_name() {
    assert_eq!(extended("let titles = 690.a").title, "Picks");
}

#[test]
fn a_members_crosswalk_leaves_the_other_members_alone() {
    let library = library(&[("harbour.crosswalk", "crosswalk marc21 -> sheaf\ncost 0\ntitle = \"Harbour\"")]);
    assert_eq!(library.translate(&marc(EMMA), None).unwrap().record.title, "Emma");
}

#[test]
fn a_crosswalk_refuses_records_of_another_known_schema() {
    let error = library(&[]).translate(&tree("<dc><title>Emma</title></dc>"), Some("marc21")).unwrap_err();
    assert!(
        error.to_string().starts_with("the record is in the schema `oai_dc`, but `marc21` reads `marc21`")
    );
}

#[test]
fn an_explanation_names_each_rule_and_source_and_what_was_not_used() {
    let library = library(&[("own.crosswalk", "crosswalk marc21 -> sheaf\ntitle = 245.a + \": \" + 650.a")]);
    let explanation = library.explain(&marc(EMMA), Some("own"), CANONICAL).unwrap().to_string();
    let (used, unused) = explanation.split_once("Not used by any rule:").unwrap();
    assert!(used.contains(
        "title = \"Emma: Courtship\"\n    rule  crosswalks/own.crosswalk:2  title = 245.a + \": \" + 650.a\n    \
         from  245.a = \"Emma\"\n    from  650.a = \"Courtship\"\n"
    ));
    assert!(unused.contains("690.a = \"Picks\"") && !unused.contains("245"), "{unused}");
}

#[test]
fn a_crosswalk_tells_which_source_fields_feed_each_field() {
    let library = library(&[]);
    let sources = library.crosswalk("marc21").unwrap().sources();
    assert!(sources.contains(&("identifiers.isbn".to_owned(), vec!["020.a"])));
    assert!(sources.iter().any(|(field, paths)| field == "contributors.name" && paths.contains(&"700.a")));
}

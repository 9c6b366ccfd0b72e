//! No file and no record, however odd, makes the library panic.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::crosswalk::syntax::{parse_crosswalk, parse_schema};
use crate::model::TreeBuilder;

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn strung(pieces: &[&'static str]) -> impl Strategy<Value = String> + use<> {
    prop::collection::vec(select(pieces.to_vec()), 0..14).prop_map(|pieces| pieces.concat())
}

#[rustfmt::skip]
const SYNTAX: &[&str] = &[
    "title", "=", " ", "\n", "\r", "\t", "245", ".", "..", "é", "\"", "\"\"\"", "\\", "/", "(", ")", "[", "]", "{", "}", "|",
    "+", ",", "->", "-", "$", "@", "`", "*", "#", ":", "each ", "if ", "let ", "test ", "table ", "fields ", "matches ", "max ",
];

#[rustfmt::skip]
const DATA: &[&str] = &[
    "1813", "01", "9", "-", "/", ".", ",", ";", ":", " ", " and ", "é", "民國", "年", "M", "D", "X", "May", "i.e.", "10.1000/",
    "isbn", "(", ")", "[", "<b>", "&amp;", "@", "Jr.", "van", "\u{301}", "\u{200f}", "。", "http://", "eng", "=",
];

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn a_mistake_in_any_file_can_be_shown(body in strung(SYNTAX)) {
        let file = |heading: &str| Arc::new(SourceFile::new("a", format!("{heading}\n{body}")));
        let in_crosswalk = parse_crosswalk("a", &file("crosswalk a -> b"), Provenance::Workspace).err();
        let in_schema = parse_schema(&file("schema a"), Provenance::Workspace).err();
        for mistake in in_crosswalk.into_iter().chain(in_schema).flatten() {
            prop_assert!(mistake.to_string().starts_with("a:"));
        }
    }
}

#[test]
fn every_function_gives_tidy_values_for_any_text() {
    let plain = functions::all().filter(|function| matches!(function.takes, functions::Takes::Nothing));
    let rules: String = plain.map(|function| format!("subjects = a | {}\n", function.name)).collect();
    let text = format!("crosswalk row -> sheaf\n{rules}subjects = a[1..3], a | punctuate(relators)");
    let library = library(&[("own.crosswalk", &text)]);
    proptest!(config(1000), |(values in prop::collection::vec(strung(DATA), 1..3))| {
        let mut row = TreeBuilder::new("row", "");
        values.iter().for_each(|value| row.leaf("a", value));
        for subject in library.translate(&row.finish(), Some("own")).unwrap().record.subjects {
            prop_assert!(!subject.is_empty() && subject.trim() == subject && unicode_normalization::is_nfc(&subject));
        }
    });
}

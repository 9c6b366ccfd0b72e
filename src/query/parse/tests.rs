use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn read(text: &str) -> String {
    Query::parse(text, &Default::default()).unwrap().to_string()
}

#[test]
fn or_binds_loosest_and_a_field_takes_one_term() {
    assert_eq!(read("heart attack OR stroke NOT mice"), "(heart attack) OR (stroke AND NOT mice)");
    assert_eq!(read("Author:austen emma -film"), "author:austen AND emma AND NOT film");
    assert_eq!(read("title:(cats OR “big dogs”) vet*"), "(title:cats OR title:\"big dogs\") AND vet*");
    assert_eq!(read("subject=\"Sea stories\" lang:fre"), "subject=\"Sea stories\" AND language=\"fre\"");
}

#[test]
fn years_may_be_typed_in_several_ways() {
    for text in ["year:1990-1999", "year:1990s", "1990..1999", "year:[1990 TO 1999]", "date:1990..1999"] {
        assert_eq!(read(text), "year:1990..1999");
    }
    assert_eq!(read("year:>1990 year:<=2000"), "year:1991.. AND year:..2000");
}

#[test]
fn titles_that_look_like_syntax_are_words() {
    assert_eq!(read("Silence: lectures"), "Silence lectures");
    assert_eq!(read("TO BE OR NOT TO BE"), "TO BE or not TO BE");
    assert_eq!(read("DNA OR RNA"), "DNA OR RNA");
    assert_eq!(read("Language: its nature"), "(language=\"its\" OR (Language its)) AND nature");
}

#[test]
fn broken_syntax_keeps_its_words() {
    assert_eq!(read("title:\"c++ programming"), "title:\"c++ programming\"");
    assert_eq!(read(") cats AND (dogs OR"), "cats AND dogs");
    assert_eq!(read("title:"), "title");
    assert_eq!(read(""), "*");
    assert_eq!(read("???"), "NOT *");
}

#[test]
fn a_query_past_a_limit_is_refused() {
    for (text, what) in [
        ("é".repeat(4001), "4000 characters"),
        ("a ".repeat(301), "300 words"),
        ("a* ".repeat(21), "20 words that end in *"),
        ("(".repeat(33) + "a", "32 levels"),
        ("NOT ".repeat(40) + "a", "32 levels"),
    ] {
        let refusal = Query::parse(&text, &Default::default()).unwrap_err().to_string();
        assert!(refusal.contains(what), "{refusal}");
    }
}

#[test]
fn a_slip_in_a_kept_query_is_a_mistake() {
    let slip = |text| Query::parse_strictly(text, &Default::default()).unwrap_err();
    assert_eq!(slip("subjct:maps"), ("there is no field `subjct`".into(), "did you mean `subject`?".into()));
    assert!(slip("(maps OR atlases").0.contains("no partner"));
    assert!(slip("maps OR").0.contains("unfinished"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nothing_typed_is_a_syntax_error(
        text in "(\\PC|[ \"():*=\\[\\]-]| AND | OR | NOT |title:|year:|isbn:|type=|1990|\\.\\.|cat){0,16}"
    ) {
        let shown = Query::parse(&text, &Default::default()).map(|query| query.to_string());
        prop_assert!(shown.is_ok_and(|shown| Query::parse(&shown, &Default::default()).is_ok()));
    }

    #[test]
    fn a_query_reads_back_from_its_text(
        text in "(\\( |\\) |AND |OR |NOT |title:|author:|cat |dog |vet\\* |\"a b\" |year:1990- |type=map ){1,12}"
    ) {
        let shown = read(&read(&text));
        prop_assert_eq!(read(&shown).replace(['(', ')'], ""), shown.replace(['(', ')'], ""));
    }
}

#[test]
fn the_deepest_brackets_allowed_are_read() {
    let typed = format!("{}a{}", "(".repeat(32), ")".repeat(32));
    assert_eq!(Query::parse(&typed, &Default::default()).unwrap().to_string(), "a");
}

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::parse;
use crate::query::{Query, Sort};

#[test]
fn cql_becomes_a_query_that_could_be_typed() {
    for (cql, typed) in [
        ("Emma", "emma"),
        ("a or b and c", "(a OR b) AND c"),
        ("a OR (b not c)", "a OR (b AND NOT c)"),
        ("dc.title adj \"war and peace\"", "title:\"war and peace\""),
        ("title any \"war pea*\"", "title:war OR title:pea*"),
        ("creator == \"Lee, Ann\"", "contributor=\"Lee, Ann\""),
        ("dc.date > 1990 and dc.date within \"1 2000\"", "year:1991.. AND year:1..2000"),
        ("> x = \"info:srw/cql-context-set/1/dc-v1.1\" x.subject =/stem tides", "subject:tides"),
        ("> c = \"info:srw/cql-context-set/1/cql-v1.1\" c.serverChoice = tides", "tides"),
        ("> \"http://zing.z3950.org/cql/bath/2.0/\" name = lee", "author:lee"),
        ("title \"any\" \"war peace\"", "title:war OR title:peace"),
        ("cql.allRecords = 1 not dc.type <> map", "NOT (NOT type=\"map\")"),
    ] {
        assert_eq!(parse(cql, &Default::default()).unwrap().0.to_string(), typed, "{cql}");
    }
    assert_eq!(parse("a sortBy dc.date/sort.descending", &Default::default()).unwrap().1, Sort::Newest);
}

#[test]
fn what_cannot_be_done_gets_its_standard_diagnostic() {
    let (deep, long) = ("(".repeat(100), "a or ".repeat(200));
    for (cql, number) in [
        ("a and", 10),
        ("a b", 10),
        ("(a", 13),
        (&deep, 13),
        ("\"a", 14),
        ("x.title = a", 15),
        ("> dc = \"urn:example:other\" dc.title = a", 15),
        ("(> x = \"info:srw/cql-context-set/1/dc-v1.1\" x.title = a) or x.title = b", 15),
        ("dc.x = a", 16),
        ("title near a", 19),
        ("title =/fuzzy a", 20),
        ("title > a", 22),
        ("\"\"", 27),
        ("wom?n", 28),
        ("^a", 31),
        ("date = soon", 36),
        (&long, 38),
        ("a prox/distance>1 b", 39),
        ("a and/x b", 46),
        ("a*b", 49),
        ("a sortby title date", 84),
        ("a sortby subject", 88),
        ("a sortby title/descending", 90),
    ] {
        assert_eq!(parse(cql, &Default::default()).unwrap_err().number, number, "{cql}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_is_refused_or_gives_a_query_that_the_search_box_reads(
        cql in r#"((title|date|and|or|not|any|sortby|19|é紅|[()"=<>/*\\]) ?){1,8}"#
    ) {
        if let Ok((query, _)) = parse(&cql, &Default::default()) {
            prop_assert!(Query::parse(&query.to_string(), &Default::default()).is_ok());
        }
    }
}

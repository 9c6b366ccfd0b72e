//! What a librarian is told about a file with a mistake in it.

use super::*;

fn told(files: &[(&str, &str)]) -> String {
    load(files).err().expect("the files should be refused").to_string()
}

#[test]
fn each_mistake_in_a_rule_comes_with_its_line_and_a_hint() {
    let cases = [
        ("titel = 245.a", "did you mean `title`?"),
        ("isbn = 020.a", "did you mean `identifiers.isbn`?"),
        ("title = 245.ab", "did you mean `(a, b)`?"),
        ("title = 245$a", "a subfield is written with a dot"),
        ("title = 24.a", "a tag has three characters"),
        ("title = 245.a | trim_puncuation", "did you mean `trim_punctuation`?"),
        ("title = 245.a | join", "such as `| join(\", \")`"),
        ("title = 245.a | lookup(relator)", "did you mean `relators`?"),
        ("title = 245.a | find(/(/)", "unclosed group"),
        ("title = “Emma”", "straight double quotes"),
        ("title = \"Emma", "never closed"),
        ("title =\nyear = 260.c", "indent it further"),
        ("year = 008[07-10]", "`[7..11]`"),
        ("contributors = 100.a", "fill them in a block"),
        ("each 100 -> contributors { name = a }", "did you mean `.a`, with a dot?"),
        ("each 100 -> contributors {", "never closed"),
        ("let a = $a", "defined by way of itself"),
        ("define loop = . | loop\ntitle = 245 | loop", "defined by way of itself"),
        ("extends marc21", "did you mean `extend`?"),
        ("extend marc", "did you mean `marc21`?"),
        ("cost 1", "from 0 up to"),
    ];
    for (rule, advice) in cases {
        let told = told(&[("own.crosswalk", &format!("crosswalk marc21 -> sheaf\n{rule}"))]);
        assert!(told.starts_with("crosswalks/own.crosswalk:2:") && told.contains(advice), "{rule}\n{told}");
    }
}

#[test]
fn several_mistakes_are_told_together() {
    let mistakes =
        load(&[("own.crosswalk", "crosswalk oai_dc -> sheaf\ntitle = titel\nyaer = date")]).err().unwrap();
    assert_eq!(mistakes.0.len(), 2);
}

#[test]
fn circles_are_refused() {
    let schemas = told(&[("a.schema", "schema a\nextend b"), ("b.schema", "schema b\nfields { x @a }")]);
    assert!(schemas.contains("a -> b -> a"), "{schemas}");
    let crosswalks = told(&[
        ("a.crosswalk", "crosswalk row -> sheaf\nextend b"),
        ("b.crosswalk", "crosswalk row -> sheaf\nextend a"),
    ]);
    assert!(crosswalks.contains("a -> b -> a"), "{crosswalks}");
}

#[test]
fn files_that_would_be_misread_are_refused() {
    assert!(told(&[("own.txt", "crosswalk row -> sheaf")]).contains("end it in .crosswalk"));
    assert!(told(&[("places.csv", "a,b\nhb,Harbour, East")]).starts_with("crosswalks/places.csv:2:"));
    assert!(told(&[("sheaf.schema", "schema sheaf\nfields { award }")]).contains("extend sheaf"));
    assert!(told(&[("a.schema", "schema a\nfields { x mandatroy }")]).contains("did you mean `mandatory`?"));
}

#[test]
fn a_shipped_table_with_its_columns_swapped_is_refused() {
    assert!(told(&[("relators.csv", "Role,code or term\nauthor,vf")]).contains("the wrong way round"));
    let renamed = library(&[("relators.csv", "code or term,role\nauthor,writer")]);
    assert_eq!(renamed.table("relators").unwrap()[1], ("author".into(), "writer".into()));
}

#[test]
fn a_file_from_windows_is_read() {
    let text = "\u{feff}crosswalk row -> sheaf\r\ntitle = name # a note\r\n\t| lookup(names)\r\n";
    let library =
        library(&[("own.crosswalk", text), ("names.csv", "\u{feff}a;\"Emma, a novel\";a note\r\n")]);
    assert_eq!(
        library.translate(&tree("<row><name>A</name></row>"), Some("own")).unwrap().record.title,
        "Emma, a novel"
    );
}

#[test]
fn a_failing_test_says_what_the_crosswalk_gives() {
    let text = "crosswalk row -> sheaf\ntitle = name\ntest \"t\" {\n  given \"<row><name>Kim</name></row>\"\n  expect title = \"Emma\"\n}";
    let failures = library(&[("own.crosswalk", text)]).run_tests().1.to_string();
    assert!(
        failures.starts_with("crosswalks/own.crosswalk:5:") && failures.ends_with("gives \"Kim\""),
        "{failures}"
    );
}

#[test]
fn rules_that_would_run_away_are_stopped() {
    let deep = format!("crosswalk row -> sheaf\ntitle = {}a{}", "(".repeat(5000), ")".repeat(5000));
    assert!(told(&[("own.crosswalk", &deep)]).contains("levels deep"));

    let doubling: String = (1..40).map(|n| format!("let v{n:02} = $v{0:02} + $v{0:02}\n", n - 1)).collect();
    let library = library(&[(
        "own.crosswalk",
        &format!("crosswalk row -> sheaf\nlet v00 = a\n{doubling}title = $v39"),
    )]);
    let error = library.translate(&tree("<row><a>x</a></row>"), Some("own")).unwrap_err();
    assert!(matches!(error, Untranslatable::TooMuchWork { .. }));
}

#[test]
fn a_short_file_cannot_describe_a_vast_schema_or_record() {
    let doubling = format!("schema a\nfields {{ {}c{} }}", "a, b { ".repeat(50), " }".repeat(50));
    assert!(told(&[("a.schema", &doubling)]).contains("more than 100000 fields"));
    let deep = format!("crosswalk row -> object\n{}a = a", "a.".repeat(100_000));
    assert!(told(&[("own.crosswalk", &deep)]).contains("levels deep"));

    let repeating =
        format!("crosswalk row -> sheaf\ntitle = a | replace(/(.+)/, \"{}\")", "$1".repeat(10_000));
    let long = "x".repeat(10_000);
    let row = tree(&format!("<row><a>{long}</a></row>"));
    let error = library(&[("own.crosswalk", &repeating)]).translate(&row, Some("own")).unwrap_err();
    assert!(matches!(error, Untranslatable::TooMuchWork { .. }));
}

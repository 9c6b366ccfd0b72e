//! The examples of docs/crosswalks.md, run as they are printed.

use super::*;

const MANUAL: &str = include_str!("../../../docs/crosswalks.md");

fn blocks(kind: &str) -> Vec<&'static str> {
    MANUAL
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(kind)?.strip_prefix('\n'))
        .collect()
}

fn examples() -> Vec<(&'static str, &'static str)> {
    blocks("examples").into_iter().flat_map(str::lines).map(|line| line.split_once(" => ").unwrap()).collect()
}

#[test]
fn each_example_gives_what_the_manual_says() {
    let mut crosswalk =
        "crosswalk any -> any\ntable roles { \"aut\" -> \"author\" }\ntable marks { \"b\" -> \": \" }\n"
            .to_owned();
    crosswalk
        .extend(examples().iter().enumerate().map(|(at, (example, _))| format!("result{at} = {example}\n")));
    let library = library(&[("any.schema", "schema any\nroot record"), ("manual.crosswalk", &crosswalk)]);
    let results = library
        .convert(&marc("100 1  $a Austen\n245 10 $a Emma : $b a novel /"), Some("manual"), "any")
        .unwrap()
        .tree;

    for (at, (example, expected)) in examples().into_iter().enumerate() {
        let name = format!("result{at}");
        let values: Vec<_> =
            results.root().children_named(&name).map(|it| format!("\"{}\"", it.text())).collect();
        assert_eq!(
            if values.is_empty() { "nothing".to_owned() } else { values.join(", ") },
            expected,
            "{example}"
        );
    }
}

#[test]
fn every_function_has_an_example() {
    for function in functions::all() {
        let calls = |example: &str| {
            example.split("| ").skip(1).any(|call| call.split([' ', '(']).next() == Some(function.name))
        };
        assert!(examples().iter().any(|(example, _)| calls(example)), "{}", function.name);
    }
}

#[test]
fn the_files_in_the_manual_load_and_pass_their_tests() {
    let name = |text: &'static str| text.lines().next().unwrap().strip_prefix("# crosswalks/").unwrap();
    let library =
        library(&blocks("crosswalk").into_iter().map(|text| (name(text), text)).collect::<Vec<_>>());
    let (count, failures) = library.run_tests();
    assert!(failures.0.is_empty(), "{failures}");
    assert!(count >= 2);

    let emma = marc("008 030101s1816\n100 1  $a Austen, Jane\n245 10 $a Emma & co\n586    $a Gold medal.");
    assert_eq!(library.translate(&emma, None).unwrap().record.extra["award"], ["Gold medal"]);
    assert_eq!(
        library.write_xml(&library.convert(&emma, None, "reading_list").unwrap().tree, "reading_list"),
        "<rl:item xmlns:rl=\"urn:example:reading-list\"><rl:label>Emma &amp; co (1816)</rl:label>\
         <rl:person role=\"author\">Jane Austen</rl:person></rl:item>"
    );
}

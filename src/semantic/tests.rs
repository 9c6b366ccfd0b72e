use std::sync::LazyLock;

use include_dir::{Dir, include_dir};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::SourceFile;

static FIXTURE: Dir = include_dir!("$CARGO_MANIFEST_DIR/fixtures/registry");
static CROSSWALKS: LazyLock<Library> = LazyLock::new(|| Library::load(&folder("crosswalks")).unwrap());
static EXAMPLES: LazyLock<Declarations> = LazyLock::new(|| declared(&folder("registry")[0].text).unwrap());

fn folder(name: &str) -> Vec<SourceFile> {
    let files = FIXTURE.get_dir(name).unwrap().files();
    files.map(|file| SourceFile::new(file.path().to_str().unwrap(), file.contents_utf8().unwrap())).collect()
}

fn declared(text: &str) -> Result<Declarations, String> {
    let files = [SourceFile::new("registry/a.toml", text)];
    Declarations::load(&files, &CROSSWALKS, &["harbour"], &Default::default()).map_err(|it| it.to_string())
}

fn ask_in(declared: &Declarations, query: &str) -> Result<Answers, String> {
    Registry::new(declared, &CROSSWALKS, Vec::new(), Vec::new()).ask(query).map_err(|it| it.to_string())
}

/// Each answer's id, with its rank where that is not 1. Sheaf's own services are left out.
#[track_caller]
fn ranked_in(declared: &Declarations, query: &str) -> String {
    let answers = ask_in(declared, query).unwrap().answers.into_iter().filter(|it| !it.id.contains("sheaf:"));
    let shown = answers.map(|it| if it.rank == 1.0 { it.id } else { format!("{} {}", it.id, it.rank) });
    shown.collect::<Vec<_>>().join(", ")
}

#[track_caller]
fn ranked(query: &str) -> String {
    ranked_in(&EXAMPLES, query)
}

#[test]
fn the_thesis_queries_run_as_printed() {
    for (query, answers) in [
        ("Select EXACT C.Id From Content C where C.Schema = “Dublin Core”", "fiction, mirror, repository"),
        ("Select C.Id From Content C where C.Schema = “Dublin Core”", "fiction, mirror, repository"),
        (
            "Select AMBIGUOUS C.Id From Content C where C.Schema = “Dublin Core”",
            "fiction, mirror, repository, dissertations, shelves 0.665",
        ),
        (
            "Select C₁.Id From Content C₁, C₂ where C₂.Schema = “Dublin Core” and InheritFrom(C₁, C₂)",
            "dissertations",
        ),
        ("Select S.Id From Service S where S.Capabilities = “Catalog_System”", "vucs"),
        (
            "Select S1.Id From Service S1, S2 where S2.Capabilities = “Catalog_System” and Inclusive(S1, S2).",
            "integrator, vucs",
        ),
        (
            "Select S1.Id From Service S1, S2 where S1.Input = ManipulatedBy(S2) AND S1.Output = “Dublin Core”",
            "gateway",
        ),
    ] {
        assert_eq!(ranked(query), answers, "{query}");
    }
}

#[test]
fn three_services_with_three_of_five_capabilities_and_two_translations_rank_0_432() {
    let wanted = ["Capture", "Cleaning", "Recognition", "Indexing", "Display"]
        .map(|it| format!("S.Capabilities = '{it}'"));
    let query = format!("SELECT AMBIGUOUS S.Id FROM Service S WHERE {}", wanted.join(" AND "));
    let chain = ask_in(&EXAMPLES, &query).unwrap().answers.remove(1);
    assert_eq!((chain.id.as_str(), chain.rank), ("scanner + reader + viewer", 0.432));
    assert_eq!(chain.via, ["scanner", "scan -> leaf", "reader", "reading -> posting", "viewer"]);
    assert!(matches!(&chain.route[1], RouteStep::Translation { lost, .. } if *lost == ["resolution"]));
    assert_eq!(ranked(&query.replace("AMBIGUOUS", "EXACT")), "studio");
    assert_eq!(ranked("AMBIGUOUS Combine('studio', 'scanner', 'reader', 'viewer')"), "studio 0.432");
}

#[test]
fn a_chain_takes_in_services_that_only_join_its_ends() {
    let query = "SELECT AMBIGUOUS S.Id FROM Service S WHERE S.Input = 'holding' AND S.Output = 'holding' \
                 AND S.Capabilities = 'Integration' AND S.Capabilities = 'Query'";
    assert_eq!(ranked(query), "vucs, extractor + translator + integrator 0.333333");
}

#[test]
fn each_relationship_is_a_look_up_and_a_test_and_the_two_agree() {
    let registry = Registry::new(&EXAMPLES, &CROSSWALKS, Vec::new(), Vec::new());
    for (call, found) in [
        ("Identical(?, 'repository')", "mirror, repository"),
        ("Homonymous(?, 'repository')", "fiction"),
        ("Synonymous(?, 'repository')", "dissertations"),
        ("InheritFrom(?, 'repository')", "dissertations"),
        ("InheritFrom('repository', ?)", ""),
        ("Translatable(?, 'repository')", "shelves 0.665, dissertations 0.595"),
        ("Identical(?, 'copier')", "camera, copier"),
        ("Inclusive('scanner', ?)", "scanner, studio"),
        ("Homonymous('scanner', ?)", "copier"),
        ("Synonymous(?, 'copier')", "camera"),
        ("Replaceable('copier', ?)", "copier, scanner"),
        ("Translatable('camera', ?)", "camera, copier 0.9, scanner 0.9"),
        ("Combinable(?, 'extractor')", "translator"),
        ("Combinable('reader', ?)", "camera"),
        ("AMBIGUOUS Combinable('reader', ?)", "camera, copier 0.9, scanner 0.9"),
        ("Combine(?, 'extractor', 'translator', 'integrator')", "vucs 0.333333"),
        ("Produce(?, 'scanner')", "scans"),
        ("ManipulatedBy('scans', ?)", "reader 0.9"),
    ] {
        assert_eq!(ranked(call), found, "{call}");
        let ids: Vec<&str> = found.split(", ").filter_map(|it| it.split(' ').next()).collect();
        for id in registry.entries().map(Entry::id).filter(|id| !id.contains(':')) {
            let holds =
                registry.ask(&call.replace('?', &format!("'{id}'"))).is_ok_and(|it| it.holds.unwrap());
            assert_eq!(holds, ids.contains(&id), "{call} for {id}");
        }
    }
    assert_eq!(ranked("Combine('vucs')"), "extractor + translator + integrator 0.333333");
    assert_eq!(ranked("ManipulatedBy('scans')"), "reader 0.9");
}

#[test]
fn conditions_combine_and_what_is_ruled_out_is_read_exactly() {
    let content =
        |condition: &str| ranked(&format!("SELECT AMBIGUOUS C.Id FROM Content C WHERE {condition}"));
    assert_eq!(content("C.Semantics = 'literature' AND NOT C.Schema = 'oai_dc'"), "dissertations, shelves");
    assert_eq!(
        content("C.Id = 'mirror' OR C.Semantics = 'Novels' AND C.Schema <> 'MARC'"),
        "fiction, mirror"
    );
    assert_eq!(content("(C.Id = 'mirror' OR C.Semantics = 'Novels') AND C.Schema != 'dc'"), "shelves");
    assert_eq!(content("C.Presentations = 'viewer' AND C.Schema = 'leaf'"), "scans 0.9");

    let pairs = ask_in(
        &EXAMPLES,
        "SELECT S.Id, C.Id, C.Schema FROM Content C, Service S WHERE C.Schema = S.Output AND C.Id = 'scans'",
    );
    let pairs = serde_json::to_value(pairs.unwrap().answers).unwrap();
    assert_eq!((&pairs[0]["id"], &pairs[1]["id"]), (&"copier".into(), &"scanner".into()));
    assert_eq!(pairs[0]["values"], serde_json::json!({"C.Id": "scans", "C.Schema": ["scan"]}));
}

#[test]
fn a_cycle_is_not_gone_round_and_a_weight_lowers_a_share() {
    let ring = declared(
        "schemas = ['a', 'b', 'c']\ncapabilities.Work = ['X', 'Y', 'Z']\n[services]\n\
         ab = { capabilities = ['X'], inputs = ['a'], outputs = ['b'], weight = 0.5 }\n\
         bc = { capabilities = ['Y'], inputs = ['b'], outputs = ['c'] }\n\
         ca = { capabilities = ['Y'], inputs = ['c'], outputs = ['a'] }",
    )
    .unwrap();
    let query = "SELECT AMBIGUOUS S.Id FROM Service S WHERE S.Capabilities = 'X' AND S.Capabilities = 'Y'";
    assert_eq!(ranked_in(&ring, query), "ab + bc 0.375, ca + ab 0.375");
    let none = ask_in(&ring, &format!("{query} AND S.Capabilities = 'Z'")).unwrap();
    assert!(none.answers.is_empty() && none.complete);
    let ends = "SELECT AMBIGUOUS S.Id FROM Service S WHERE S.Input = 'b' AND S.Output = 'a'";
    assert_eq!(ranked_in(&ring, ends), "bc + ca 0.5");
}

#[test]
fn a_mistake_in_a_query_is_pointed_at() {
    for (query, told) in [
        ("SELECT C.Id FROM Content C WHERE C.Shema = 'x'", "query:1:36: Content has no attribute `Shema`"),
        ("SELECT C.Id FROM Contnt C", "query:1:18: expected `Content` or `Service`"),
        ("SELECT AMBIGOUS C.Id FROM Content C", "did you mean `AMBIGUOUS`?"),
        ("SELECT D.Id FROM Content C", "query:1:8: `D` is not declared"),
        ("SELECT C.Id FROM Content C\nWHERE C.Id = 'x", "query:2:14: this text never ends"),
        ("SELECT C.Id FROM Content C WHERE", "query:1:33: the query ends where"),
        ("SELECT C.Id FROM Content C WHERE C.Schema = oai_dc", "text goes between \"quotes\""),
        ("SELECT C.Id FROM Content C WHERE Inclusive(C, C)", "query:1:34: `Inclusive` relates two services"),
        ("Identical('miror')", "did you mean `mirror`?"),
        (&format!("SELECT C.Id FROM Content C WHERE {}", "(".repeat(3000)), "nest more than 32"),
        (&" ".repeat(4001), "longer than 4000"),
    ] {
        let mistake = ask_in(&EXAMPLES, query).unwrap_err();
        assert!(mistake.contains(told), "{mistake}");
    }
    let found = ask_in(&EXAMPLES, "SELECT C.Id FROM Content C WHERE C.Schema = 'marc12'").unwrap();
    assert!(found.answers.is_empty() && found.warnings[0].starts_with("query:1:45: there is no schema"));
}

#[test]
fn a_mistake_in_a_registry_file_is_shown_on_its_line() {
    for (text, told) in [
        ("[semantics]\nA = ['B']\nB = ['a']", ":3:6: `a` already covers `B`"),
        ("[services.x]\ncapabilities = ['Qery']", "did you mean `Query`?"),
        ("[services.x]\ncapabilities = ['Query']\ninputs = ['pdf']", ":3:11: there is no schema `pdf`"),
        ("[services.x]\ncapabilities = ['Query']\nweight = nan", ":3:10: this weight is out of range"),
        ("[services.harbour]\ncapabilities = ['Query']", "the id `harbour` is taken"),
        ("[content.x]\nschema = 'mods'\nurl = 'javascript:x'", ":3:7: this is not a web address"),
        ("[content.x]\nname = 'X'", "has no schema"),
        ("[content.harbour]\nschema = 'mods'", "its schema is known"),
        ("[field_sources]\ntitle = ['titel']", "has no field `titel`"),
        ("[servces.x]", "did you mean `services`?"),
    ] {
        let mistake = declared(text).unwrap_err();
        assert!(mistake.starts_with("registry/a.toml:") && mistake.contains(told), "{mistake}");
    }
}

#[test]
fn a_search_field_is_known_by_its_crosswalk_names_or_else_by_the_nearest_broader_term() {
    let terms = declared("[fields]\ntitle = ['series']").unwrap().search_terms;
    let nearest = |field, offered: &[&'static str]| terms.nearest(field, offered.iter().copied());
    assert_eq!(nearest("author", &["any", "dc.creator"]), Some(("dc.creator", "author")));
    assert_eq!(nearest("author", &["Titel", "Verfasser"]), Some(("Verfasser", "author")));
    assert_eq!(nearest("author", &["Herausgeber", "cql.anywhere"]), Some(("cql.anywhere", "any")));
    assert_eq!(nearest("series", &["any", "Titel"]), Some(("Titel", "title")));
    assert_eq!(nearest("isbn", &["any", "identifier", "issn"]), Some(("identifier", "identifier")));
    assert_eq!(nearest("title", &["series"]), None);
}

const WORDS: [&str; 24] = [
    "C",
    "S",
    "C.Id",
    "S.Input",
    "C.Schema",
    "S.Capabilities",
    "=",
    "!=",
    "(",
    ")",
    ",",
    "?",
    ".",
    "AND",
    "OR",
    "NOT",
    "Combine(",
    "Produce(",
    "'vucs'",
    "'Query'",
    "'scan'",
    "“",
    "é",
    "Service",
];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_query_is_answered_or_refused_at_a_place(
        start in prop::sample::select(&["", "Combine(", "SELECT", "SELECT AMBIGUOUS S.Id FROM Service S, Content C WHERE"][..]),
        words in prop::collection::vec(prop::sample::select(&WORDS[..]), 0..8),
    ) {
        match ask_in(&EXAMPLES, &format!("{start} {}", words.join(" "))) {
            Ok(found) => prop_assert!(found.answers.iter().all(|it| it.rank > 0.0 && it.rank <= 1.0)),
            Err(mistake) => prop_assert!(mistake.starts_with("query:1:"), "{mistake}"),
        }
    }
}

//! What staff add to searching: collections, thesauri and fields.

use serde_json::json;

use super::{counts, library, sorted_titles, titles};
use crate::support::Workspace;

#[test]
fn a_collection_lies_within_its_parent_and_a_parent_without_a_query_gathers_its_children() {
    let workspace = library(&[
        "Old sea chart | TY MAP | PY 1700",
        "New sea chart | TY MAP | PY 2000",
        "Old sea tales | PY 1700",
        "Hill farming",
    ]);
    workspace.write("collections/special.toml", "name = 'Special collections'");
    workspace.write("collections/maps.toml", "name = 'Maps'\nparent = 'special'\nquery = 'type:map'");
    workspace.write("collections/early.toml", "name = 'Early maps'\nparent = 'maps'\nquery = 'year:..1800'");
    workspace.write("collections/farms.toml", "name = 'Farms'\nparent = 'special'\nquery = 'farming'");
    let within = |collection, query| workspace.json(&["search", "--json", "--collection", collection, query]);
    assert_eq!(titles(&within("early", "")), ["Old sea chart"]);
    assert_eq!(titles(&within("maps", "old")), ["Old sea chart"]);
    assert_eq!(sorted_titles(&within("special", "")), ["Hill farming", "New sea chart", "Old sea chart"]);

    let server = workspace.serve();
    let chart = within("early", "")["hits"][0]["publication"].as_str().unwrap().to_owned();
    let holding = server.get(&format!("/api/v1/publications/{chart}/collections")).json();
    assert_eq!(super::texts(&holding["collections"], "id"), ["early", "maps", "special"]);
}

#[test]
fn a_mistake_in_a_collection_is_shown_with_a_hint() {
    let workspace = Workspace::new();
    workspace.write("collections/a.toml", "name = 'A'\nquery = 'subjet:maps'");
    workspace.write("collections/maps.toml", "name = 'B'\nquery = 'x'\nparent = 'mapz'");
    workspace
        .run(&["check"])
        .says(2, &["collections/a.toml:2:9", "did you mean `subject`?", "did you mean `maps`?"]);
    workspace.write("collections/a.toml", "name = 'A'\nparent = 'maps'");
    workspace.write("collections/maps.toml", "name = 'B'\nparent = 'a'");
    workspace.run(&["check"]).says(2, &["form a circle"]);
}

#[test]
fn a_thesaurus_widens_a_query_visibly_and_can_be_turned_off() {
    let workspace = library(&[
        "汽車史",
        "Motor vehicle repair",
        "The automobile age",
        "Motor oil for any vehicle",
        "Buying cars",
    ]);
    workspace.write("thesauri/transport.csv", "en,synonym\ncar,motor vehicle\n");
    workspace.write(
        "thesauri/transport.ttl",
        "@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
         <#1> skos:prefLabel 'car'@en, '汽车'@zh ; skos:altLabel 'automobile'@en .",
    );
    let answer = workspace.search("cars");
    assert_eq!(titles(&answer)[0], "Buying cars");
    assert_eq!(
        sorted_titles(&answer),
        ["Buying cars", "Motor vehicle repair", "The automobile age", "汽車史"]
    );
    assert_eq!(
        answer["expansions"],
        json!([{"term": "cars", "also": ["motor vehicle", "汽车", "automobile"]}])
    );
    assert_eq!(titles(&workspace.search("汽車 age")), ["The automobile age"]);
    assert_eq!(titles(&workspace.json(&["search", "--json", "--no-thesaurus", "cars"])), ["Buying cars"]);

    workspace.write("thesauri/transport.ttl", "\n<#1> skos:prefLabel 'car' .");
    workspace.run(&["search", "cars"]).says(2, &["thesauri/transport.ttl:2:", "not Turtle"]);
}

#[test]
fn a_field_added_to_the_schema_is_searched_and_counted_after_the_next_harvest() {
    let workspace = library(&[
        "Wolf Hall | C1 Booker Prize | C2 Bound in calf",
        "Beloved | C1 Pulitzer Prize",
        "Prize roses",
    ]);
    workspace.write(
        "crosswalks/sheaf.schema",
        "schema sheaf\nextend sheaf\nfields {\n  award set label \"Award\" searchable facet\n  binding set facet\n}\n",
    );
    workspace
        .write("crosswalks/ris.crosswalk", "crosswalk ris -> sheaf\nextend ris\naward = C1\nbinding = C2\n");
    workspace.ok(&["harvest"]);
    assert_eq!(sorted_titles(&workspace.search("award:prize")), ["Beloved", "Wolf Hall"]);
    assert_eq!(titles(&workspace.search("pulitzer")), ["Beloved"]);
    assert_eq!(workspace.search("calf")["total"], 0);
    let answer = workspace.json(&["search", "--json", "--filter", "extra.award=Booker Prize"]);
    assert_eq!(titles(&answer), ["Wolf Hall"]);
    assert_eq!(counts(&answer["facets"]["extra.award"]), "Booker Prize 1, Pulitzer Prize 1");
    assert_eq!(counts(&answer["facets"]["extra.binding"]), "Bound in calf 1");
}

//! Obligation and occurrence, chains, and MML's XML form.

use super::*;

const MODELS: &str = "
    <Model><MML_Name>Book</MML_Name><MML_Type>Book</MML_Type><MML_RA>Harbour</MML_RA>
      <Attribute><MML_Name>Title</MML_Name><MML_Type>String</MML_Type><MML_Obligation>Mandatory</MML_Obligation></Attribute>
      <Attribute><MML_Name>Author</MML_Name><MML_Type>@Author</MML_Type></Attribute>
    </Model>
    <Model><MML_Name>Author</MML_Name>
      <Attribute><MML_Name>First_Name</MML_Name></Attribute><Attribute><MML_Name>Last_Name</MML_Name></Attribute>
    </Model>
    <Model><MML_Name>Person</MML_Name><Attribute><MML_Name>Name</MML_Name></Attribute></Model>";

const INSTANCES: &str = "
    <Model_Instance><MML_Type>Book</MML_Type><Identifier>b</Identifier>
      <Book><Title>Tides</Title><Author>a1</Author><Author>a2</Author></Book></Model_Instance>
    <Model_Instance><MML_Type>Author</MML_Type><Identifier>a1</Identifier>
      <Author><First_Name>Ann</First_Name><Last_Name>Lee</Last_Name></Author></Model_Instance>
    <Model_Instance><MML_Type>Author</MML_Type><Identifier>a2</Identifier>
      <Author><First_Name>Bo</First_Name><Last_Name>Chan</Last_Name></Author></Model_Instance>";

#[test]
fn a_books_set_of_authors_becomes_one_name() {
    let rule =
        "crosswalk Book -> Person\nName = each Author { .First_Name + \" \" + .Last_Name } | join(\", \")";
    let library = library(&[("models.xml", MODELS), ("names.crosswalk", rule)]);
    assert!(holds_instances(INSTANCES.as_bytes()));
    let [(id, book)] = &library.read_instances(INSTANCES.as_bytes()).unwrap()[..] else { panic!("one book") };
    assert_eq!(id, "b");
    assert_eq!(
        library.convert(book, None, "Person").unwrap().tree.root().child_text("Name"),
        "Ann Lee, Bo Chan"
    );
}

#[test]
fn models_and_instances_are_read_back_as_they_were_written() {
    let first = library(&[("models.xml", MODELS)]);
    let second = library(&[("models.xml", &write_models(first.schema("Book").unwrap(), &first))]);
    assert_eq!(second.schema("Book").unwrap().record, first.schema("Book").unwrap().record);

    let books = first.read_instances(INSTANCES.as_bytes()).unwrap();
    let written = first.write_instances(&books[0].1, "Book", "b");
    assert_eq!(written.matches("<Model_Instance>").count(), 3);
    assert_eq!(second.read_instances(written.as_bytes()).unwrap(), books);
}

#[test]
fn a_reference_to_no_instance_is_refused() {
    let instances = INSTANCES.replace("<Identifier>a2", "<Identifier>a3");
    let error = library(&[("models.xml", MODELS)]).read_instances(instances.as_bytes()).unwrap_err();
    assert!(error.to_string().starts_with("<Author> refers to `a2`"));
}

#[test]
fn records_are_held_to_obligation_occurrence_and_type() {
    let library = library(&[
        ("card.schema", "schema card\nfields {\n title mandatory\n tag max 2\n pages integer recommended\n}"),
        ("copy.crosswalk", "crosswalk card -> card\ntitle = title\ntag = tag\npages = pages"),
    ]);
    let card =
        tree("<card><title>Emma</title><tag>a</tag><tag>b</tag><tag>c</tag><pages>many</pages></card>");
    let conversion = library.convert(&card, None, "card").unwrap();
    assert_eq!(
        library.to_json(&conversion.tree, "card"),
        serde_json::json!({"title": "Emma", "tag": ["a", "b"]})
    );
    assert_eq!(
        conversion.warnings,
        [
            "the original has more `tag` than the 2 that `card` allows",
            "`tag` takes 2 values; the others are left out",
            "a value of `pages` is left out: it is no integer",
            "the recommended field `pages` is empty",
        ]
    );
    let untitled = library.convert(&tree("<card><tag>a</tag></card>"), None, "card").unwrap_err();
    assert!(matches!(untitled, Untranslatable::Lacks { field, .. } if field == "title"));
}

#[test]
fn the_chain_that_keeps_most_is_taken_though_it_is_longer() {
    let ways = [
        ("a", "b", 0.5),
        ("b", "e", 0.0),
        ("a", "c", 0.1),
        ("c", "d", 0.2),
        ("d", "e", 0.0),
        ("d", "a", 0.0),
    ];
    let crosswalks = ways.map(|(from, to, cost)| {
        (
            format!("{from}{to}.crosswalk"),
            format!("crosswalk {from} -> {to}\ncost {cost}\nway = way + \"{to}\""),
        )
    });
    let schemas = ["a", "b", "c", "d", "e"].map(|name| (format!("{name}.schema"), format!("schema {name}")));
    let mut files: Vec<_> =
        crosswalks.iter().chain(&schemas).map(|(name, text)| (name.as_str(), text.as_str())).collect();
    files.push(("heir.schema", "schema heir\nextend a"));
    let library = library(&files);

    assert!((library.route("a", "e").unwrap().kept() - 0.72).abs() < 1e-9);
    let arrived = library.convert(&tree("<heir><way>a</way></heir>"), None, "e").unwrap().tree;
    assert_eq!(arrived.root().child_text("way"), "acde");
    assert!(matches!(library.route("e", "a"), Err(Untranslatable::NoRoute { .. })));
}

#[test]
fn a_record_in_no_known_schema_is_told_how_to_get_one() {
    let error = library(&[]).translate(&tree("<lom xmlns=\"urn:example\"/>"), None).unwrap_err().to_string();
    assert!(error.contains("<lom> in the namespace urn:example") && error.contains("`root lom`"), "{error}");
}

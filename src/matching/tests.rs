use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::work::WorkClaim;
use super::*;
use crate::model::{Provenance, Source, WorkId};

/// `base` with the fields of `changes` in place of its own.
fn record(base: &Value, changes: Value) -> Record {
    let mut fields = base.as_object().unwrap().clone();
    fields.extend(changes.as_object().unwrap().clone());
    serde_json::from_value(fields.into()).unwrap()
}

fn by(names: &[&str]) -> Value {
    names.iter().map(|name| json!({ "name": name, "role": "author" })).collect()
}

fn book() -> Value {
    json!({
        "title": "Salt roads of the northern coast: a history", "contributors": by(&["Okafor, Ada"]),
        "year": 1994, "publisher": "Tern Press", "place": "Leeds", "extent": "xii, 1,040 p.", "type": "book",
    })
}

fn article() -> Value {
    json!({
        "title": "Tidal haemorrhage in the estuarine paediatric ward", "year": 2011, "type": "article",
        "contributors": by(&["Lind, Per", "Zhou, Xiangdong"]),
        "container": { "title": "Journal of Coastal Medicine", "volume": "12", "issue": "3", "pages": "1234-1238" },
    })
}

fn alone(profile: &Profile) -> Candidate<'_> {
    Candidate { profile, has_common_title: false }
}

fn evidence(a: &Record, b: &Record) -> Evidence {
    compare(alone(&Profile::of(a)), alone(&Profile::of(b)))
}

/// They also share a key, or a union would never compare them.
#[track_caller]
fn assert_merges(base: &Value, changes: Value) {
    let (a, b) = (record(base, json!({})), record(base, changes));
    assert!(same_publication(&a, &b), "{b:?}\n{:?}", evidence(&a, &b));
    let [a, b] = [a, b].map(|record| Keys::of(&Profile::of(&record)).keys);
    assert!(a.iter().any(|key| b.contains(key)));
}

#[track_caller]
fn assert_apart(base: &Value, these: Value, those: Value, because: Finding) {
    let (a, b) = (record(base, these), record(base, those));
    assert!(!same_publication(&a, &b) && evidence(&a, &b).has(because), "{:?}", evidence(&a, &b));
}

#[test]
fn a_book_merges_however_it_was_catalogued() {
    for changes in [
        json!({ "title": "The salt roads of the Northern Coast" }),
        json!({ "title": "SALT-ROADS OF THE NORTHERN COAST. A HISTORY [microform]" }),
        json!({ "title": "Saltroads of the nothern coast, a history, by Ada Okafor" }),
        json!({ "contributors": by(&["A. Okafor", "Per Lind"]), "publisher": "", "extent": "" }),
        json!({ "publisher": "Printed for the Tern Publishing Co.", "extent": "1040 pages, [12] leaves of plates" }),
        json!({ "year": 1995, "edition": "[1st ed.]" }),
    ] {
        assert_merges(&book(), changes);
    }
}

#[test]
fn a_citation_merges_whichever_database_gave_it() {
    for changes in [
        json!({ "title": "[Tidal hemorrhage in the estuarine pediatric ward]. [Swedish]" }),
        json!({ "title": "Tidal haemorrhage in the estuarine paediatric ward.[Erratum appears in vol. 13 [sic]]" }),
        json!({ "contributors": by(&["Lind P", "Zhou XD"]), "container": { "title": "J Coast Med" } }),
        json!({ "container": { "title": "Kustmedicin", "volume": "12", "pages": "1234-8" } }),
    ] {
        assert_merges(&article(), changes);
    }
}

#[test]
fn a_title_in_its_own_script_meets_its_romanisation() {
    let romanised = json!({
        "title": "Hong lou meng", "other_titles": ["紅樓夢"], "year": 1982, "identifiers": { "isbn": ["9780306406157"] },
    });
    assert_merges(&romanised, json!({ "title": "红楼梦", "other_titles": [] }));
}

#[test]
fn each_veto_outweighs_agreement_in_all_else() {
    let numbered = serde_json::to_value(record(
        &book(),
        json!({ "extent": "64 p.", "identifiers": { "isbn": ["9780306406157"] } }),
    ))
    .unwrap();
    for (field, this, that, veto) in [
        ("title", "Salt roads. Volume 1", "Salt roads. Vol. II", Finding::OtherPart),
        ("title", "Salt roads", "Salt roads, part A", Finding::OtherPart),
        ("title", "Salt roads", "Salt roads: workbook", Finding::OtherPart),
        ("title", "Harbour dues for 1993", "Harbour dues for 1994", Finding::OtherNumber),
        ("title", "Harbour dues", "Harbour dues 2", Finding::OtherNumber),
        ("title", "Salt roads", "Gardening for beginners", Finding::OtherTitle),
        ("title", "", "", Finding::NoTitle),
        ("edition", "2nd ed.", "Third edition", Finding::OtherEdition),
        ("edition", "1st ed.", "Rev. ed.", Finding::OtherEdition),
        ("carrier", "print", "online", Finding::OtherCarrier),
        ("type", "book", "chapter", Finding::OtherForm),
        ("series", "Coast papers ; no. 4", "Coast papers ; 5", Finding::OtherSeriesNumber),
    ] {
        assert_apart(&numbered, json!({ field: this }), json!({ field: that }), veto);
    }
    let doi = |doi: &str| json!({ "identifiers": { "doi": [doi] } });
    assert_apart(&article(), doi("10.1/a"), doi("10.1/b"), Finding::OtherDoi);
    let report = |number: &str| json!({ "identifiers": { "report": ["Series 5", number] } });
    assert_apart(&book(), report("TR-12"), report("TR 13"), Finding::OtherReportNumber);
    let volume = |volume: &str| json!({ "container": { "volume": volume } });
    assert_apart(&article(), volume("12"), volume("13"), Finding::OtherVolume);
}

#[test]
fn one_designation_of_a_part_may_be_written_in_several_ways() {
    let volume =
        serde_json::to_value(record(&book(), json!({ "title": "Salt roads, 1914-18. Vol. 2" }))).unwrap();
    assert_merges(&volume, json!({ "title": "Salt roads 1914-1918, volume II" }));
}

#[test]
fn a_later_printing_is_known_by_its_isbn_or_before_isbns_by_its_pages() {
    let printing =
        |year: i32, isbn: &[&str]| record(&book(), json!({ "year": year, "identifiers": { "isbn": isbn } }));
    assert!(same_publication(&printing(1994, &["9780306406157"]), &printing(2001, &["9780306406157"])));
    assert!(same_publication(&printing(1894, &[]), &printing(1901, &[])));
    assert!(!same_publication(&printing(1994, &[]), &printing(2001, &[])));
}

#[test]
fn successive_serials_of_one_title_stay_apart() {
    let serial = json!({ "title": "Water data for the northern coast", "type": "serial", "contributors": by(&["Coast Survey"]), "publisher": "The Survey" });
    let started = |year: i32| json!({ "year": year, "identifiers": { "issn": ["0028-0836"] } });
    assert_apart(&serial, started(1965), started(1981), Finding::OtherYear);
    let numbered = |oclc: &str| json!({ "identifiers": { "oclc": [oclc] } });
    assert_apart(&serial, numbered("11"), numbered("12"), Finding::OtherSerial);
}

#[test]
fn a_missing_field_is_not_agreement() {
    let thin = json!({ "title": book()["title"] });
    assert_apart(&thin, json!({}), json!({}), Finding::SameTitle);
    assert_apart(&thin, json!({ "year": 1994 }), book(), Finding::SameYear);
}

#[test]
fn a_placeholder_is_not_an_isbn() {
    let thin =
        record(&json!({ "title": "Salt roads" }), json!({ "identifiers": { "isbn": ["9781234567897"] } }));
    assert_eq!(evidence(&thin, &thin).findings, [Finding::ShortTitle]);
}

#[test]
fn chapters_gain_nothing_from_the_isbn_of_their_book() {
    let chapter = json!({ "type": "chapter", "year": 2001, "identifiers": { "isbn": ["9780306406157"] } });
    assert_apart(&chapter, json!({ "title": "Methods" }), json!({ "title": "Methods" }), Finding::ShortTitle);
}

#[test]
fn a_generic_title_is_weak_evidence() {
    let editorial = json!({ "title": "Editorial", "contributors": by(&["Lind, Per"]), "year": 2011 });
    assert_apart(&editorial, json!({}), json!({}), Finding::CommonTitle);
    let issue = |issue: &str| json!({ "container": { "title": "Tides", "volume": "4", "issue": issue, "pages": "1" } });
    assert_apart(&editorial, issue("1"), issue("2"), Finding::OtherInstalment);
    assert!(same_publication(&record(&editorial, issue("1")), &record(&editorial, issue("1"))));
}

#[test]
fn titles_that_differ_in_one_telling_word_stay_apart() {
    let survey = json!({ "contributors": by(&["Geological Survey"]), "year": 1990, "publisher": "The Survey", "extent": "60 p." });
    let title = |title: &str| json!({ "title": title });
    let (north, south) = (title("Soils and water of North Dakota"), title("Soils and water of South Dakota"));
    assert_apart(&survey, north, south, Finding::TitleOfSibling);
    let notes = |country: &str| title(&format!("Background notes on the economy of {country}"));
    assert_apart(&survey, notes("Iran"), notes("Iraq"), Finding::TitleOfSibling);
}

#[test]
fn a_thin_record_does_not_chain_two_editions() {
    let edition = |edition: &str| record(&book(), json!({ "edition": edition }));
    let (second, third, thin) = (edition("2nd ed."), edition("3rd ed."), edition(""));
    assert!(same_publication(&second, &thin) && same_publication(&third, &thin));
    assert_eq!(group(&[&second, &thin, &third]), [[0], [1], [2]]);
    assert_eq!(group(&[&edition("1st ed."), &thin, &third]), [vec![0, 1], vec![2]]);
}

fn numbered(kind: &str, value: &str) -> Value {
    json!({ "other_identifiers": [{ "kind": kind, "value": value }] })
}

#[test]
fn discs_stay_apart_by_format_and_by_number_and_merge_by_number() {
    let disc = json!({ "title": "Harbour lights", "type": "video", "year": 2015, "publisher": "Gull Pictures", "contributors": by(&["Lind, Per"]) });
    for (this, that) in [("dvd", "blu_ray"), ("music_cd", "lp")] {
        assert_apart(&disc, json!({ "format": this }), json!({ "format": that }), Finding::OtherMedium);
    }
    assert_apart(
        &disc,
        numbered("upc", "036000291452"),
        numbered("upc", "036000291469"),
        Finding::OtherBarcode,
    );
    let label = |number| numbered("publisher_number", number);
    assert_apart(&disc, label("GP 1001"), label("GP 1002"), Finding::OtherPublisherNumber);
    let thin = json!({ "title": "Harbour lights", "type": "video" });
    for (this, that) in [
        (("upc", "036000291452"), ("ean", "0036000291452")),
        (("ismn", "M-2306-7118-7"), ("ean", "9790230671187")),
    ] {
        assert!(same_publication(
            &record(&thin, numbered(this.0, this.1)),
            &record(&thin, numbered(that.0, that.1))
        ));
    }
}

#[test]
fn a_proof_is_not_the_published_book() {
    let note = |text: &str| json!({ "notes": [{ "kind": "general", "text": text }] });
    for proof in [json!({ "edition": "Uncorrected proof" }), note("\"Advance reader's copy.\"")] {
        assert_apart(&book(), json!({}), proof, Finding::Proof);
    }
    assert_merges(&book(), note("Includes the author's notes on the uncorrected proofs."));
}

#[test]
fn two_publishers_editions_need_more_than_title_authors_and_year() {
    let team = json!({ "title": "A field guide to the salt marsh plants of the northern coast", "year": 1994, "contributors": by(&["Lind, Per", "Okafor, Ada", "Zhou, Li"]) });
    assert_apart(
        &team,
        json!({ "publisher": "Tern House" }),
        json!({ "publisher": "Heron House" }),
        Finding::OtherPublisherAlone,
    );
}

#[test]
fn identical_thin_records_merge_unless_they_link_to_different_things() {
    let thin = json!({ "title": "View of the outer harbour", "year": 1921 });
    assert_merges(&thin, json!({}));
    let link = |url: &str| json!({ "links": [{ "url": url }] });
    assert_apart(&thin, link("https://a.example/1"), link("https://a.example/2"), Finding::SameYear);
}

#[test]
fn pages_as_databases_write_them_do_not_part_an_article() {
    let on = |pages: &str| json!({ "container": { "title": "Tides", "volume": "12", "pages": pages } });
    for (this, that) in [
        ("S17-25", "Suppl-25"),
        ("744-752", "1-9"),
        ("e10432", "1-14"),
        ("4-11", "11-Apr"),
        ("79-83", "79-83; discussion 83-4"),
    ] {
        let (a, b) = (record(&article(), on(this)), record(&article(), on(that)));
        assert!(same_publication(&a, &b) && !evidence(&a, &b).has(Finding::OtherPages), "{this}, {that}");
    }
    assert_apart(&article(), on("744-752"), on("810-818"), Finding::OtherPages);
    assert_apart(&article(), on("e10432"), on("e10433"), Finding::OtherPages);
}

#[test]
fn two_abstracts_on_one_page_are_two() {
    let titled = |title: &str| json!({ "title": title, "container": { "title": "Tides", "volume": "12", "pages": "S42" } });
    let (men, women) = (
        titled("Tidal haemorrhage among retired fishermen of the estuary"),
        titled("Tidal haemorrhage among young divers of the estuary"),
    );
    assert_apart(&article(), men, women, Finding::OtherAbstract);
}

#[test]
fn old_cards_are_read_as_they_were_meant() {
    let card =
        serde_json::to_value(record(&book(), json!({ "year": 1922, "extent": "xviii, 416 p." }))).unwrap();
    for changes in [
        json!({ "extent": "xviii, 4l6 p." }),
        json!({ "extent": "416 p. incl. plates", "edition": "4th impression" }),
        json!({ "title": "Salt roads of the northern coast: a history, with two appendices" }),
        json!({ "year": 1900, "imprints": [{ "text": "Leeds : Tern Press, [19--]" }] }),
        json!({ "year": 1931, "publisher": "", "place": "", "imprints": [{ "text": "1931, c1922" }] }),
    ] {
        assert_merges(&card, changes);
    }
}

fn work(base: &Value, changes: Value) -> Option<WorkId> {
    let record = record(base, changes);
    WorkClaim::of(&record, &Profile::of(&record)).map(|claim| claim.work)
}

#[test]
fn editions_translations_and_formats_are_one_work() {
    let original = work(&book(), json!({})).unwrap();
    for changes in [
        json!({ "title": "The salt roads of the northern coast", "edition": "2nd ed.", "year": 2004 }),
        json!({ "carrier": "online", "contributors": by(&["Ada Okafor"]) }),
        json!({ "title": "Les routes du sel", "work_title": "Salt roads of the northern coast" }),
    ] {
        assert_eq!(work(&book(), changes), Some(original));
    }
    assert_ne!(work(&book(), json!({ "contributors": by(&["Lind, Per"]) })), Some(original));
    assert_eq!(work(&article(), json!({ "title": "Editorial" })), None);
}

#[test]
fn a_subtitle_that_names_the_book_makes_another_work() {
    let titled = |title: &str| work(&book(), json!({ "title": title }));
    assert_ne!(titled("Norway: fishing rights"), titled("Norway: the penal code"));
    assert_ne!(titled("Diary of a harbour cat: dog days"), titled("Diary of a harbour cat: the long haul"));
    assert_eq!(titled("Ebb: a novel"), titled("Ebb"));
    assert_eq!(titled("Ebb; or, The reluctant pilot"), titled("Ebb"));
}

#[test]
fn a_uniform_title_that_gathers_many_works_links_none() {
    let census = json!({ "contributors": by(&["Bureau of the Census"]), "work_title": "Census of housing" });
    let titled = |base: &Value, title: &str| work(base, json!({ "title": title }));
    assert_ne!(
        titled(&census, "1970 census of housing. Texas"),
        titled(&census, "1970 census of housing. Ohio")
    );
    let poems = json!({ "contributors": by(&["Lind, Per"]), "work_title": "Poems. Selections" });
    assert_ne!(titled(&poems, "Winter harbours"), titled(&poems, "Songs of the estuary"));
}

#[test]
fn a_record_that_leads_with_its_original_script_is_of_the_romanised_work() {
    let novel = json!({ "title": "Hong lou meng", "contributors": by(&["Cao, Xueqin"]) });
    assert_eq!(
        work(&novel, json!({ "title": "紅樓夢", "other_titles": ["Hong lou meng"] })),
        work(&novel, json!({}))
    );
}

#[test]
fn the_merged_view_takes_the_best_of_each_field_and_says_who_gave_it() {
    let shelf = |location: &str| json!([{ "location": location }]);
    let records = [
        json!({ "title": "SALT ROADS", "year": 1995, "subjects": ["Salt", "Roads"], "holdings": shelf("Main") }),
        json!({ "title": "Salt roads: a history", "subjects": ["salt.", "Trade"], "summary": "Brief." }),
        json!({ "title": "Salt roads", "summary": "Rather longer.", "holdings": shelf("Annex") }),
    ]
    .map(|changes| Member { catalog: "hill".into(), id: String::new(), record: record(&book(), changes) });
    let (merged, provenance) = merge_with_provenance(&records, &CatalogFields::default());
    let expected = json!({
        "title": "Salt roads: a history", "subjects": ["Salt", "Roads", "Trade"], "summary": "Rather longer.",
        "holdings": [{ "catalog": "hill", "location": "Main" }, { "catalog": "hill", "location": "Annex" }],
    });
    assert_eq!(merged, record(&book(), expected));
    for (field, members) in
        [("title", vec![1]), ("year", vec![1, 2]), ("subjects", vec![0, 1]), ("holdings", vec![0, 2])]
    {
        assert!(
            provenance.contains(&Provenance { field: field.into(), source: Source::Members(members) }),
            "{field}"
        );
    }
}

fn any_record() -> impl Strategy<Value = Record> {
    let text = || "(salt|sal|roads|road|vol|part|II|2|1914|18|99999999999|p|v|é|ß|夢|by|Lind|AB|[ .,:;\\[\\]()/-]| ){0,12}";
    (text(), prop::collection::vec(text(), 0..3), any::<Option<i32>>(), text()).prop_map(|(title, names, year, other)| {
        let fields = json!({
            "title": title, "contributors": by(&names.iter().map(String::as_str).collect::<Vec<_>>()), "year": year,
            "edition": other, "extent": other, "publisher": other, "series": other, "other_titles": [other],
            "container": { "pages": other }, "identifiers": { "isbn": [other] },
        });
        serde_json::from_value(fields).unwrap()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_two_records_compare_alike_in_either_order(a in any_record(), b in any_record()) {
        prop_assert_eq!(evidence(&a, &b), evidence(&b, &a));
        let (this, that) = (Profile::of(&a), Profile::of(&b));
        prop_assert_eq!(judge(alone(&this), alone(&that)), evidence(&a, &b).verdict());
        let with_common_title = judge(alone(&this), Candidate { profile: &that, has_common_title: true });
        let is_close = matches!(with_common_title, Verdict::Same(_) | Verdict::Doubtful(_));
        prop_assert!(!is_close || could_be_close(alone(&this), &that));
        prop_assert_eq!(Keys::of(&this).keys.is_empty(), !a.title.contains(char::is_alphanumeric));
    }
}

#[test]
fn a_description_is_made_of_no_field_that_is_left_unread() {
    use serde::de::DeserializeSeed;

    let library = crate::crosswalk::Library::load(&[]).unwrap();
    let mut json = serde_json::to_value(record(&article(), json!({}))).unwrap();
    let tuple = json!([{ "kind": "general", "text": "Uncorrected proof, 1990", "coordinates": "W 10", "value": "123456789012" }]);
    let blank = serde_json::from_value::<Record>(
        json!({ "subjects": ["Tides"], "holdings": [{ "branch": "Main" }], "url": "x" }),
    )
    .unwrap();
    json.as_object_mut().unwrap().extend(serde_json::to_value(blank).unwrap().as_object().cloned().unwrap());
    for field in library.fields().iter() {
        let declared = json!({ field.key(): tuple });
        if serde_json::from_value::<Record>(declared).is_ok_and(|it| it.declared.get(field.key()).is_some()) {
            json[field.key()] = tuple.clone();
        }
    }
    let [whole, read] =
        [crate::model::RecordFields::ALL, Description::FIELDS].map(|it| it.deserialize(&json).unwrap());
    assert_ne!(whole, read);
    let id = |record| Description::of(record, ("main", "1"), Strictness::Usual).id;
    assert_eq!(id(&whole), id(&read));
}

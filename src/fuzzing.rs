//! What `fuzz/run` feeds with bytes. Each target has a seed of its name in `fuzz/seeds/`.
//!
//! A target panics where a promise is broken, and gives `Some` where the input was good enough to reach its
//! end. One that takes several files finds them between lines of `====`.

use std::io::Cursor;
use std::sync::LazyLock;

use chrono::DateTime;
use chrono_tz::Tz;

use crate::crosswalk::{Library, write_models};
use crate::extract::{self, Example, Page, Sample, Structure, Structures};
use crate::formats::{self, ReadOptions, Records, oai, sru, xml, z3950};
use crate::model::{Content, Entry, SourceFile};
use crate::query::{Highlighter, Query, cql};
use crate::semantic::{Declarations, Registry};
use crate::workspace::Schedule;

type Target = fn(&[u8]) -> Option<()>;

/// The formats of files share a target, and differ in their seeds.
fn target(name: &str) -> Target {
    match name {
        "iso2709" | "xml" | "json" | "csv" | "ris" | "bibtex" | "mrk" => file,
        "aleph" | "line" | "medline" | "refer" | "wos" | "tar" | "zip" | "xlsx" => file,
        "z3950" => z3950,
        "pqf" => prefix_query,
        "oai" => |bytes| entries(oai::parse(bytes, None).ok()?.entries),
        "sru" => |bytes| entries(sru::parse(bytes, Some("latin1")).ok()?.entries),
        "box" => search_box,
        "cql" => |bytes| cql::parse(str::from_utf8(bytes).ok()?, &Default::default()).ok().map(drop),
        "semantic" => semantic,
        "crosswalk" => crosswalk,
        "mml" => mml,
        "page" => page,
        "structure" => structure,
        "learn" => learn,
        "schedule" => schedule,
        _ => panic!("there is no target `{name}`"),
    }
}

#[cfg(fuzzing)]
#[unsafe(no_mangle)]
unsafe extern "C" fn LLVMFuzzerTestOneInput(bytes: *const u8, length: usize) -> i32 {
    static TARGET: LazyLock<Target> = LazyLock::new(|| target(&std::env::var("SHEAF_FUZZ").unwrap()));
    // SAFETY: libFuzzer lends this many bytes for the length of the call.
    TARGET(unsafe { std::slice::from_raw_parts(bytes, length) });
    0
}

static SHIPPED: LazyLock<Library> = LazyLock::new(|| Library::load(&[]).unwrap());

fn files<const N: usize>(bytes: &[u8], names: [&str; N]) -> Option<[SourceFile; N]> {
    let mut texts = str::from_utf8(bytes).ok()?.splitn(N, "\n====\n");
    Some(names.map(|name| SourceFile::new(name, texts.next().unwrap_or_default())))
}

/// Showing a mistake is part of reading a file.
fn shown<T>(result: Result<T, impl ToString>) -> Option<T> {
    result.map_err(|mistake| assert!(!mistake.to_string().is_empty())).ok()
}

fn file(bytes: &[u8]) -> Option<()> {
    entries(shown(Records::open(Cursor::new(bytes.to_vec()), &ReadOptions::default()))?.flatten())
}

/// Each original reads back as its tree, which the shipped crosswalks then translate.
fn entries(entries: impl IntoIterator<Item = Entry>) -> Option<()> {
    let translated = entries.into_iter().filter_map(|entry| {
        let Content::Live { original, tree, .. } = entry.content else { return None };
        assert_eq!(formats::read(&original, &ReadOptions::default()).as_ref(), Ok(&tree));
        xml::write(tree.root(), tree.namespace());
        shown(SHIPPED.translate(&tree, None))
    });
    (translated.count() > 0).then_some(())
}

/// A request, and then a response.
fn z3950(bytes: &[u8]) -> Option<()> {
    let (request, response) = bytes.split_at(shown(z3950::message_length(bytes, bytes.len()))??);
    shown(z3950::Request::decode(request))?;
    let z3950::Response::Present { records, .. } = shown(z3950::Response::decode(response))? else {
        return None;
    };
    let entry = |content| Entry {
        id: String::new(),
        place: String::new(),
        datestamp: None,
        sets: Vec::new(),
        content,
    };
    entries(shown(records)?.iter().map(|record| entry(record.content(&ReadOptions::default()))))
}

fn prefix_query(bytes: &[u8]) -> Option<()> {
    let query: z3950::Rpn = shown(str::from_utf8(bytes).ok()?.parse())?;
    assert_eq!(query.to_string().parse().as_ref(), Ok(&query));
    shown(z3950::Request::decode(&z3950::Request::search(&[], &query, encoding_rs::UTF_8))).map(drop)
}

fn search_box(bytes: &[u8]) -> Option<()> {
    let text = str::from_utf8(bytes).ok()?;
    let query = shown(Query::parse(text, &Default::default()))?;
    let _readings = Query::wording(text, &Default::default()).map(|wording| wording.readings());
    Highlighter::new(&query).excerpt(text, 40);
    shown(Query::parse(&query.to_string(), &Default::default()));
    Query::parse_strictly(text, &Default::default()).ok().map(drop)
}

fn semantic(bytes: &[u8]) -> Option<()> {
    static DECLARED: LazyLock<Declarations> = LazyLock::new(|| {
        let file = SourceFile::new("a.toml", include_str!("../fuzz/registry.toml"));
        Declarations::load(&[file], &SHIPPED, &[], &Default::default()).unwrap()
    });
    let registry = Registry::new(&DECLARED, &SHIPPED, Vec::new(), Vec::new());
    shown(registry.ask(str::from_utf8(bytes).ok()?))?.answers.first().map(drop)
}

fn crosswalk(bytes: &[u8]) -> Option<()> {
    let [rules @ .., record] = files(bytes, ["own.crosswalk", "a.schema", "b.schema", "t.csv", "record"])?;
    let library = shown(Library::load_alone(&rules))?;
    let tree = xml::parse(record.text.as_bytes(), None).ok()?;
    shown(library.explain(&tree, Some("own"), "b"))?.to_string();
    let converted = library.convert(&tree, Some("own"), "b").unwrap().tree;
    library.to_json(&converted, "b");
    shown(xml::parse(library.write_xml(&converted, "b").as_bytes(), None)).map(drop)
}

fn mml(bytes: &[u8]) -> Option<()> {
    let [models, instances] = files(bytes, ["models.xml", "instances"])?;
    let library = shown(Library::load_alone(&[models]))?;
    library.schemas().for_each(|schema| drop(write_models(schema, &library)));
    let (id, tree) = shown(library.read_instances(instances.text.as_bytes()))?.pop()?;
    let written = library.write_instances(&tree, tree.root().name(), &id);
    shown(library.read_instances(written.as_bytes())).map(drop)
}

fn page(bytes: &[u8]) -> Option<()> {
    static STRUCTURES: LazyLock<Structures> = LazyLock::new(|| Structures::load(&[]).unwrap());
    let page = shown(Page::parse(bytes, None))?;
    page.outline(&Default::default());
    STRUCTURES.get("marc-display")?.extract(&page);
    STRUCTURES.recognise(&page).map(drop)
}

fn structure(bytes: &[u8]) -> Option<()> {
    let [file, html] = files(bytes, ["a.toml", "page"])?;
    let structure = shown(Structure::parse(&file))?;
    structure.extract(&Page::parse(html.text.as_bytes(), None).ok()?).records.first().map(drop)
}

/// What the learner writes is a valid structure.
fn learn(bytes: &[u8]) -> Option<()> {
    let [examples, html] = files(bytes, ["examples.json", "page"])?;
    let examples = shown(Example::parse_all(&examples))?;
    let page = Page::parse(html.text.as_bytes(), None).ok()?;
    let pages = [(String::new(), &page)];
    let unaided = extract::learn_unaided("a.toml", &pages, extract::PageKind::Either, &|_| Vec::new());
    assert!(!matches!(unaided, Err(extract::LearnError::Invalid(_))));
    match extract::learn("a.toml", &[Sample { name: String::new(), page: &page, examples }]) {
        Err(extract::LearnError::Invalid(mistakes)) => panic!("{mistakes}"),
        learned => shown(learned).map(drop),
    }
}

/// A schedule that is accepted comes round, also where the clocks change.
fn schedule(bytes: &[u8]) -> Option<()> {
    let schedule = Schedule::try_from(String::from_utf8(bytes.to_vec()).ok()?).ok()?;
    let now = DateTime::from_timestamp(1_774_744_200, 0)?;
    assert!(schedule.next_after(now, Tz::Europe__Berlin).is_some_and(|next| next > now));
    schedule.rhythm().map(drop)
}

#[test]
fn each_seed_reaches_the_end_of_its_target() {
    let seeds = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fuzz/seeds")).unwrap();
    let fails = |seed: &std::fs::DirEntry| {
        target(seed.file_name().to_str().unwrap())(&std::fs::read(seed.path()).unwrap()).is_none()
    };
    assert_eq!(seeds.flatten().filter(fails).map(|seed| seed.file_name()).collect::<Vec<_>>(), [""; 0]);
}

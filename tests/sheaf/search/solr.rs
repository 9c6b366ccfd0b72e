//! What only the index in Solr can get wrong. Those that need a running Solr are ignored without `--ignored`.

use std::net::TcpListener;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value;

use super::{ris, shelve, titles};
use crate::support::{Running, SolrCloud, Workspace, wait_until};

/// Books with a few words, names and subjects among them, so that most searches find many.
fn books(numbers: std::ops::Range<u64>) -> Vec<String> {
    const WORDS: [&str; 11] = [
        "river", "rivers", "salt", "winter", "garden", "history", "night", "Zürich", "road", "trade", "中国",
    ];
    const NAMES: [&str; 5] = ["Okafor, Ada", "Brontë, Emily", "Winter, Jon", "O'Brien, Kate", "Sato, Ren"];
    const SUBJECTS: [&str; 6] =
        ["Rivers", "Trade -- History", "Gardens", "Salt {!x} ${y} \"z\"", "Roads", "Sleep"];
    let book = |number: u64| {
        let draw = |salt: u64, among: usize| {
            xxhash_rust::xxh3::xxh3_64_with_seed(&number.to_le_bytes(), salt) as usize % among
        };
        let words =
            Vec::from_iter((0..=draw(0, 4) as u64).map(|at| WORDS[draw(10 + at, WORDS.len())])).join(" ");
        let (article, subtitle) = (["", "", "The "][draw(1, 3)], ["", "", ": a history"][draw(2, 3)]);
        let (name, subject, year) = (NAMES[draw(3, 5)], SUBJECTS[draw(4, 6)], 1500 + number);
        format!(
            "{article}{words}{subtitle} | AU {name} | KW {subject} | PY {year} | LA {}",
            ["eng", "ger"][draw(5, 2)]
        )
    };
    numbers.map(book).collect()
}

fn shelve_books(workspace: &Workspace, catalog: &str, books: &[String]) {
    shelve(workspace, catalog, &Vec::from_iter(books.iter().map(String::as_str)));
}

fn total(server: &Running) -> Value {
    server.get("/api/v1/search?limit=0").json()["total"].take()
}

#[test]
#[ignore = "needs SHEAF_TEST_SOLR"]
fn both_engines_give_the_same_answers() {
    let (embedded, solr) = (Workspace::new().embedded(), Workspace::new());
    assert!(solr.uses_solr(), "set SHEAF_TEST_SOLR");
    // Books are dropped and retitled, which moves some to another work and so to another shard.
    let retitled = |book: &String| book.replace("salt", "salt-").replace("night", "ni ght");
    let later = Vec::from_iter(books(30..500).iter().map(retitled));
    for workspace in [&embedded, &solr] {
        workspace.write("sheaf.toml", "[outputs]\napi_requests_a_minute = 100000\n");
        shelve_books(workspace, "north", &books(0..450));
        shelve_books(workspace, "south", &books(400..480));
        shelve_books(workspace, "north", &later);
        workspace.ok(&["verify"]);
    }
    let queries = [
        "",
        "river",
        "the winter",
        "salt road okafor",
        "bronte",
        "zurich",
        "中国",
        "\"winter garden\"",
        "gard*",
        "title:road NOT author:sato",
        "river OR night",
        "subject:trade",
        "o'brien history",
        "gardn",
        "id:p40",
        "winter trade on the frozen rivers",
        "year:1600-1650 road",
        "{!lucene}*:* ${solr.home} \\ salt",
        "nothinglikeit",
    ];
    let options = [
        "",
        "sort=title&offset=15",
        "sort=author",
        "sort=newest&library=south",
        "sort=oldest&year_from=1700",
        "sort=added&group=on",
        "group=on&language=ger&contributor=Sato,+Ren",
        "after=p300&limit=5&facet_limit=2",
        "subject=Salt+%7B!x%7D+%24%7By%7D+%22z%22&subject=Gardens&sort=title",
    ];
    let encoded = |text: &str| String::from_iter(url::form_urlencoded::byte_serialize(text.as_bytes()));
    let searches =
        queries.iter().flat_map(|query| options.map(|rest| format!("search?q={}&{rest}", encoded(query))));
    let lists = ["title", "author", "subject", "library"]
        .map(|list| ["", "r", "the+winter"].map(|from| format!("browse/{list}?from={from}&limit=3")));
    let others = ["suggest?q=riv", "suggest?q=ada+ok", "search?limit=1000&offset=190"].map(str::to_owned);
    let paths = Vec::from_iter(searches.chain(lists.concat()).chain(others));
    let ask = |server: &Running, path: &str| {
        let reply = server.get(&format!("/api/v1/{path}"));
        assert_eq!(reply.status, 200, "{path}: {}", server.log());
        reply.json()
    };
    // Frequencies count deleted entries until a merge, which each engine makes in its own time.
    let by_id = |path: &&String| path.contains("sort=") || !path.starts_with("search");
    for is_rebuilt in [false, true] {
        let servers = [&embedded, &solr].map(Workspace::serve);
        for path in
            paths.iter().filter(|path| by_id(path) != is_rebuilt && (is_rebuilt || !path.contains("frozen")))
        {
            let [ours, theirs] = servers.each_ref().map(|server| ask(server, path));
            for (key, value) in ours.as_object().unwrap() {
                assert!(*value == theirs[key], "{path}: {key}\nembedded: {value}\nSolr: {}", theirs[key]);
            }
        }
        embedded.ok(&["rebuild"]);
        solr.ok(&["rebuild"]);
    }
}

#[test]
#[ignore = "starts two Solr nodes"]
fn searching_and_indexing_go_on_when_a_node_is_killed_and_catch_up_after_an_outage() {
    let (cloud, mut workspace) = (SolrCloud::create(), Workspace::new());
    cloud.host(&mut workspace);
    workspace.write("sheaf.toml", "[outputs]\napi_requests_a_minute = 1000000\n");
    let numbered = |numbers: std::ops::Range<u64>| {
        Vec::from_iter(numbers.map(|it| format!("Report {it} | PY {}", 1000 + it % 999)))
    };
    shelve_books(&workspace, "first", &numbered(0..50));
    assert!(!workspace.root().join("data/index").exists());
    let server = workspace.serve();
    assert_eq!(total(&server), 50);

    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let patron = scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                let reply = server.get("/api/v1/search?q=report+7");
                assert_eq!(reply.status, 200, "{}", server.log());
                assert_eq!(titles(&reply.json())[0], "Report 7");
                std::thread::sleep(std::time::Duration::from_millis(100));
            }
        });
        let worked = scope.spawn(|| {
            let before = cloud.collections();
            workspace.ok(&["rebuild"]);
            assert!(matches!(&cloud.collections()[..], [only] if !before.contains(only)));

            let more = numbered(50..4050);
            workspace.add_file("second", "second.ris", ris(&Vec::from_iter(more.iter().map(String::as_str))));
            let mut harvest = workspace.start(&["harvest"]);
            wait_until("matching is done", || {
                workspace.sql("SELECT CAST(COUNT(*) AS TEXT) FROM publications") == ["4050"]
            });
            cloud.kill(1);
            assert_eq!(harvest.wait(), Some(0), "{}", harvest.log());
        });
        let worked = worked.join();
        is_done.store(true, Ordering::Relaxed);
        worked.and(patron.join()).unwrap();
    });
    assert_eq!(total(&server), 4050);
    workspace.ok(&["verify"]);

    cloud.kill(2);
    workspace.add_file("third", "third.ris", ris(&["Airships"]));
    workspace.run(&["harvest"]).says(1, &["Solr is unavailable"]);
    assert_eq!(server.get("/api/v1/search?q=airships").status, 503);
    std::thread::scope(|scope| {
        [1, 2]
            .map(|node| {
                scope.spawn({
                    let cloud = &cloud;
                    move || cloud.start(node)
                })
            })
            .map(|it| it.join().unwrap())
    });
    wait_until("the index has caught up", || total(&server) == 4051);
    workspace.ok(&["verify"]);

    let mut other = Workspace::new();
    cloud.host(&mut other);
    other.run(&["search", "report"]).says(1, &["was filled from another database"]);
    cloud.ask(&format!("CREATEALIAS&name=theirs&collections={}", cloud.collections()[0]));
    other.set_solr(Some(cloud.table().replace("shards", "collection = \"theirs\", shards")));
    other.run(&["rebuild"]).says(1, &["an alias `theirs` that Sheaf did not make"]);
    other.set_env(SolrCloud::PASSWORD_VARIABLE, "wrong");
    other.run(&["search", "report"]).says(1, &["refuses the login", "under [solr]"]);
    other.set_solr(Some(cloud.table().split(", ca_file").next().unwrap().to_owned() + " }"));
    other.run(&["search", "report"]).says(1, &["is not trusted", "`ca_file` under [solr]"]);
}

#[test]
fn while_solr_is_down_records_are_stored_and_only_searches_fail() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let mut workspace = Workspace::new();
    workspace.set_solr(Some(format!("{{ url = \"http://127.0.0.1:{port}\" }}")));
    workspace.add_file("main", "main.ris", ris(&["Airships | KW Flight"]));
    workspace.run(&["harvest"]).says(1, &["Solr is unavailable", &format!("127.0.0.1:{port}/solr")]);
    assert_eq!(workspace.titles().len(), 1);

    let server = workspace.serve();
    let status = |path: &str| (path.to_owned(), server.get(path).status);
    for path in ["/search?q=airships", "/api/v1/search?q=airships", "/api/v1/browse/title"] {
        assert_eq!(status(path), (path.to_owned(), 503));
    }
    for path in [
        "/health",
        "/publications/p1",
        "/api/v1/publications/p1",
        "/oai?verb=ListRecords&metadataPrefix=oai_dc",
    ] {
        assert_eq!(status(path), (path.to_owned(), 200));
    }
}

#[test]
fn a_trial_restore_leaves_the_collection_alone() {
    let (mut workspace, trial) = (Workspace::new().embedded(), Workspace::bare());
    workspace.add_file("main", "main.ris", ris(&["Airships"]));
    workspace.ok(&["harvest"]);
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    workspace.set_solr(Some(format!("{{ url = \"http://127.0.0.1:{port}\" }}")));
    let backup = workspace.root().join("night").display().to_string();
    workspace.ok(&["backup", &backup]);
    trial.run(&["restore", &backup]).says(1, &["names a Solr collection"]);
    trial.ok(&["init"]);
    trial.ok(&["restore", &backup]);
    assert_eq!(trial.search("airships")["total"], 1);
}

#[test]
fn a_mistake_under_solr_is_named() {
    let mut workspace = Workspace::new();
    for (table, cause) in [
        ("{ url = [] }", "at least one"),
        ("{ url = \"solr:8983\" }", "is not an address such as"),
        ("{ url = \"https://me:secret@localhost\" }", "must not hold a password"),
        ("{ url = \"http://localhost\", collection = \"../admin\" }", "a collection's name"),
    ] {
        workspace.set_solr(Some(table.to_owned()));
        assert!(!workspace.run(&["check"]).says(2, &["sheaf.toml", cause]).stderr.contains("secret"));
    }
}

//! Setting a workspace up, and the mistakes that staff make in it.

use crate::support::{Member, Reply, Workspace};

#[test]
fn a_folder_that_is_no_workspace_says_how_to_make_one_and_init_overwrites_nothing() {
    let workspace = Workspace::bare();
    workspace.run(&["status"]).says(2, &["not a Sheaf workspace", "sheaf init"]);
    workspace.write("sheaf.toml", "time_zone = \"Asia/Taipei\"");
    workspace.run(&["init"]).says(0, &["already"]);
    assert_eq!(workspace.read("sheaf.toml"), "time_zone = \"Asia/Taipei\"");
    assert!(workspace.root().join("catalogs").is_dir());
}

#[test]
fn every_example_in_a_new_settings_file_is_right() {
    let workspace = Workspace::bare();
    workspace.ok(&["init"]);
    let settings = workspace.read("sheaf.toml");
    let uncommented = settings.lines().map(|line| {
        line.strip_prefix("# ").filter(|rest| rest.contains(" = ") || rest.starts_with('[')).unwrap_or(line)
    });
    workspace.write("sheaf.toml", uncommented.collect::<Vec<_>>().join("\n"));
    workspace.write("logo.svg", "<svg xmlns='http://www.w3.org/2000/svg'/>");
    assert!(workspace.ok(&["check"]).starts_with("No mistakes"));
}

#[test]
fn add_probes_a_repository_and_passes_over_a_richer_format_that_is_broken() {
    let member = Member::of(15);
    std::fs::remove_file(member.workspace.root().join("catalogs/member.toml")).unwrap();
    let marc = "<metadataFormat><metadataPrefix>marc21</metadataPrefix><metadataNamespace>http://www.loc.gov/MARC21/slim\
                </metadataNamespace></metadataFormat></ListMetadataFormats>";
    member.answers(move |repository, request| repository.replacing(request, "</ListMetadataFormats>", marc));
    let address = format!("{}/oai?verb=Identify", member.server.url);
    member
        .workspace
        .run(&["add", "member", &address])
        .says(0, &["an OAI-PMH repository of 15 records, read as oai_dc"]);
    assert_eq!(member.server.take_requests()[2].arg("metadataPrefix"), "marc21");
    member.is_mirrored(&[]);
    assert_eq!(member.status()["name"], "Test \"Repository\"");
    member.workspace.run(&["add", "member", &address]).says(2, &["exists already"]);
    member.workspace.run(&["add", "../up", &address]).says(2, &["cannot name a catalog"]);
    member.answers(|_, _| Reply::html("<html>Welcome</html>"));
    member.workspace.run(&["add", "other", &address]).says(1, &["is no OAI-PMH repository"]);
}

#[test]
fn each_mistake_in_a_catalog_file_is_shown_on_its_line_with_a_hint() {
    let workspace = Workspace::new();
    let oai = "[oai]\nurl = \"https://example.org/oai\"\n";
    let cases = [
        (
            format!("name = \"A\"\n{oai}set = [\"x\"]"),
            ["a.toml:4:1: unknown key `set`", "did you mean `sets`?"],
        ),
        (format!("name = \"A\"\nschedule = \"0 25 * * *\"\n{oai}"), ["a.toml:2:", "`25` is not an hour"]),
        (format!("name = \"A\"\n{oai}[http]\ntimeout = \"long\""), ["a.toml:5:", "such as \"30s\""]),
        (format!("name = \"A\"\n{oai}[http]\ntimeout = 30"), ["a.toml:5:", "a unit and quotes"]),
        (format!("name = \"A\"\ncrosswalk = \"marc12\"\n{oai}"), ["a.toml:2:", "did you mean `marc21`?"]),
        (format!("name = A\n{oai}"), ["a.toml:1:", "quotes"]),
        (format!("name = \"A\"\n{oai}[files]\npaths = \"a\""), ["a.toml:4:1", "two sources"]),
        ("name = \"A\"\n[oai]\nurl = \"example.org\"".to_owned(), ["a.toml:3:", "https://"]),
        (format!("name = \"A\"\n{oai}[http]\nretries = \"5\""), ["a.toml:5:", "without quotes"]),
        (format!("name = “A”\n{oai}"), ["a.toml:1:", "not curly ones"]),
        (format!("name\u{a0}= \"A\"\n{oai}"), ["a.toml:1:", "no-break space"]),
        (format!("name = \"\"\n{oai}"), ["a.toml:1:", "the name is empty"]),
        ("name = \"A\"\n[files]\npaths = [\"C:\\Marc\"]".to_owned(), ["a.toml:3:", "single quotes"]),
        ("name = \"A\"\n[files]\npaths = [\"C:\\Users\"]".to_owned(), ["a.toml:3:", "single quotes"]),
        (format!("name = \"A\"\n{oai}paused = true"), ["a.toml:4:", "above the first [heading]"]),
        (format!("name = \"A\"\n{oai}retries = 1"), ["a.toml:4:", "belongs under [http]"]),
        (format!("name = \"A\"\npaused = \"yes\"\n{oai}"), ["a.toml:2:", "write true or false"]),
        (format!("name = \"A\"\nname = \"B\"\n{oai}"), ["a.toml:2:", "keep one of the two"]),
        (format!("name: \"A\"\n{oai}"), ["a.toml:1:", "key = "]),
        ("name = \"A\"".to_owned(), ["has no source", "[oai]"]),
    ];
    for (text, phrases) in cases {
        workspace.write("catalogs/a.toml", text);
        workspace.run(&["check"]).says(2, &phrases);
    }
}

#[test]
fn a_wrong_name_or_format_suggests_the_right_one() {
    let member = Member::of(5);
    member.harvest(&["membre"]).says(2, &["did you mean `member`?"]);
    member.workspace.run(&["export", "--format", "jsonll"]).says(2, &["did you mean `jsonl`?"]);
    member.configure("", "format = \"oai-dc\"", "");
    member.harvest(&[]).says(1, &["cannotDisseminateFormat", "did you mean `oai_dc`?"]);
}

#[test]
fn a_wrong_folder_is_named_with_the_way_to_the_right_one() {
    let workspace = Workspace::new();
    let root = workspace.root().canonicalize().unwrap();
    workspace.run(&["-C", "catalogs", "status"]).says(2, &[&format!("go up to {}\n", root.display())]);
    workspace.run(&["-C", "nowhere", "status"]).says(2, &["nowhere: there is no such folder"]);
    workspace.run(&["restore", "catalogs"]).says(1, &["there is no backup in catalogs"]);
}

#[test]
fn add_says_how_an_address_is_given() {
    let workspace = Workspace::new();
    workspace.run(&["add", "a", "127.0.0.1/oai"]).says(2, &["start an address with https://"]);
    workspace.run(&["add", "http://127.0.0.1/oai", "a"]).says(2, &["sheaf add NAME http://127.0.0.1/oai"]);
    workspace.run(&["add", "a", "../exports/a.mrc"]).says(2, &["no file matches"]);
}

#[test]
fn a_wrong_time_zone_suggests_the_zone_of_that_city() {
    let workspace = Workspace::bare();
    for (typed, hint) in [
        ("new york", "did you mean `America/New_York`?"),
        ("Europe/Berln", "did you mean `Europe/Berlin`?"),
        ("Central European Time", "largest city"),
    ] {
        workspace.write("sheaf.toml", format!("time_zone = \"{typed}\""));
        workspace.run(&["check"]).says(2, &[hint]);
    }
}

#[test]
fn an_empty_answer_says_so_on_standard_error() {
    let workspace = Workspace::new();
    assert_eq!(workspace.run(&["rejected"]).says(0, &["No record is rejected"]).stdout, "");
    assert_eq!(workspace.run(&["user", "list"]).says(0, &["sheaf user add NAME"]).stdout, "");
    assert_eq!(workspace.run(&["user", "tokens"]).says(0, &["no API tokens"]).stdout, "");
    workspace.run(&["search", "emma"]).says(0, &["`sheaf harvest` fills it"]);
    assert!(workspace.serve().log().contains("/staff has no administrator"));
}

#[test]
fn a_failed_run_says_what_to_do() {
    let member = Member::of(5);
    for (reply, problem) in [
        (Reply::new(404, ""), "404 Not Found; check the catalog's address"),
        (Reply::new(403, ""), "403 Forbidden; ask the member"),
        (Reply::new(502, ""), "502 Bad Gateway; if the next run fails too"),
        (Reply::html("<html>We have moved</html>"), "a web page; if the next run fails too"),
    ] {
        member.answers(move |_, _| reply.clone()).harvest(&[]).says(1, &[problem]);
    }
}

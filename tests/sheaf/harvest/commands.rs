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
        (format!("name = \"A\"\ncrosswalk = \"marc12\"\n{oai}"), ["a.toml:2:", "did you mean `marc21`?"]),
        (format!("name = A\n{oai}"), ["a.toml:1:", "quotes"]),
        (format!("name = \"A\"\n{oai}[files]\npaths = \"a\""), ["a.toml:4:1", "two sources"]),
        ("name = \"A\"\n[oai]\nurl = \"example.org\"".to_owned(), ["a.toml:3:", "https://"]),
        (format!("name = \"A\"\n{oai}[http]\nretries = \"5\""), ["a.toml:5:", "without quotes"]),
        (format!("name = “A”\n{oai}"), ["a.toml:1:", "not curly ones"]),
        (format!("name\u{a0}= \"A\"\n{oai}"), ["a.toml:1:", "no-break space"]),
        (format!("name = \"\"\n{oai}"), ["a.toml:1:", "the name is empty"]),
        ("name = \"A\"\n[files]\npaths = [\"C:\\Marc\"]".to_owned(), ["a.toml:3:", "single quotes"]),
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
fn every_command_has_an_example_in_its_help() {
    let workspace = Workspace::bare();
    let help = workspace.ok(&["--help"]);
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = commands.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"harvest"));
    let lacking: Vec<_> = commands
        .into_iter()
        .filter(|command| !workspace.ok(&[command, "--help"]).contains("Example"))
        .collect();
    assert_eq!(lacking, [""; 0]);
    assert!(workspace.ok(&["completions", "bash"]).contains("--allow-deletions"));
}

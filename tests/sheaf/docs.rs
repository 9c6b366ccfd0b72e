//! The examples in README.md, docs/ and `--help` work as they are printed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use regex::Regex;

use crate::support::{Visitor, Workspace};

fn pages() -> BTreeMap<PathBuf, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([root.join("README.md"), root.join("ARCHITECTURE.md")])
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// Each fenced block's language and text.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')).collect()
}

fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).unwrap()
}

/// What a script prints, without the log lines that a terminal shows as progress bars.
fn shell(folder: &Path, script: &str) -> String {
    let programs = Path::new(env!("CARGO_BIN_EXE_sheaf")).parent().unwrap();
    let output = Command::new("sh")
        .args(["-ec", &format!("exec 2>&1\n{script}")])
        .current_dir(folder)
        .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()))
        .env_remove("SHEAF_WORKSPACE")
        .env_remove("SHEAF_NODE_DIR")
        .output()
        .unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{script}\n{printed}");
    printed.split_inclusive('\n').filter(|line| !line.contains("Z  INFO ")).collect()
}

#[test]
fn the_tutorial_prints_what_it_shows_and_ends_in_a_working_console() {
    let (mut folder, temporary) = (Workspace::bare(), Workspace::bare());
    folder.set_env("TMPDIR", temporary.root().to_str().unwrap());
    let (mut servers, mut moved, mut printed) = (Vec::new(), Vec::<(String, String)>::new(), String::new());
    for (language, text) in blocks(include_str!("../../docs/tutorial.md")) {
        if language == "text" {
            let shown = regex(&format!("^{}$", regex::escape(text).replace('…', ".+")));
            assert!(shown.is_match(&printed), "shown:\n{text}\nprinted:\n{printed}");
        } else if let ["sheaf", command, "--listen", address] =
            text.split_whitespace().collect::<Vec<_>>()[..]
        {
            // The page's own ports may be taken.
            let server = folder.start(&[command, "--listen", "127.0.0.1:0"]).listening("Serving");
            moved.push((format!("http://{address}"), server.url.clone()));
            servers.push(server);
        } else {
            let script = moved.iter().fold(text.to_owned(), |script, (from, to)| script.replace(from, to));
            printed = shell(folder.root(), &script);
        }
    }
    let password = printed.lines().next_back().unwrap();
    let mut ada = Visitor::new(servers.last().unwrap());
    assert_eq!(ada.sign_in("ada", password).texts(".standing .badge"), ["Up to date"; 2]);
}

/// The help of a command and of all under it, by their whole names.
pub fn helps(folder: &Workspace, command: &str) -> BTreeMap<String, String> {
    let help = folder.ok(&command.split(' ').skip(1).chain(["--help"]).collect::<Vec<_>>());
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let mut all: BTreeMap<_, _> = listed
        .map_while(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .flat_map(|name| helps(folder, &format!("{command} {name}")))
        .collect();
    all.insert(command.to_owned(), help);
    all
}

/// The first word after `sheaf` that should be a command or a flag and is none. Nothing is run.
fn unknown_word<'l>(helps: &BTreeMap<String, String>, line: &'l str) -> Option<&'l str> {
    let (mut command, mut words) = ("sheaf".to_owned(), line.split_whitespace());
    while let Some(word) = words.next() {
        let usage = helps[&command].split("\nExample").next().unwrap();
        if word == "-C" {
            words.next();
        } else if let Some(flag) = word.split('=').next().filter(|flag| flag.starts_with("--")) {
            if !usage.split_whitespace().any(|known| known == flag) {
                return Some(word);
            }
        } else if usage.contains("\nCommands:") && word.starts_with(char::is_lowercase) {
            command = format!("{command} {word}");
            if !helps.contains_key(&command) {
                return Some(word);
            }
        }
    }
    None
}

#[test]
fn every_command_has_an_example_and_every_example_names_real_commands_and_flags() {
    let folder = Workspace::bare();
    let helps = helps(&folder, "sheaf");
    for (command, help) in &helps {
        assert!(help.split_once("\nExample").is_some_and(|(_, rest)| rest.contains(command)), "{command}");
    }
    assert_eq!(unknown_word(&helps, "-C x user add ada --role staff --rol"), Some("--rol"));
    assert_eq!(unknown_word(&helps, "crosswalk explain"), Some("explain"));
    assert!(folder.ok(&["completions", "bash"]).contains("--allow-deletions"));

    let call = regex(r"(?m)(?:^ *|`|\$ |[$<]\(|&& |/bin/|=\S+ |\*  )sheaf ([^`|>#;&()\n]*)");
    let mut faults = Vec::new();
    for text in pages().values().chain(helps.values()) {
        for found in call.captures_iter(text) {
            let line = &found[1];
            faults.extend(unknown_word(&helps, line).map(|word| format!("{word} in sheaf {line}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// A block names its file in a comment on its first line, or else is a `sheaf.toml`.
#[test]
fn every_toml_example_passes_check() {
    let workspace = Workspace::bare();
    workspace.ok(&["init"]);
    workspace.write("logo.svg", "<svg xmlns='http://www.w3.org/2000/svg'/>");
    workspace.write("collections/maps.toml", "name = \"Maps\"\nquery = \"type:map\"");
    for (path, page) in pages() {
        for (_, text) in blocks(&page).into_iter().filter(|(language, _)| *language == "toml") {
            let comment = text.lines().next().and_then(|line| line.strip_prefix("# "));
            workspace.write(comment.filter(|name| name.ends_with(".toml")).unwrap_or("sheaf.toml"), text);
            let checked = workspace.run(&["check"]);
            assert_eq!(checked.status, 0, "{}: {}", path.display(), checked.stderr);
        }
    }
}

/// As GitHub makes them from headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_relative_link_leads_to_a_file_and_a_heading() {
    let (link, mut broken) = (regex(r"\]\(([^):#]*)(?:#([^)]*))?\)"), Vec::new());
    for (path, page) in pages() {
        for found in link.captures_iter(&prose(&page)) {
            let target = if found[1].is_empty() { path.clone() } else { path.with_file_name(&found[1]) };
            let headings = anchors(&fs::read_to_string(&target).unwrap_or_default());
            let has_heading =
                found.get(2).is_none_or(|anchor| headings.iter().any(|it| it == anchor.as_str()));
            if !target.exists() || !has_heading {
                broken.push(format!("{}: {}", path.display(), found.get(0).unwrap().as_str()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

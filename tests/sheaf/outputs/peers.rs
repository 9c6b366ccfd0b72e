//! The outputs, read by clients that others wrote.

use std::process::Command;

use super::union;
use crate::support::{Running, Workspace};

fn demo(folder: &Workspace) -> Running {
    folder.start(&["demo", "--listen", "127.0.0.1:0"]).listening("Serving")
}

/// The output of a command that has nothing to complain of.
fn quietly(command: &mut Command) -> String {
    let output = command.env("no_proxy", "127.0.0.1").output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs Sickle and Catmandu; set SHEAF_TEST_PEERS=1")]
fn sickle_and_catmandu_harvest_the_demo_whole() {
    const SICKLE: &str = "import sickle, sys; \
        [print(it.header.identifier) for it in sickle.Sickle(sys.argv[1]).ListRecords(metadataPrefix=sys.argv[2]) if it.metadata]";
    let folder = Workspace::bare();
    let demo = demo(&folder);
    let (oai, total) = (format!("{}/oai", demo.url), demo.get("/api/v1/search").json()["total"].clone());
    assert!(demo.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").text().contains("<resumptionToken"));
    for format in ["oai_dc", "marc21", "mods", "etdms"] {
        let identifiers = quietly(Command::new("python3").args(["-c", SICKLE, &oai, format]));
        assert_eq!(identifiers.lines().count(), total, "{format}");
    }
    let lines = quietly(Command::new("catmandu").args([
        "convert",
        "OAI",
        "--url",
        &oai,
        "to",
        "JSON",
        "--line_delimited",
        "1",
    ]));
    assert_eq!(lines.lines().filter(|line| line.contains("\"title\":[")).count(), total);
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs yaz-client; set SHEAF_TEST_PEERS=1")]
fn yaz_client_searches_and_shows_records() {
    let workspace = union();
    let server = workspace.serve();
    for (method, version) in [("get", "1.2"), ("post", "1.2"), ("get", "2.0")] {
        let script = format!(
            "sru {method} {version}\nopen {}/sru\nquerytype cql\nfind dc.title=dredging\nshow 1\nschema dc\nshow 1\n\
             find dc.colour=red\nexplain\nquit\n",
            server.url
        );
        let shown = quietly(
            Command::new("yaz-client")
                .arg("-f")
                .arg(workspace.write("script", script))
                .current_dir(workspace.root()),
        );
        for phrase in [
            "Number of hits: 1",
            "\"a\">Harbour dredging<",
            "<dc:title>Harbour dredging<",
            "diagnostic/1/16",
            "<indexInfo>",
        ] {
            assert!(shown.contains(phrase), "{method} {version}: {phrase} is not in:\n{shown}");
        }
    }
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs yaz-marcdump; set SHEAF_TEST_PEERS=1")]
fn yaz_marcdump_reads_both_marc_exports_alike_and_without_complaint() {
    let workspace = union();
    let fields = [("iso2709", "marc"), ("marc21", "marcxml")].map(|(format, input)| {
        let file = workspace.write(format, workspace.ok(&["export", "--format", format]));
        let dump = quietly(Command::new("yaz-marcdump").args(["-i", input]).arg(file));
        assert!(!dump.lines().any(|line| line.starts_with(['(', '<'])), "{dump}");
        dump.lines().filter(|line| line.get(3..4) == Some(" ")).map(str::to_owned).collect::<Vec<_>>()
    });
    assert_eq!(fields[0].iter().filter(|line| line.starts_with("245")).count(), 5);
    assert_eq!(fields[0], fields[1]);
}

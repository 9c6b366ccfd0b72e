use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::library::*;
use crate::support::{Reply, Request, Server, Workspace, wait_until};

fn harvesting(server: &Server) -> Workspace {
    let workspace = Workspace::new();
    declare_sru(&workspace, "state", &server.url, "queries = ['cql.allRecords = 1']\npage_size = 5");
    workspace
}

/// Gives at most four records, whatever is asked for.
fn page_of(request: &Request, numbers: std::ops::Range<usize>) -> Reply {
    let start: usize = request.arg("startRecord").parse().unwrap();
    sru_page(numbers.clone().skip(start - 1).take(4), numbers.len())
}

#[test]
fn a_record_that_moves_onto_a_page_already_read_is_not_missed() {
    let requests = AtomicUsize::new(0);
    let server = Server::start(move |request| page_of(request, requests.fetch_add(1, SeqCst).min(1)..11));
    let workspace = harvesting(&server);
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.titles(), (0..11).map(|n| (format!("s{n}"), title(n))).collect());
}

#[test]
fn a_server_that_stops_short_of_its_count_or_repeats_a_page_fails_the_run() {
    let stops: fn(&Request) -> Reply =
        |request| sru_page((0..4).filter(|_| request.arg("startRecord") == "1"), 9);
    for answer in [stops, |_| sru_page(0..4, 9)] {
        let server = Server::start(answer);
        let workspace = harvesting(&server);
        workspace.run(&["harvest"]).says(1, &["no new records past hit 4"]);
        assert_eq!(workspace.titles().len(), 4);
    }
}

#[test]
fn a_diagnostic_is_a_failure_and_not_an_empty_catalog() {
    let server = Server::start(|_| {
        Reply::xml(
            "<searchRetrieveResponse><numberOfRecords>0</numberOfRecords><diagnostics><diagnostic>\
             <uri>info:srw/diagnostic/1/16</uri><message>Unsupported index</message></diagnostic>\
             </diagnostics></searchRetrieveResponse>",
        )
    });
    harvesting(&server).run(&["harvest"]).says(1, &["Unsupported index", "cql.allRecords"]);
}

#[test]
fn a_result_that_the_server_calls_partial_deletes_nothing() {
    let requests = AtomicUsize::new(0);
    let server = Server::start(move |_| {
        match requests.fetch_add(1, SeqCst) {
        0 => sru_page(0..5, 5),
        _ => Reply::xml(sru_page(0..4, 4).text().replace(
            "</records>",
            "</records><diagnostics><diagnostic><uri>info:srw/diagnostic/1/59</uri></diagnostic></diagnostics>",
        )),
    }
    });
    let workspace = harvesting(&server);
    workspace.ok(&["harvest"]);
    let output = workspace.run(&["harvest"]);
    assert!(output.stderr.contains("the results were partial"), "{output:?}");
    assert_eq!(workspace.titles().len(), 5);
}

struct Peer(Child);

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs yaz-ztest; set SHEAF_TEST_PEERS=1")]
fn the_yaz_test_server_is_added_searched_and_harvested_in_each_version() {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut command = Command::new("yaz-ztest");
    let _peer = Peer(command.args(["-S", &format!("tcp:{address}")]).stderr(Stdio::null()).spawn().unwrap());
    wait_until("yaz-ztest listens", || TcpStream::connect(address).is_ok());
    let url = format!("http://{address}/Default");

    let workspace = Workspace::new();
    workspace.ok(&["add", "yaz", &url]);
    let found = workspace.json(&["search", "--json", "--live", "computer"]);
    assert_eq!(found["live"][0]["state"], "answered", "{found}");
    assert_eq!(found["hits"][0]["title"], "How to program a computer");

    for version in ["1.1", "1.2", "2.0"] {
        let workspace = Workspace::new();
        // This server finds as many records as the number that is searched for.
        let settings =
            format!("version = '{version}'\nformat = 'marcxml'\nqueries = ['5', '0']\npage_size = 2");
        declare_sru(&workspace, "yaz", &url, &settings);
        workspace.ok(&["harvest"]);
        let titles = workspace.titles();
        assert_eq!(
            (titles.len(), titles["11224466"].as_str()),
            (5, "How to program a computer"),
            "{version}"
        );
    }
}

#[test]
fn a_result_that_shifts_while_its_total_stays_the_same_loses_nothing() {
    let requests = AtomicUsize::new(0);
    let server = Server::start(move |request| {
        let first = requests.fetch_add(1, SeqCst).min(1);
        page_of(request, first..first + 11)
    });
    let workspace = harvesting(&server);
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.titles().len(), 12);
}

#[test]
fn a_server_that_gives_one_record_a_page_is_read_to_its_end() {
    let server =
        Server::start(|request| sru_page([request.arg("startRecord").parse::<usize>().unwrap() - 1], 3));
    let workspace = harvesting(&server);
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.titles().len(), 3);
}

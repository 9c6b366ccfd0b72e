//! Workers and search nodes that share a store, and fail in turn.

use std::sync::mpsc;

use crate::support::{Cluster, Member, Reply, Repository, Running, Server, Workspace, wait_until};

const YEARLY: &str = "schedule = \"0 2 1 1 *\"";

/// A search node with an index of its own.
fn node(workspace: &Workspace, name: &str) -> Running {
    let mut command = workspace.command(&["serve", "--no-harvest", "--listen", "127.0.0.1:0"]);
    Running::start(command.env("SHEAF_NODE_DIR", workspace.root().join(name))).listening("Serving")
}

/// Holds back the first answer for each of these pages, until it is told to go on. It says when it does.
fn holds_pages(member: &Member, mut offsets: Vec<usize>) -> (mpsc::Receiver<usize>, mpsc::Sender<()>) {
    let ((holding, held), (go_on, may_go_on)) = (mpsc::channel(), mpsc::channel());
    member.answers(move |repository, request| {
        let (reply, offset) = (repository.reply(request), Repository::offset(request));
        if offsets.contains(&offset) {
            offsets.retain(|&other| other != offset);
            let _test_has_gone_on = (holding.send(offset), may_go_on.recv());
        }
        reply
    });
    (held, go_on)
}

fn is_complete(member: &Member) -> bool {
    member.status()["last_run"]["status"] == "complete"
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn a_file_that_is_deposited_on_one_node_is_found_and_served_on_another() {
    let (cluster, mut workspace) = (Cluster::create(), Workspace::new());
    cluster.host(&mut workspace);
    workspace.write("catalogs/theses.toml", "name = \"Theses\"\n[local]\n");
    let (_worker, [north, south]) =
        (workspace.start(&["worker"]), ["north", "south"].map(|it| node(&workspace, it)));
    let mut ada = workspace.signed_in(&north, &["ada"]);
    ada.open("/staff/catalogs/theses/records/new").press("Save", &[("title", "On fog")]);
    ada.upload(
        "/staff/catalogs/theses/records/1/files",
        &[("audience", "public")],
        "fog.pdf",
        b"%PDF-1.7 fog",
    );
    let link =
        || south.get("/api/v1/search?q=fog").json()["hits"][0]["links"][0]["url"].as_str().map(str::to_owned);
    wait_until("the other node finds it", || link().is_some());
    assert_eq!(south.get(url::Url::parse(&link().unwrap()).unwrap().path()).text(), "%PDF-1.7 fog");
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn two_nodes_agree_after_a_worker_is_killed_and_the_database_restarts() {
    let (cluster, mut member) = (Cluster::create(), Member::of(65));
    cluster.host(&mut member.workspace);
    let workspace = &member.workspace;
    member.configure(YEARLY, "", "");
    workspace.write("collections/all.toml", "name = \"Ledgers\"\nquery = \"ledger\"\n");
    let (held, go_on) = holds_pages(&member, vec![20, 40]);
    let nodes = ["north", "south"].map(|name| node(workspace, name));

    let first = workspace.start(&["worker"]);
    assert_eq!(held.recv(), Ok(20));
    let second = workspace.start(&["worker"]);
    wait_until("the second worker stands by", || second.log().contains("waiting for harvests"));
    drop(first);
    go_on.send(()).unwrap();
    assert_eq!(held.recv(), Ok(40), "the second worker takes over");

    // A search without hits needs no database.
    let search = |node: &Running| node.get("/api/v1/search?q=ledger&limit=100").json();
    wait_until("a node has the first pages", || search(&nodes[0])["total"] == 40);
    cluster.stop();
    for path in
        ["/health", "/search?q=ledger", "/api/v1/search?q=ledger", "/oai?verb=Identify", "/publications/p1"]
    {
        let reply = nodes[0].get(path);
        assert_eq!((reply.status, reply.header("retry-after")), (503, "5"), "{path}");
    }
    cluster.start();
    go_on.send(()).unwrap();
    wait_until("the harvest is complete", || is_complete(&member));
    assert!(second.log().contains("and with it the lock `catalog-member`"), "{}", second.log());
    assert_eq!(workspace.titles(), member.repository().titles());
    assert!(member.repository().records_sent < 2 * 65, "each run goes on from the last saved page");

    wait_until("both nodes have it all", || nodes.iter().all(|node| search(node)["total"] == 65));
    assert_eq!(search(&nodes[0]), search(&nodes[1]));
    assert!(["north", "south"].iter().all(|name| workspace.root().join(name).join("index").is_dir()));
    assert!(!workspace.root().join("data/index").exists());

    // Whichever node is asked, the lists are the same, and asking changes nothing.
    let list = |node: &Running| {
        let answer = node.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&set=collection-all").text();
        let headers = answer.split_once("<ListIdentifiers>").unwrap().1.to_owned();
        (headers, workspace.sql("SELECT name || value FROM counters ORDER BY name"))
    };
    let listed = list(&nodes[0]);
    assert_eq!(listed.0.matches("<header>").count(), 65);
    assert_eq!(list(&nodes[1]), listed);
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn a_frozen_worker_is_taken_over_and_commits_nothing_when_it_wakes() {
    let (cluster, mut member) = (Cluster::create(), Member::of(45));
    cluster.host(&mut member.workspace);
    let workspace = &member.workspace;
    member.configure(YEARLY, "", "");
    workspace.write("sheaf.toml", "database_lease = \"3s\"");
    let (held, go_on) = holds_pages(&member, vec![20]);
    let frozen = workspace.start(&["worker"]);
    assert_eq!(held.recv(), Ok(20));
    frozen.signal("STOP");
    go_on.send(()).unwrap();

    // The frozen worker has been sent this record as it was.
    member.repository().retitle(25, "Zeppelins");
    let _other = workspace.start(&["worker"]);
    wait_until("the other worker completes the harvest", || is_complete(&member));
    let runs = || workspace.sql("SELECT report FROM runs ORDER BY number");
    let before = runs();
    frozen.signal("CONT");
    wait_until("the woken worker is fenced off", || frozen.log().contains("and with it the lock"));
    assert_eq!(workspace.titles(), member.repository().titles());
    assert_eq!(runs(), before);
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn a_process_frozen_in_the_middle_of_a_write_does_not_hold_up_the_others_for_ever() {
    let (cluster, mut member) = (Cluster::create(), Member::of(5));
    cluster.host(&mut member.workspace);
    let workspace = &member.workspace;
    workspace.write("sheaf.toml", "database_lease = \"3s\"");
    workspace.ok(&["status"]);
    // Stalls a write that has its turn, for as long as the gate is shut.
    workspace.sql(
        "CREATE TABLE gate AS SELECT 'shut' AS state;
         CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
             'BEGIN WHILE EXISTS (SELECT FROM gate) LOOP PERFORM pg_sleep(0.05); END LOOP; RETURN NEW; END';
         CREATE TRIGGER stall BEFORE UPDATE ON catalogs FOR EACH ROW EXECUTE FUNCTION stall()",
    );
    let mut frozen = workspace.start(&["harvest"]);
    let stalled = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    wait_until("the write is under way", || !workspace.sql(stalled).is_empty());
    frozen.signal("STOP");
    workspace.sql("DELETE FROM gate");

    workspace.add_user(&["ada"]);
    frozen.signal("CONT");
    assert_eq!(frozen.wait(), Some(1));
    assert_eq!(workspace.sql("SELECT report FROM runs"), [""; 0]);
}

#[test]
fn workers_share_the_catalogs_and_staff_hear_of_a_failure_once() {
    let (member, webhook) = (Member::of(25), Server::start(|_| Reply::new(204, "")));
    let (workspace, broken) = (&member.workspace, Server::start(|_| Reply::new(404, "")));
    workspace.write("sheaf.toml", format!("parallel_harvests = 1\n[notify]\nwebhook = \"{}\"", webhook.url));
    member.configure(YEARLY, "", "");
    let second = workspace.read("catalogs/member.toml").replace(&member.server.url, &broken.url);
    workspace.write("catalogs/second.toml", second);
    let (held, go_on) = holds_pages(&member, vec![10]);
    let mut workers = [(); 3].map(|()| workspace.start(&["worker"]));

    // One worker is taken up with the first catalog, and another passes it over.
    assert_eq!(held.recv(), Ok(10));
    wait_until("the second catalog has its run", || !webhook.take_requests().is_empty());
    go_on.send(()).unwrap();
    wait_until("the first catalog is complete", || is_complete(&member));
    assert_eq!(workers.each_mut().map(Running::terminate), [Some(0); 3]);
    assert_eq!(workspace.sql("SELECT report FROM runs").len(), 2);
    assert_eq!((member.repository().records_sent, webhook.take_requests().len()), (25, 0));
}

#[test]
fn a_run_that_staff_asked_for_is_taken_over_although_it_has_no_schedule() {
    let member = Member::of(25);
    let (workspace, (held, go_on)) = (&member.workspace, holds_pages(&member, vec![10]));
    let (server, first) = (node(workspace, "north"), workspace.start(&["worker"]));
    workspace.signed_in(&server, &["mei", "--catalog", "member"]).press("Run now", &[]);
    assert_eq!(held.recv(), Ok(10));
    drop(first);
    go_on.send(()).unwrap();

    let _second = workspace.start(&["worker"]);
    wait_until("the node has it all", || server.get("/api/v1/search?q=ledger").json()["total"] == 25);
    wait_until("the run has ended", || is_complete(&member));
    assert_eq!(workspace.ok(&["harvest", "--due"]), "");
}

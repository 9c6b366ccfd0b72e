//! Moving a store, and backing one up.

use crate::support::{Cluster, Member, Visitor, Workspace};

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn a_store_moves_to_postgresql_and_back_with_its_ids_accounts_and_bookmarks() {
    let (cluster, mut member) = (Cluster::create(), Member::of(45));
    cluster.admit(&mut member.workspace);
    let (workspace, address) = (&member.workspace, cluster.address());
    member.is_mirrored(&[]);
    let password = workspace.add_user(&["ada"]);
    let carries_on = |title: &str| {
        Visitor::new(&workspace.serve()).sign_in("ada", &password).open("/staff").sees(".size", "45 records");
        workspace.ok(&["verify"]);
        member.repository().retitle(3, title);
        member.behaves().is_mirrored(&[]);
        assert!(member.repository().records_sent < 3);
        assert_eq!(workspace.search(title)["total"], 1);
    };
    workspace.run(&["move", "sqlite"]).says(2, &["already"]);

    for (destination, title) in [(address.as_str(), "Zeppelins"), ("sqlite", "Balloons")] {
        let (server, before) = (workspace.serve(), workspace.records());
        workspace.run(&["move", destination]).says(1, &["stop every server and worker"]);
        drop(server);
        assert!(workspace.ok(&["move", destination]).contains(" 45  records\n"));
        assert_eq!(workspace.root().join("data/sheaf.db").exists(), destination == "sqlite");
        assert_eq!(workspace.records(), before);
        carries_on(title);
    }
    workspace.run(&["move", &address]).says(1, &["already holds a store"]);
    assert_eq!(workspace.search("balloons")["total"], 1);
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn a_backup_restores_into_either_database_and_what_was_there_is_kept() {
    let (cluster, mut member) = (Cluster::create(), Member::of(45));
    cluster.host(&mut member.workspace);
    member.is_mirrored(&[]);
    let (workspace, before) = (&member.workspace, member.workspace.records());
    let backup = workspace.root().join("monday");
    let backup = backup.to_str().unwrap();
    workspace.ok(&["backup", backup]);
    member.repository().retitle(3, "Zeppelins");
    member.is_mirrored(&[]);

    let mut trial = Workspace::bare();
    cluster.admit(&mut trial);
    trial.run(&["restore", backup]).says(1, &["not empty", "sheaf init"]);
    trial.ok(&["init"]);
    trial.ok(&["restore", backup]);
    assert_eq!(trial.records(), before);

    let restored = workspace.run(&["restore", backup]).says(0, &["data-before-restore-"]);
    assert_eq!(workspace.records(), before);
    assert_eq!(workspace.search("zeppelins")["total"], 0);
    workspace.ok(&["verify"]);
    let aside = restored.stderr.split([' ', ';']).find(|word| word.contains("data-before-restore-")).unwrap();
    trial.write("aside/data/sheaf.db", std::fs::read(workspace.root().join(aside).join("sheaf.db")).unwrap());
    std::fs::remove_dir_all(trial.root().join("data")).unwrap();
    trial.ok(&["restore", "aside"]);
    assert_eq!(trial.search("zeppelins")["total"], 1);

    workspace.sql("DROP TABLE doubts");
    workspace.run(&["verify"]).says(1, &["damaged", "doubts", "sheaf restore"]);
    workspace.run(&["restore", backup]).says(1, &["name a new, empty database"]);
}

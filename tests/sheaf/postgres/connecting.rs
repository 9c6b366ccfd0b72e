//! Addresses, passwords and certificates.

use crate::support::{Cluster, Workspace, wait_until};

#[test]
fn a_password_in_an_address_is_a_mistake_and_is_never_shown() {
    let mut workspace = Workspace::new();
    workspace.set_database(None);
    let address = "postgres://sheaf:hunter2@localhost/sheaf";
    let moved = workspace.run(&["move", address]).says(2, &["must not hold a password", "PGPASSWORD"]);
    assert!(!moved.stderr.contains("hunter2"), "{moved:?}");
    for (settings, phrase) in [
        (format!("database = \"{address}\""), "PGPASSWORD"),
        ("database = \"postgres://localhost/sheaf?password=hunter2\"".to_owned(), "PGPASSWORD"),
        (format!("database = \"{address}"), "sheaf.toml:1:"),
        (format!("[site]\ndatabase = \"{address}\""), "sheaf.toml:2:1: unknown key `database`"),
        (format!("database_lease = \"{address}\""), "sheaf.toml:1:"),
    ] {
        workspace.write("sheaf.toml", settings);
        let checked = workspace.run(&["check"]).says(2, &["sheaf.toml", phrase]);
        assert!(!checked.stderr.contains("hunter2"), "{checked:?}");
    }
}

#[test]
fn a_server_keeps_its_store_when_the_settings_name_another() {
    let mut workspace = Workspace::new();
    let server = workspace.serve();
    workspace.set_database(Some("postgres://sheaf@%2Fnowhere/other".to_owned()));
    wait_until("the edit is refused", || server.log().contains("restart Sheaf"));
    assert_eq!(server.get("/health").status, 200);
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn a_certificate_is_checked_as_far_as_the_address_asks() {
    let (cluster, mut workspace) = (Cluster::create(), Workspace::new());
    cluster.host(&mut workspace);
    for (name, file) in [("authority.pem", "authority.pem"), ("own.pem", "data/server.crt")] {
        workspace.write(name, std::fs::read(cluster.file(file)).unwrap());
    }
    let stranger = Cluster::create();
    workspace.write("stranger.pem", std::fs::read(stranger.file("authority.pem")).unwrap());
    for (host, parameters, refusal) in [
        ("localhost", "sslmode=verify-full&sslrootcert=authority.pem", None),
        ("localhost", "sslmode=verify-full&sslrootcert=own.pem", None),
        ("127.0.0.1", "sslmode=verify-ca&sslrootcert=authority.pem", None),
        ("127.0.0.1", "sslmode=require", None),
        ("127.0.0.1", "sslmode=disable", None),
        ("127.0.0.1", "sslmode=verify-full&sslrootcert=authority.pem", Some("not valid for name")),
        ("127.0.0.1", "sslmode=verify-full&sslrootcert=own.pem", Some("not valid for name")),
        ("localhost", "sslmode=verify-full", Some("invalid peer certificate")),
        ("localhost", "sslmode=require&sslrootcert=stranger.pem", Some("invalid peer certificate")),
        ("localhost", "sslrootcert=sheaf.toml", Some("holds no certificate")),
    ] {
        workspace.set_database(Some(format!("postgres://sheaf@{host}:{}/sheaf?{parameters}", cluster.port)));
        match refusal {
            None => workspace.run(&["status"]).says(0, &[]),
            Some(cause) => workspace.run(&["status"]).says(1, &[cause, "sslrootcert"]),
        };
    }
    cluster.host(&mut workspace);
    let _server = workspace.serve();
    let sql = "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'sheaf'";
    assert_eq!(workspace.sql(sql), ["t"]);
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn each_obstacle_to_connecting_says_what_to_do() {
    let (cluster, mut workspace) = (Cluster::create(), Workspace::new());
    cluster.host(&mut workspace);
    workspace.sql("CREATE DATABASE latin TEMPLATE template0 ENCODING LATIN1 LOCALE_PROVIDER libc");
    for (database, advice) in [
        ("/absent?", "createdb"),
        ("/latin?", "--encoding=UTF8"),
        ("/sheaf?options=-csearch_path%3Dabsent&", "CREATE SCHEMA"),
    ] {
        workspace.set_database(Some(cluster.address().replace("/sheaf?", database)));
        workspace.run(&["status"]).says(1, &[advice]);
    }
    cluster.host(&mut workspace);
    for password in ["", "hunter2"] {
        workspace.set_env("PGPASSWORD", password);
        assert!(!workspace.run(&["status"]).says(1, &["PGPASSWORD"]).stderr.contains("hunter2"));
    }
    cluster.stop();
    workspace.run(&["status"]).says(1, &["see that PostgreSQL is running"]);
}

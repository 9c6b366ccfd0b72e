//! A workspace's store as a test sees it from outside, and PostgreSQL servers to put it in.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;

use super::Workspace;

/// The password of every user of a [`Cluster`].
const PASSWORD: &str = "scratch";

impl Workspace {
    /// With `SHEAF_TEST_DATABASE` set to an address, puts the store in a new schema of that database.
    pub fn on_test_database(mut self) -> Self {
        if let Ok(address) = std::env::var("SHEAF_TEST_DATABASE") {
            let folder = self.root().as_os_str().as_encoded_bytes();
            let schema = format!("test_{:x}", xxhash_rust::xxh3::xxh3_64(folder));
            self.psql(&address, &format!("CREATE SCHEMA {schema}"));
            let joint = if address.contains('?') { '&' } else { '?' };
            self.set_database(Some(format!("{address}{joint}options=-csearch_path%3D{schema}")));
        }
        self
    }

    /// Runs a statement that both databases understand, and gives the first column of its rows, which is text.
    #[track_caller]
    pub fn sql(&self, sql: &str) -> Vec<String> {
        if let Some(address) = self.database() {
            return self.psql(address, sql);
        }
        let database = rusqlite::Connection::open(self.root().join("data/sheaf.db")).unwrap();
        let mut statement = database.prepare(sql).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }

    /// All that whoever stole the database would have.
    pub fn stored_text(&self) -> String {
        let bytes = match self.database() {
            Some(address) => {
                let schema = self.sql("SELECT current_schema()").concat();
                succeed(self.program("pg_dump").args(["--schema", &schema, address]))
            }
            None => ["data/sheaf.db", "data/sheaf.db-wal"]
                .iter()
                .flat_map(|name| std::fs::read(self.root().join(name)).unwrap_or_default())
                .collect(),
        };
        String::from_utf8_lossy(&bytes).into_owned()
    }

    #[track_caller]
    pub fn psql(&self, address: &str, sql: &str) -> Vec<String> {
        let plainly = ["--no-psqlrc", "--quiet", "--no-align", "--tuples-only"];
        let output = succeed(self.program("psql").args(plainly).args(["--command", sql, address]));
        String::from_utf8(output).unwrap().lines().map(str::to_owned).collect()
    }
}

/// A PostgreSQL server of one test's own, which it may stop.
pub struct Cluster {
    folder: tempfile::TempDir,
    pub port: u16,
}

impl Cluster {
    pub fn create() -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let cluster = Self { folder: tempfile::tempdir().unwrap(), port };
        succeed(cluster.script("create").arg(port.to_string()));
        cluster
    }

    pub fn stop(&self) {
        succeed(&mut self.script("stop"));
    }

    pub fn start(&self) {
        succeed(&mut self.script("start"));
    }

    /// A file of the cluster's, such as `authority.pem`.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The address of its database, over TLS.
    pub fn address(&self) -> String {
        format!(
            "postgres://sheaf@localhost:{}/sheaf?sslrootcert={}",
            self.port,
            self.file("authority.pem").display()
        )
    }

    /// Gives a workspace the password, and leaves its store in SQLite.
    pub fn admit(&self, workspace: &mut Workspace) {
        workspace.set_env("PGPASSWORD", PASSWORD);
        workspace.set_database(None);
    }

    /// Puts a workspace's store here.
    pub fn host(&self, workspace: &mut Workspace) {
        self.admit(workspace);
        workspace.set_database(Some(self.address()));
    }

    fn script(&self, verb: &str) -> Command {
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/postgres"));
        command.arg(verb).arg(self.folder.path());
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let _ = self.script("stop").output();
    }
}

#[track_caller]
pub(super) fn succeed(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

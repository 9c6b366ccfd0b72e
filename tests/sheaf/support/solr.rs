//! SolrCloud clusters to put a workspace's index in.

use std::process::Command;

use super::Workspace;
use super::database::succeed;

impl Workspace {
    /// With `SHEAF_TEST_SOLR` set to a node's address, puts the index in a new collection there.
    pub fn on_test_solr(mut self) -> Self {
        if let Ok(url) = std::env::var("SHEAF_TEST_SOLR") {
            let name = xxhash_rust::xxh3::xxh3_64(self.root().as_os_str().as_encoded_bytes());
            self.set_solr(Some(format!("{{ url = {url:?}, collection = \"test_{name:x}\", shards = 2 }}")));
        }
        self
    }

    /// For a test of the embedded engine's own files.
    pub fn embedded(mut self) -> Self {
        self.set_solr(None);
        self
    }
}

/// Two nodes of one test's own, with TLS and a password, which it may kill.
pub struct SolrCloud {
    folder: tempfile::TempDir,
    urls: Vec<String>,
}

impl SolrCloud {
    pub const PASSWORD_VARIABLE: &str = "SOLR_PASSWORD";

    pub fn create() -> Self {
        let mut cloud = Self { folder: tempfile::tempdir().unwrap(), urls: Vec::new() };
        let printed = succeed(cloud.script("create").args(["2", "secure"]));
        cloud.urls = String::from_utf8(printed).unwrap().lines().map(str::to_owned).collect();
        cloud
    }

    /// Nodes are numbered from 1.
    pub fn kill(&self, node: u8) {
        succeed(self.script("kill").arg(node.to_string()));
    }

    pub fn start(&self, node: u8) {
        succeed(self.script("start").arg(node.to_string()));
    }

    /// The setting for a collection of two shards, each on both nodes.
    pub fn table(&self) -> String {
        let (urls, authority, variable) =
            (&self.urls, self.folder.path().join("authority.pem"), Self::PASSWORD_VARIABLE);
        format!(
            "{{ url = {urls:?}, shards = 2, replicas = 2, timeout = \"60s\", username = \"sheaf\", \
             password_env = {variable:?}, ca_file = {authority:?} }}"
        )
    }

    pub fn host(&self, workspace: &mut Workspace) {
        workspace.set_env(Self::PASSWORD_VARIABLE, "scratch");
        workspace.set_solr(Some(self.table()));
    }

    pub fn collections(&self) -> Vec<String> {
        serde_json::from_value(self.ask("LIST")["collections"].take()).unwrap()
    }

    /// An action of Solr's Collections API, with its parameters.
    pub fn ask(&self, action: &str) -> serde_json::Value {
        let mut curl = Command::new("curl");
        curl.args(["-fs", "--noproxy", "*", "--insecure", "-u", "sheaf:scratch"]);
        let answer = succeed(curl.arg(format!("{}/admin/collections?action={action}", self.urls[0])));
        serde_json::from_slice(&answer).unwrap()
    }

    fn script(&self, verb: &str) -> Command {
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/solr"));
        command.arg(verb).arg(self.folder.path());
        command
    }
}

impl Drop for SolrCloud {
    fn drop(&mut self) {
        let _ = self.script("stop").output();
    }
}

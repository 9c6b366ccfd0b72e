//! A scratch workspace, driven through the built binary.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;

const SETTINGS: &str = "sheaf.toml";

pub struct Workspace {
    folder: tempfile::TempDir,
    binary: PathBuf,
    environment: Vec<(String, String)>,
    /// The address of its PostgreSQL database, which heads every sheaf.toml that a test writes.
    database: Option<String>,
    /// Its `solr` setting as an inline table, which follows that.
    solr: Option<String>,
}

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// Asserts the exit status, and that standard error holds each of `phrases`.
    #[track_caller]
    pub fn says(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "{phrase:?} is not in:\n{}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl Workspace {
    pub const BUILT: &str = env!("CARGO_BIN_EXE_sheaf");

    /// An `[http]` table for catalogs on loopback.
    pub const IMPATIENT: &str = "[http]\ntimeout = \"20s\"\nretries = 2\nbackoff = \"2ms\"\ndelay = \"0s\"\n";

    /// An empty folder, where `init` has not been run.
    pub fn bare() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { folder, binary: Self::BUILT.into(), environment: Vec::new(), database: None, solr: None }
    }

    pub fn new() -> Self {
        let workspace = Self::bare();
        workspace.ok(&["init"]);
        workspace.on_test_database().on_test_solr()
    }

    pub fn database(&self) -> Option<&str> {
        self.database.as_deref()
    }

    /// `None` stands for SQLite.
    pub fn set_database(&mut self, address: Option<String>) {
        self.change_heading(|workspace| workspace.database = address);
    }

    pub fn uses_solr(&self) -> bool {
        self.solr.is_some()
    }

    /// `None` stands for the embedded engine.
    pub fn set_solr(&mut self, table: Option<String>) {
        self.change_heading(|workspace| workspace.solr = table);
    }

    fn change_heading(&mut self, change: impl FnOnce(&mut Self)) {
        let settings = self.root().join(SETTINGS).exists().then(|| self.read(SETTINGS));
        change(self);
        if settings.is_some() || !self.heading(SETTINGS).is_empty() {
            self.write(SETTINGS, settings.unwrap_or_default());
        }
    }

    fn heading(&self, name: &str) -> String {
        let database = self.database().map(|address| format!("database = \"{address}\"\n"));
        let solr = self.solr.as_ref().map(|table| format!("solr = {table}\n"));
        database.into_iter().chain(solr).filter(|_| name == SETTINGS).collect()
    }

    pub fn root(&self) -> &Path {
        self.folder.path()
    }

    /// Runs commands with another build of Sheaf from now on.
    pub fn set_binary(&mut self, path: impl Into<PathBuf>) {
        self.binary = path.into();
    }

    pub fn set_env(&mut self, name: &str, value: &str) {
        self.environment.push((name.to_owned(), value.to_owned()));
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.root().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, [self.heading(name).as_bytes(), content.as_ref()].concat()).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        let text = fs::read_to_string(self.root().join(name)).unwrap();
        text.strip_prefix(&self.heading(name)).unwrap_or(&text).to_owned()
    }

    /// Writes a file of records and a `[files]` catalog over it.
    pub fn add_file(&self, catalog: &str, file: &str, content: impl AsRef<[u8]>) {
        self.write(file, content);
        self.write(
            &format!("catalogs/{catalog}.toml"),
            format!("name = \"{catalog}\"\n[files]\npaths = [\"{file}\"]\n"),
        );
    }

    /// The binary, to be run inside the workspace.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(&self.binary);
        command.env_remove("SHEAF_WORKSPACE").env_remove("SHEAF_NODE_DIR").args(args);
        command
    }

    pub(super) fn program(&self, name: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(name);
        command.current_dir(self.root()).envs(self.environment.clone());
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        let output = self.command(args).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Output {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Runs a command that must succeed, and gives its standard output.
    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> String {
        self.run(args).says(0, &[]).stdout
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        self.run(args).says(0, &[]).json()
    }

    #[track_caller]
    pub fn json_lines(&self, args: &[&str]) -> Vec<Value> {
        self.ok(args).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn records(&self) -> Vec<Value> {
        self.json_lines(&["export", "--records", "--format", "jsonl"])
    }

    /// The title of each live record, by its id.
    pub fn titles(&self) -> BTreeMap<String, String> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        self.records().iter().map(|record| (text(&record["id"]), text(&record["title"]))).collect()
    }

    pub fn search(&self, query: &str) -> Value {
        self.json(&["search", "--json", "--", query])
    }

    /// Starts a command and leaves it running.
    pub fn start(&self, args: &[&str]) -> Running {
        Running::start(&mut self.command(args))
    }

    /// Starts `sheaf serve` on a free port.
    pub fn serve(&self) -> Running {
        self.start(&["serve", "--listen", "127.0.0.1:0"]).listening("Serving")
    }
}

/// A process that is killed when dropped.
pub struct Running {
    child: Child,
    log: tempfile::NamedTempFile,
    /// Where it listens, with no slash at the end.
    pub url: String,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let log = tempfile::NamedTempFile::new().unwrap();
        let append = || File::options().append(true).open(log.path()).unwrap();
        let child = command.stdout(append()).stderr(append()).spawn().unwrap();
        Self { child, log, url: String::new() }
    }

    /// Waits for a line that holds `cue` and an address.
    pub fn listening(mut self, cue: &str) -> Self {
        wait_until("an address is printed", || {
            let log = self.log();
            assert!(self.child.try_wait().unwrap().is_none(), "it ended:\n{log}");
            let lines = log.split_inclusive('\n').filter(|line| line.contains(cue) && line.ends_with('\n'));
            let address = lines.flat_map(str::split_whitespace).find(|word| word.starts_with("http://"));
            self.url = address.unwrap_or_default().trim_end_matches('/').to_owned();
            address.is_some()
        });
        self
    }

    /// All that it has printed so far.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.log.path()).unwrap()).into_owned()
    }

    pub fn get(&self, path: &str) -> super::Reply {
        super::get(&format!("{}{path}", self.url))
    }

    /// Sends a signal such as `STOP`.
    pub fn signal(&self, name: &str) {
        let signal = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    }

    /// Sends SIGTERM and gives the exit status.
    pub fn terminate(&mut self) -> Option<i32> {
        self.signal("TERM");
        self.wait()
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn wait(&mut self) -> Option<i32> {
        wait_until("the process ends", || self.has_ended());
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Polls until `holds`. The deadline only keeps a broken test from hanging.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

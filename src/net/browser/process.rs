//! Finds, starts, measures and ends Chromium.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::failed;
use crate::net::{NetError, Stop, pause};

const VARIABLE: &str = "SHEAF_CHROMIUM";
const NAMES: [&str; 5] = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"];
const LONGEST_START: Duration = Duration::from_secs(60);

/// What Chromium does not hand over, such as a WebSocket, goes to a proxy whose name cannot be resolved.
const FLAGS: [&str; 17] = [
    "--headless=new",
    "--remote-debugging-port=0",
    "--proxy-server=http://nowhere.invalid",
    "--proxy-bypass-list=<-loopback>",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--js-flags=--max-old-space-size=512",
    "--disable-features=MediaRouter,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable",
    "--disable-background-networking",
    "--disable-background-timer-throttling",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-extensions",
    "--disable-gpu",
    "--no-first-run",
    "--password-store=basic",
];

pub struct Process {
    child: Child,
    profile: TempDir,
    pub is_sandboxed: bool,
}

impl Process {
    /// Gives the address of its DevTools too.
    pub fn start(stop: &Stop) -> Result<(Self, String), NetError> {
        let program = program().ok_or_else(|| {
            NetError::Setup(format!(
                "this catalog's pages need a browser; install Chromium (`apt install chromium`), or give its path in {VARIABLE}"
            ))
        })?;
        for is_sandboxed in [true, false] {
            let mut process = Self::spawn(&program, is_sandboxed).map_err(failed)?;
            if let Some(address) = process.devtools(stop)? {
                return Ok((process, address));
            }
        }
        Err(failed(format!("{} ended at once", program.display())))
    }

    fn spawn(program: &Path, is_sandboxed: bool) -> std::io::Result<Self> {
        let profile = tempfile::Builder::new().prefix("sheaf-browser").tempdir()?;
        let mut command = Command::new(if cfg!(unix) { Path::new("sh") } else { program });
        if cfg!(unix) {
            // Chromium ends when the pipe on its descriptor 3 closes, which it does even if Sheaf is killed.
            command
                .args(["-c", r#"exec "$0" "$@" 3<&0 4>/dev/null"#])
                .arg(program)
                .arg("--remote-debugging-pipe");
            // Members' passwords are in the environment.
            command
                .env_clear()
                .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
                .env("HOME", profile.path());
            command.env("TMPDIR", profile.path());
        }
        command.args(FLAGS).args((!is_sandboxed).then_some("--no-sandbox"));
        command.arg(format!("--user-data-dir={}", profile.path().display())).arg("about:blank");
        let child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        Ok(Self { child, profile, is_sandboxed })
    }

    /// Nothing where the process has ended.
    fn devtools(&mut self, stop: &Stop) -> Result<Option<String>, NetError> {
        let started = Instant::now();
        while self.child.try_wait().map_err(failed)?.is_none() {
            let written =
                fs::read_to_string(self.profile.path().join("DevToolsActivePort")).unwrap_or_default();
            if let Some((port, path)) = written.split_once('\n').filter(|(_, path)| !path.is_empty()) {
                return Ok(Some(format!("ws://127.0.0.1:{port}{}", path.trim())));
            } else if started.elapsed() > LONGEST_START {
                return Err(failed("it did not start in a minute"));
            }
            pause(stop, Duration::from_millis(50))?;
        }
        Ok(None)
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Asked to end, it ends its helpers first, so that none writes into the profile as that is removed.
        drop(self.child.stdin.take());
        let asked = Instant::now();
        while cfg!(unix)
            && matches!(self.child.try_wait(), Ok(None))
            && asked.elapsed() < Duration::from_secs(3)
        {
            std::thread::sleep(Duration::from_millis(20));
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn program() -> Option<PathBuf> {
    if let Some(path) = std::env::var_os(VARIABLE) {
        return Some(PathBuf::from(path)).filter(|path| path.is_file());
    }
    let folders = Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH")?));
    NAMES
        .iter()
        .flat_map(|name| folders.iter().map(move |folder| folder.join(name)))
        .find(|path| path.is_file())
}

/// The private memory of a process and its descendants. Only Linux tells.
pub fn mebibytes(id: u32) -> u64 {
    let status = fs::read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
    let own = status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:")?.split_whitespace().next()?.parse::<u64>().ok());
    let threads = fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
    let children: String =
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok()).collect();
    own.unwrap_or(0) / 1024
        + children.split_whitespace().filter_map(|child| child.parse().ok()).map(mebibytes).sum::<u64>()
}

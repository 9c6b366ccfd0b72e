//! Standard error: progress bars on a terminal, plain log lines elsewhere.

use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use parking_lot::Mutex;

use crate::harvest::ProgressObserver;
use crate::store::{Run, RunStatus};
use crate::text::secrets::redact;
use crate::workspace::Catalog;

const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// Draws nothing unless standard error is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Sends Sheaf's own log lines to standard error, above any bars.
pub fn start_log() {
    use tracing_subscriber::fmt::format::Writer;
    use tracing_subscriber::layer::SubscriberExt;
    use tracing_subscriber::util::SubscriberInitExt;

    let own = tracing_subscriber::filter::Targets::new().with_target("sheaf", tracing::Level::INFO);
    let seconds: fn(&mut Writer) -> std::fmt::Result =
        |line| write!(line, "{}", chrono::Utc::now().format("%FT%TZ"));
    tracing_subscriber::fmt()
        .with_timer(seconds)
        .with_writer(|| AboveBars)
        .with_target(false)
        .finish()
        .with(own)
        .init();
}

struct AboveBars;

impl Write for AboveBars {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let line = redact(&String::from_utf8_lossy(bytes));
        BARS.suspend(|| io::stderr().write_all(line.as_bytes())).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps a member's text from moving the cursor or forging a line.
pub fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn bar(template: &str, prefix: &str) -> ProgressBar {
    let bar = BARS.add(ProgressBar::new_spinner().with_style(style(template)).with_prefix(prefix.to_owned()));
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_spinner())
        .progress_chars("=> ")
}

/// Does work of unknown length, showing that it goes on.
pub fn step<T>(name: &str, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        tracing::info!("{name}");
        return work();
    }
    let spinner = bar("{spinner} {prefix} {elapsed}", name);
    let result = work();
    spinner.finish_and_clear();
    result
}

/// Shows the runs under way.
#[derive(Default)]
pub struct RunProgress(Mutex<HashMap<String, (ProgressBar, Instant)>>);

impl ProgressObserver for RunProgress {
    fn progress(&self, catalog: &Catalog, run: &Run) {
        let mut shown = self.0.lock();
        let (bar, logged) = shown.entry(catalog.id.clone()).or_insert_with(|| {
            (bar("{spinner} {prefix:20!} {human_pos} records {elapsed}", &catalog.id), Instant::now())
        });
        let received = run.counts.total();
        if run.status != RunStatus::Running {
            return bar.finish_and_clear();
        }
        if let Some(expected) = run.expected {
            bar.set_style(style(
                "{spinner} {prefix:20!} [{bar:30}] {human_pos}/{human_len} records {elapsed}",
            ));
            bar.set_length(expected.max(received));
        }
        bar.set_position(received);
        if !io::stderr().is_terminal() && logged.elapsed() >= LOG_INTERVAL {
            *logged = Instant::now();
            let of = run.expected.map(|expected| format!(" of about {expected}")).unwrap_or_default();
            tracing::info!("{}: {received}{of} records so far", catalog.id);
        }
    }
}

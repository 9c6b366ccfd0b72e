//! Lets plain threads wait on sockets, timers and signals, and be stopped while they do.

use std::sync::LazyLock;
use std::time::Duration;

use tokio::runtime::Runtime;

use super::NetError;

/// Asks running work to end at the next safe point.
pub type Stop = tokio_util::sync::CancellationToken;

/// Drives the sockets. Callers are plain threads that block on it.
static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
    // This fails only where a provider is already installed.
    #[allow(deprecated, reason = "it lacks only post-quantum keys, and the other provider is slow to build")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    tokio::runtime::Builder::new_multi_thread().worker_threads(1).thread_name("net").enable_all().build()
});

pub(super) fn runtime() -> Result<&'static Runtime, NetError> {
    RUNTIME.as_ref().map_err(|error| NetError::Setup(format!("cannot start networking: {error}")))
}

/// Runs a future to its end, unless a stop comes first.
pub(super) fn block_on<T>(
    stop: &Stop,
    work: impl Future<Output = Result<T, NetError>>,
) -> Result<T, NetError> {
    runtime()?.block_on(stop.run_until_cancelled(work)).unwrap_or(Err(NetError::Stopped))
}

/// Sleeps, unless a stop comes first.
pub fn pause(stop: &Stop, length: Duration) -> Result<(), NetError> {
    block_on(stop, async {
        tokio::time::sleep(length).await;
        Ok(())
    })
}

/// A stop that comes with Ctrl-C or SIGTERM. A second signal ends the process at once.
pub fn stop_on_signal() -> Result<Stop, NetError> {
    let (stop, runtime) = (Stop::new(), runtime()?);
    let _context = runtime.enter();
    #[cfg(unix)]
    let mut terminate = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())
        .map_err(|error| NetError::Setup(format!("cannot listen for signals: {error}")))?;
    let signalled = stop.clone();
    runtime.spawn(async move {
        loop {
            #[cfg(unix)]
            let terminated = terminate.recv();
            #[cfg(not(unix))]
            let terminated = std::future::pending::<()>();
            tokio::select! { _ = tokio::signal::ctrl_c() => {}, _ = terminated => {} }
            if signalled.is_cancelled() {
                std::process::exit(1);
            }
            signalled.cancel();
        }
    });
    Ok(stop)
}

//! Blocking work, bounded: so many jobs run, so many wait, and the rest are refused at once.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use super::Failure;

/// An answer later than this is of no use to whoever asked.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Workers {
    running: Arc<Semaphore>,
    admitted: Arc<Semaphore>,
}

impl Workers {
    pub fn new(running: usize, waiting: usize) -> Self {
        Self {
            running: Arc::new(Semaphore::new(running)),
            admitted: Arc::new(Semaphore::new(running + waiting)),
        }
    }

    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let place = self.admitted.clone().try_acquire_owned().map_err(|_| Failure::busy())?;
        let turn = tokio::time::timeout(LONGEST_WAIT, self.running.clone().acquire_owned());
        let turn = turn.await.map_err(|_| Failure::busy())??;
        // The permits go with the job: a client that hangs up must not free a thread that is still at work.
        tokio::task::spawn_blocking(move || {
            let _permits = (place, turn);
            job()
        })
        .await?
    }
}

#[cfg(test)]
mod tests {
    use axum::http::StatusCode;
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn work_beyond_the_queue_is_refused_until_a_job_ends() {
        let workers = Workers::new(1, 1);
        let (release, held) = std::sync::mpsc::channel::<()>();
        // Its client hangs up, and the job runs on.
        assert!(workers.run(move || Ok(held.recv())).now_or_never().is_none());
        let mut waiting = Box::pin(workers.run(|| Ok("waited")));
        assert!((&mut waiting).now_or_never().is_none());

        assert_eq!(workers.run(|| Ok(())).await.unwrap_err().status, StatusCode::SERVICE_UNAVAILABLE);
        release.send(()).unwrap();
        assert_eq!(waiting.await.unwrap(), "waited");
        assert_eq!(workers.run(|| Ok("again")).await.unwrap(), "again");
    }

    #[tokio::test]
    async fn a_job_that_panics_is_a_server_error_and_frees_its_place() {
        let workers = Workers::new(1, 0);
        let failure = workers.run::<()>(|| std::panic::resume_unwind(Box::new(()))).await.unwrap_err();
        assert_eq!(failure.status, StatusCode::INTERNAL_SERVER_ERROR);
        assert_eq!(workers.run(|| Ok(1)).await.unwrap(), 1);
    }
}

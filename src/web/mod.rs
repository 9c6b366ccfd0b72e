//! The web server. Each area is a module with `routes()`; what they share is [`App`], [`RequestContext`] for pages,
//! and [`Failure`] for everything that goes wrong.
//!
//! - Every request passes `guard.rs`: the path prefix, limits, security headers and error bodies.
//! - Work on the store and the index goes through `work`, which is bounded and sheds load with 503. Waiting
//!   on members has a pool of its own.
//! - Templates escape everything. A record's address becomes a link only through `outside()`.
//! - No page has inline script or style, and the patron's pages work without script.

mod account;
mod advice;
mod api;
mod assets;
mod concurrency;
mod deposits;
mod downloads;
mod error_page;
mod failure;
mod feeds;
mod form;
mod guard;
mod identity;
mod live;
mod operations;
mod patron;
mod protocols;
mod publications;
mod request_context;
mod resubmission;
mod route;
mod server;
mod session;
mod staff;
mod templates;
mod theme;
mod usage;
mod views;
mod workers;

use std::io;
use std::net::TcpListener;
use std::time::Duration;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::middleware::from_fn_with_state;
use tokio_util::sync::CancellationToken;

use crate::followers::supervision::every;
use crate::union::Union;
use crate::usage::Counter;
use concurrency::ConcurrencyLimit;
use failure::{Answer, Failure};
use request_context::RequestContext;
use workers::Workers;

/// A route that takes uploads raises this with its own `DefaultBodyLimit`.
const MOST_BODY_BYTES: usize = 256 << 10;

const USAGE_SAVES: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct App {
    pub union: Union,
    /// For work on the store and the index.
    workers: Workers,
    /// For work that waits on members, kept apart so that a slow member cannot stall searching.
    callers: Workers,
    /// For hashing passwords, which anyone can ask for and which takes a core and 19 MiB each time.
    hashers: Workers,
    /// For OAI-PMH, so that harvesters cannot crowd patrons out.
    providers: Workers,
    /// A page of results asks for many covers at once, and their service may be slow.
    cover_fetchers: Workers,
    live: crate::live::Live,
    downloads: ConcurrencyLimit,
    /// Most uploads are held in memory.
    uploads: ConcurrencyLimit,
    usage: Counter,
    rate_limiter: api::RateLimiter,
    recent_forms: resubmission::RecentForms,
}

impl App {
    fn new(union: Union) -> Self {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        Self {
            union,
            workers: Workers::new(2 * cores, 256),
            callers: Workers::new(32, 32),
            hashers: Workers::new(cores.div_ceil(2).max(2), 32),
            providers: Workers::new(cores, 64),
            cover_fetchers: Workers::new(16, 256),
            live: crate::live::Live::default(),
            downloads: ConcurrencyLimit::default(),
            uploads: ConcurrencyLimit::default(),
            usage: Counter::default(),
            rate_limiter: api::RateLimiter::default(),
            recent_forms: resubmission::RecentForms::default(),
        }
    }

    fn save_usage(&self) -> crate::store::Result<()> {
        self.usage.save(self.union.store(), &self.union.workspace().settings)
    }

    /// Runs blocking work on the store or the index, or answers 503 when too much of it is waiting.
    async fn work<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Union) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let union = self.union.clone();
        self.workers.run(move || job(&union)).await
    }
}

/// Serves until `stop` is cancelled, then lets running requests finish for a few seconds.
pub fn serve(listener: TcpListener, union: Union, stop: CancellationToken) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().thread_name("web").build()?;
    let app = App::new(union);
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| every(USAGE_SAVES, &stop, || app.save_usage()));
        let _ends_the_saving = stop.clone().drop_guard();
        runtime.block_on(server::run(listener, router(app.clone()), server::LIMITS, stop.clone()))
    });
    runtime.shutdown_timeout(Duration::from_secs(1));
    app.save_usage().unwrap_or_else(|error| tracing::warn!("the last usage counts were not saved: {error}"));
    outcome
}

fn router(app: App) -> Router {
    let routes = Router::new()
        .merge(patron::routes())
        .merge(account::routes())
        .merge(assets::routes())
        .merge(api::routes())
        .merge(protocols::routes())
        .merge(deposits::routes())
        .merge(downloads::routes())
        .merge(feeds::routes())
        .merge(live::routes())
        .merge(operations::routes())
        .merge(usage::routes())
        .merge(session::routes())
        .merge(staff::routes(&app))
        .fallback(async || Failure::not_found())
        .layer(DefaultBodyLimit::max(MOST_BODY_BYTES))
        .with_state(app.clone());
    // The guard takes the path prefix off, so it has to stand outside the routing.
    Router::new()
        .fallback_service(routes)
        .layer(from_fn_with_state(app.clone(), api::admit))
        .layer(from_fn_with_state(app, guard::guard))
}

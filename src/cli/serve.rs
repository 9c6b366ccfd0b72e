//! `sheaf serve`.

use std::net::TcpListener;
use std::path::Path;

use super::{Outcome, Usage};
use crate::accounts::Role;
use crate::net::{self, Stop};
use crate::readers::{alerts, outbox};
use crate::scheduler::{self, Duty};
use crate::union::Union;
use crate::{followers, provider, web};

/// Serve the pages and the API, and harvest each catalog on its schedule
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheaf serve --listen 0.0.0.0:8080")]
pub struct Args {
    /// The address and port to listen on
    #[arg(long, default_value = "127.0.0.1:8080", value_name = "ADDR")]
    listen: String,
    /// Also answer Z39.50 at this address and port, as the database `Default`
    #[arg(long, value_name = "ADDR")]
    z3950: Option<String>,
    /// Leave the harvests to `sheaf worker`
    #[arg(long)]
    no_harvest: bool,
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    let duty = if args.no_harvest { Duty::Follow } else { Duty::Both };
    serve_with(
        duty,
        &super::upgraded(super::open_beside_broken_catalogs(root)?)?,
        listen(&args.listen)?,
        args.z3950.as_deref().map(listen).transpose()?,
        &net::stop_on_signal()?,
    )
}

pub(super) fn listen(address: &str) -> anyhow::Result<TcpListener> {
    TcpListener::bind(address).map_err(|cause| {
        let advice = "give another host and port, as in `--listen 127.0.0.1:9000`";
        Usage(format!("cannot listen on {address}: {cause}; {advice}")).into()
    })
}

/// Serves until `stop`.
pub(super) fn serve(union: &Union, listener: TcpListener, stop: &Stop) -> anyhow::Result<Outcome> {
    serve_with(Duty::Both, union, listener, None, stop)
}

fn serve_with(
    duty: Duty,
    union: &Union,
    listener: TcpListener,
    z3950: Option<TcpListener>,
    stop: &Stop,
) -> anyhow::Result<Outcome> {
    // Pages that need no index still work, and the scheduler keeps trying.
    if !union.index().is_shared_and_busy(union.store())?
        && let Err(error) = followers::catch_up_until(union, stop)
    {
        tracing::error!("{error}");
    }
    let prefix = &union.workspace().settings.site.address.prefix;
    if matches!(union.store().read(|tx| tx.count_users(Role::Administrator)), Ok(0)) {
        eprintln!("The console at {prefix}/staff has no administrator. Make one with: sheaf user add NAME");
    }
    if let Some(listener) = &z3950 {
        eprintln!("Answering Z39.50 at {}/Default", listener.local_addr()?);
    }
    println!("Serving the catalog at http://{}{prefix}/", listener.local_addr()?);
    std::thread::scope(|scope| {
        scope.spawn(|| scheduler::run(union, duty, stop));
        scope.spawn(|| alerts::watch(union, stop));
        scope.spawn(|| outbox::watch(union, stop));
        if let Some(listener) = &z3950 {
            scope.spawn(|| {
                provider::z3950::serve(listener, union, stop)
                    .inspect_err(|error| tracing::error!("Z39.50: {error}"))
            });
        }
        let _ends_the_scheduler = stop.clone().drop_guard();
        web::serve(listener, union.clone(), stop.clone())
    })?;
    Ok(Outcome::Done)
}

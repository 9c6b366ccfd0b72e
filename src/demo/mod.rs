//! A small fictional consortium: three members served on loopback, and a workspace that declares them.

mod books;
mod repositories;
mod services;
mod webpac;

use std::io;
use std::net::Ipv4Addr;
use std::path::Path;

use include_dir::{Dir, include_dir};
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

use crate::workspace::SETTINGS_FILE;

/// The workspace, but for its catalogs.
static WORKSPACE: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/demo/workspace");

/// Dropping it stops the members and removes the workspace.
pub struct Consortium {
    folder: TempDir,
    _servers: Runtime,
}

impl Consortium {
    pub fn start() -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("sheaf-demo-").tempdir()?;
        WORKSPACE.extract(folder.path())?;
        let catalogs = folder.path().join("catalogs");
        std::fs::create_dir_all(&catalogs)?;

        let servers = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        for (name, definition, routes) in [
            ("atlantis", include_str!("../../catalogs/atlantis.toml"), repositories::ATLANTIS.routes()),
            ("lilliput", include_str!("../../catalogs/lilliput.toml"), repositories::LILLIPUT.routes()),
            ("brigadoon", include_str!("../../catalogs/brigadoon.toml"), webpac::routes()),
        ] {
            let listener = servers.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, 0)))?;
            let address = listener.local_addr()?;
            servers.spawn(async { axum::serve(listener, routes.merge(services::routes())).await });
            let moved =
                |text: &str| text.replace(&format!("https://{name}.example"), &format!("http://{address}"));
            std::fs::write(catalogs.join(format!("{name}.toml")), moved(definition))?;
            let settings = folder.path().join(SETTINGS_FILE);
            std::fs::write(&settings, moved(&std::fs::read_to_string(&settings)?))?;
        }
        Ok(Self { folder, _servers: servers })
    }

    pub fn workspace(&self) -> &Path {
        self.folder.path()
    }
}

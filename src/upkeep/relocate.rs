//! Moves a workspace's store between SQLite and PostgreSQL.
//!
//! Keys and change logs are copied as they are, so every node's index stays good.

use std::path::PathBuf;

use crate::model::Mistakes;
use crate::store::{Store, StoreError, Tally};
use crate::workspace::edit::{self, EditError};
use crate::workspace::{DATA_FOLDER, SETTINGS_FILE, Workspace, read_file};

const KEY: &str = "database";

#[derive(Debug, thiserror::Error)]
pub enum MoveError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Settings(#[from] EditError),
    #[error(
        "sheaf.toml already puts the store there; `sheaf move` changes `database` itself, so undo any edit to it"
    )]
    AlreadyThere,
    #[error("another Sheaf is using this workspace's store; stop every server and worker before moving it")]
    InUse,
    #[error("the destination already holds a store, or is in use; name an empty database")]
    Occupied,
    #[error("data/sheaf.db already holds a store, or is in use; move it out of the workspace first")]
    FileInTheWay,
    #[error("the store has been copied, but {0}; change `database` in sheaf.toml by hand")]
    Unrecorded(EditError),
}

pub struct Moved {
    pub tally: Tally,
    /// Where the SQLite database that was left behind now is.
    pub set_aside: Option<PathBuf>,
}

/// Moves to the database at `address`, or else to SQLite. Until sheaf.toml changes, the old store is in force.
pub fn move_store(workspace: &Workspace, address: Option<&str>) -> Result<Moved, MoveError> {
    let (root, before) = (&workspace.root, &workspace.settings);
    let file = read_file(root, SETTINGS_FILE).map_err(|mistake| EditError::from(Mistakes::from(mistake)))?;
    let edited = match address {
        Some(address) => edit::with_key(&file, KEY, address)?,
        None => edit::without_key(&file, KEY)?,
    };
    let after = edit::trial(root, &edited)?.settings;
    if after.database == before.database {
        return Err(MoveError::AlreadyThere);
    }
    let source = Store::alone(&before.store_location(root))?.ok_or(MoveError::InUse)?;
    let target = match Store::alone(&after.store_location(root))? {
        Some(target) if target.store().is_empty()? => target,
        _ => return Err(if address.is_some() { MoveError::Occupied } else { MoveError::FileInTheWay }),
    };
    let tally = target.store().fill_from(source.store())?;
    edit::save(root, &edited, &edit::version(Some(&file))).map_err(MoveError::Unrecorded)?;
    drop(source);

    // Left in place, it would pass for the store if `database` were ever taken out.
    let aside = root.join(chrono::Utc::now().format("data-before-move-%Y%m%d-%H%M%S").to_string());
    let set_aside = before.database.is_none().then_some(aside);
    set_aside.iter().try_for_each(|aside| Store::set_aside(&root.join(DATA_FOLDER), aside))?;
    Ok(Moved { tally, set_aside })
}

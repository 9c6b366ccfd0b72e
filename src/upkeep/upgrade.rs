//! Brings a workspace that an earlier release has filled up to date, without asking any member.

use super::UpkeepError;
use crate::harvest::reapply;
use crate::harvest::reapply::Effect;
use crate::union::Union;

pub fn is_needed(union: &Union) -> Result<bool, UpkeepError> {
    // A damaged index is for `verify` to report and `rebuild` to repair.
    Ok(union.store().read(|tx| tx.has_outdated_records())? || union.index().is_outdated().unwrap_or(false))
}

/// Translates the stored originals again, then matches and indexes what has changed. After a crash, the next
/// call goes on with the catalogs that are left.
pub fn upgrade(union: &Union) -> Result<(), UpkeepError> {
    let (workspace, store) = (union.workspace(), union.store());
    let _only_upgrade = store.lock("upgrade")?;
    if store.read(|tx| tx.has_outdated_records())? {
        for catalog in &workspace.catalogs {
            let stored = store.read(|tx| tx.catalog(&catalog.id))?;
            if stored.is_some_and(|stored| stored.state.rules != reapply::fingerprint(&workspace, catalog)) {
                match super::retranslate(union, catalog) {
                    Ok(Effect { held: Some(reason), .. }) => tracing::warn!("{}: {reason}", catalog.id),
                    // A run applies the present rules before it lists anything.
                    Ok(_) | Err(UpkeepError::Busy(_)) => {}
                    Err(error) => return Err(error),
                }
            }
        }
        // It needs room for a second copy of the database, and nothing depends on it.
        if let Err(error) = store.compact() {
            tracing::warn!("the database file may still hold traces of what was deleted earlier: {error}");
        }
    }
    crate::followers::catch_up(union)?;
    Ok(store.write(|tx| tx.mark_records_current())?)
}

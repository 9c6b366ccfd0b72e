//! Work on what is already stored: rebuilding, verifying, replaying and forgetting.

use super::reapply::{self, Effect};
use super::{HarvestError, matcher};
use crate::net::Stop;
use crate::store::{CatalogState, Lock, StoredCatalog};
use crate::union::Union;
use crate::workspace::Catalog;

/// A catalog that has been harvested, locked against runs.
fn locked(union: &Union, id: &str) -> Result<Option<(Lock, StoredCatalog)>, HarvestError> {
    if union.store().read(|tx| tx.catalog(id))?.is_none() {
        return Ok(None);
    }
    let lock = super::lock(union.store(), id)?.ok_or_else(|| HarvestError::Busy(id.to_owned()))?;
    Ok(union.store().read(|tx| tx.catalog(id))?.map(|stored| (lock, stored)))
}

/// Makes a catalog's records again from its originals.
pub fn retranslate(union: &Union, catalog: &Catalog) -> Result<Effect, HarvestError> {
    let Some((lock, mut stored)) = locked(union, &catalog.id)? else { return Ok(Effect::default()) };
    Ok(reapply::reapply(lock.store(), &union.workspace(), catalog, &mut stored, &Stop::new())?)
}

/// Makes the publications and the index again from the records. Searches go on meanwhile.
pub fn rebuild_followers(union: &Union) -> Result<(), HarvestError> {
    matcher::rematch(union.store())?;
    union.index().rebuild(union.store(), &union.workspace())?;
    Ok(())
}

/// Matches what the store has not matched yet, and makes the index anew.
pub fn start_following(union: &Union) -> Result<(), HarvestError> {
    matcher::catch_up(union.store())?;
    union.index().rebuild(union.store(), &union.workspace())?;
    Ok(())
}

/// Everything that is wrong in the store, or between the store and the index.
pub fn verify(union: &Union) -> Result<Vec<String>, HarvestError> {
    let damage = union.store().faults()?;
    if !damage.is_empty() {
        return Err(crate::store::StoreError::Damaged(damage.join("; ")).into());
    }
    let differences = union.index().verify(union.store(), &union.workspace())?;
    Ok(differences.iter().map(ToString::to_string).collect())
}

/// Tries a catalog's rejected records again, and gives the number now accepted.
pub fn replay(union: &Union, catalog: &Catalog) -> Result<u64, HarvestError> {
    let Some((lock, stored)) = locked(union, &catalog.id)? else { return Ok(0) };
    let recovered = reapply::replay(lock.store(), &union.workspace(), catalog, stored.key)?;
    super::catch_up(union)?;
    Ok(recovered)
}

/// Deletes all of a catalog's records and gives their number; nothing for an unknown catalog.
pub fn forget(union: &Union, id: &str) -> Result<Option<u64>, HarvestError> {
    let Some((lock, mut stored)) = locked(union, id)? else { return Ok(None) };
    stored.state = CatalogState { pass: stored.state.pass, ..CatalogState::default() };
    let deleted = lock.store().write(|tx| {
        tx.save_catalog(&stored)?;
        tx.sweep(stored.key, i64::MAX)
    })?;
    super::catch_up(union)?;
    Ok(Some(deleted))
}

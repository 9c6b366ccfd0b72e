//! Deletes the records that a complete listing did not name, unless that looks like an accident.

use super::batch::NAMELESS;
use crate::store::{self, CatalogKey, Held, Kept, Listing, Run, StoredCatalog, Transaction};

/// A sweep of more than this share of a catalog waits for a person.
const MOST_PERCENT_UNASKED: u64 = 30;
/// Bounds the search for ids inside records too damaged to give their own.
const MOST_DAMAGED: usize = 200;
const MOST_SOUGHT: usize = 5000;

/// Sweeps if the listing allows it. Gives the reason where the sweep is held.
pub(super) fn after_listing(
    tx: &Transaction,
    stored: &mut StoredCatalog,
    run: &mut Run,
    named_everything: bool,
    allowed: u64,
) -> store::Result<Option<String>> {
    let Some(Listing { first_pass, full, records_before, .. }) = stored.state.listing else {
        return Ok(None);
    };
    if !full && !named_everything {
        return Ok(None);
    }
    spare_the_damaged(tx, stored.key, first_pass)?;
    let gone = tx.unlisted_count(stored.key, first_pass)?;
    let why = if !named_everything {
        Some("the listing may have skipped some".to_owned())
    } else {
        (gone * 100 > records_before * MOST_PERCENT_UNASKED)
            .then(|| format!("that is more than {MOST_PERCENT_UNASKED}%"))
    };
    if let Some(why) = why.filter(|_| gone > allowed) {
        stored.state.held_sweep = Some(gone);
        return Ok(Some(format!(
            "{gone} of {records_before} records are no longer listed; {why}, so none was deleted. \
             If they are really gone, approve it in the console or run `sheaf harvest {} --allow-deletions`",
            stored.name
        )));
    }
    run.counts.deleted += tx.sweep(stored.key, first_pass)?;
    stored.state.held_sweep = None;
    stored.state.reconciled_at = Some(run.started.timestamp());
    Ok(None)
}

/// A record too damaged to give its id is not gone: where its bytes hold an unlisted id, that record stays.
fn spare_the_damaged(tx: &Transaction, catalog: CatalogKey, first_pass: i64) -> store::Result<()> {
    let mut damaged = Vec::new();
    for rejection in tx.rejections_after(catalog, &NAMELESS.to_string(), MOST_DAMAGED)? {
        let still_listed = tx.held(catalog, &rejection.id)?.is_some_and(|(_, held)| held.pass >= first_pass);
        damaged.extend(rejection.original.filter(|_| still_listed && rejection.id.starts_with(NAMELESS)));
    }
    if damaged.is_empty() {
        return Ok(());
    }
    for id in tx.unlisted_ids(catalog, first_pass, MOST_SOUGHT)? {
        if damaged.iter().any(|original| memchr::memmem::find(&original.bytes, id.as_bytes()).is_some())
            && let before @ Some((_, held)) = tx.held(catalog, &id)?
        {
            tx.keep(
                catalog,
                &[Kept { id, before, after: Held { pass: first_pass, ..held }, contents: None }],
            )?;
        }
    }
    Ok(())
}

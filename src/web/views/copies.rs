//! One library's copies in shelf order, for the macro in `patron/copies.html`.

use minijinja::{Value, context};

use crate::model::{Holding, Record};
use crate::query::is_available;
use crate::text::shelf::shelf_key;
use crate::web::RequestContext;

pub fn view<'a>(ctx: &RequestContext, catalog: &str, records: impl Iterator<Item = &'a Record>) -> Value {
    let mut copies: Vec<&Holding> = records.flat_map(|record| &record.holdings).collect();
    // A run of a serial says more than any one of its volumes, and goes first.
    copies.sort_by_cached_key(|copy| {
        (
            copy.volumes_held.is_empty(),
            [&copy.location, &copy.call_number, &copy.volume].map(|it| shelf_key(it)),
        )
    });
    let profile = ctx.workspace.catalog(catalog).map(|it| &it.profile);
    let shows_barcodes = ctx.user().is_some_and(|user| user.is_staff() && user.may_touch(catalog));
    let view = |copy: &Holding| {
        context! {
            location => profile.map_or_else(|| copy.location.clone(), |it| it.location_name(&copy.location)),
            call_number => copy.call_number.as_str(),
            shelf => ctx.url_with("/browse/call_number", &[("from", &copy.call_number)]),
            volumes => [&copy.volume].into_iter().filter(|it| !it.is_empty()).chain(&copy.volumes_held).collect::<Value>(),
            note => copy.note.as_str(),
            status => status(ctx, &copy.status),
            is_available => is_available(&copy.status),
            due => copy.due.as_str(),
            barcode => shows_barcodes.then_some(copy.barcode.as_str()),
        }
    };
    copies.into_iter().map(view).collect()
}

/// The shipped crosswalks' own words are translated. A member's are shown as they are.
fn status<'a>(ctx: &'a RequestContext, status: &'a str) -> &'a str {
    let key = format!("copy_statuses.{}", status.replace(' ', "_"));
    ctx.workspace.locales.text(&ctx.language, &key, None).unwrap_or(status)
}

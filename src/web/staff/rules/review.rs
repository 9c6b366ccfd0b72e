//! Shows a catalog that is about to be added, or why it cannot be.

use minijinja::value::Serde;
use minijinja::{Value, context};
use url::Url;

use super::{StaffRequest, schedule};
use crate::editing::EditorError;
use crate::editing::candidate::Candidate;
use crate::editing::uploads::MOST_MEBIBYTES;
use crate::sources::PROTOCOLS;
use crate::sources::webpac::Webpac;
use crate::web::Answer;
use crate::workspace::Catalog;

pub(super) const START: &str = "staff/rules/add.html";

pub(super) fn start(req: &StaffRequest) -> Value {
    context! { address => req.field("address"), most => MOST_MEBIBYTES }
}

/// The form's `address`, which people often paste without its scheme.
pub(super) fn address(req: &StaffRequest) -> Result<Url, EditorError> {
    let typed = req.field("address").trim();
    let url = if typed.contains("://") { Url::parse(typed) } else { Url::parse(&format!("https://{typed}")) };
    let is_known = |url: &Url| PROTOCOLS.iter().any(|protocol| protocol.schemes.contains(&url.scheme()));
    url.ok()
        .filter(|url| is_known(url) && url.password().is_none())
        .filter(|url| url.username().is_empty() || url.scheme() == "sftp")
        .ok_or_else(|| EditorError::Failed(req.text("add.not_an_address", &[])))
}

pub(super) fn show(req: &StaffRequest, draft: Result<String, EditorError>) -> Answer {
    let Candidate { text, catalog, offer, records, warnings } =
        match draft.and_then(|it| req.editor().candidate(&it)) {
            Ok(candidate) => candidate,
            Err(refusal) => return refuse(req, refusal),
        };
    let records = records.into_iter().map(|record| match record {
        Ok(record) => context! { fields => Serde(record.outline()) },
        Err(cause) => context! { cause },
    });
    let webpac = catalog.source.downcast::<Webpac>();
    let context = context! {
        list_page => webpac.and_then(|it| Some(it.url.join(it.start.first()?).ok()?.to_string())),
        in_browser => webpac.is_some_and(|it| it.browser.is_some()),
        draft => text,
        members_there => members_at(req, &catalog),
        name => catalog.name.as_str(),
        kind => catalog.source.kind(),
        is_harvested => catalog.is_harvested(),
        schedules => schedule::choices(req, catalog.schedule.as_ref()),
        records => records.collect::<Value>(),
        warnings => Value::from_iter(warnings),
        ..Value::from(Serde(offer))
    };
    req.page("staff/rules/review.html", context)
}

/// The catalogs at the same address. Its scheme, its query and a final slash seldom make it another server.
fn members_at(req: &StaffRequest, new: &Catalog) -> Vec<String> {
    let places = |catalog: &Catalog| {
        let place = |url: &Url| {
            let host = url.host_str().unwrap_or_default().trim_start_matches("www.");
            format!("{host}:{:?}{}", url.port(), url.path().trim_end_matches('/'))
        };
        Vec::from_iter(catalog.source.addresses().into_iter().map(place))
    };
    let wanted = places(new);
    let there = req.catalogs().filter(|it| places(it).iter().any(|place| wanted.contains(place)));
    there.map(|catalog| catalog.id.clone()).collect()
}

pub(super) fn refuse(req: &StaffRequest, refusal: EditorError) -> Answer {
    req.refusing(START, start(req), refusal)
}

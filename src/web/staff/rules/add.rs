//! Adding a catalog: an address or a file, then a look at what is there.

use axum::extract::Multipart;
use minijinja::value::Serde;
use minijinja::{Value, context};
use url::Url;

use super::{Desk, label, schedule};
use crate::editing::Refusal;
use crate::editing::candidate::{Candidate, Choices};
use crate::editing::uploads::{MOST_MEBIBYTES, too_large};
use crate::web::Answer;
use crate::web::form::Upload;
use crate::workspace::Source;

const START: &str = "staff/rules/add.html";

fn start(desk: &Desk) -> Value {
    context! { address => desk.field("address"), most => MOST_MEBIBYTES }
}

pub fn page(desk: &Desk) -> Answer {
    desk.page(START, start(desk))
}

pub fn look(desk: &Desk) -> Answer {
    match address(desk).and_then(|url| desk.editor().draft_for_address(&url)).transpose() {
        Some(draft) => show(desk, draft),
        None => label::new_site(desk),
    }
}

/// The form's `address`, which people often paste without its scheme.
pub(super) fn address(desk: &Desk) -> Result<Url, Refusal> {
    let typed = desk.field("address").trim();
    let url = if typed.contains("://") { Url::parse(typed) } else { Url::parse(&format!("https://{typed}")) };
    url.ok()
        .filter(|url| matches!(url.scheme(), "http" | "https") && !url.authority().contains('@'))
        .ok_or_else(|| Refusal::Failed(desk.text("add.not_an_address", &[])))
}

pub async fn upload(desk: Desk, form: Multipart) -> Answer {
    let upload = Upload::read(&desk, form, &too_large()).await?;
    let title = upload
        .name
        .rsplit(['/', '\\'])
        .next()
        .and_then(|leaf| leaf.split('.').next())
        .unwrap_or_default()
        .to_owned();
    desk.slow_work(move |desk| show(desk, desk.editor().draft_for_upload(&title, upload.bytes))).await
}

/// Previews the choices made, or adds the catalog with them.
pub fn review(desk: &Desk) -> Answer {
    let editor = desk.editor();
    let choices = Choices {
        name: desk.field("name"),
        schedule: desk.field("schedule"),
        format: desk.field("format"),
        sets: desk.fields("set").collect(),
        harvests_everything: !desk.field("everything").is_empty(),
    };
    let draft = editor.with_choices(desk.field("draft"), &choices);
    match draft {
        Ok(draft) if desk.field("do") == "add" => match editor.add_catalog(&draft) {
            Ok(id) => {
                let message = desk.text("add.added", &[("name", choices.name)]);
                Ok(desk.done(&format!("/staff/catalogs/{id}"), &message))
            }
            Err(refusal) => refuse(desk, refusal),
        },
        draft => show(desk, draft),
    }
}

pub(super) fn refuse(desk: &Desk, refusal: Refusal) -> Answer {
    desk.refusing(START, start(desk), refusal)
}

pub(super) fn show(desk: &Desk, draft: Result<String, Refusal>) -> Answer {
    let Candidate { text, catalog, formats, sets, records } =
        match draft.and_then(|it| desk.editor().candidate(&it)) {
            Ok(candidate) => candidate,
            Err(refusal) => return refuse(desk, refusal),
        };
    let records = records.into_iter().map(|record| match record {
        Ok(record) => context! { fields => Serde(record.outline()) },
        Err(cause) => context! { cause },
    });
    let chosen = match &catalog.source {
        Source::Oai(oai) => Some(context! { format => oai.format.as_str(), sets => oai.sets.clone() }),
        _ => None,
    };
    let context = context! {
        draft => text,
        name => catalog.name.as_str(),
        kind => catalog.source.kind(),
        is_harvested => catalog.is_harvested(),
        schedules => schedule::choices(desk, catalog.schedule.as_ref()),
        formats => Serde(formats),
        sets => Serde(sets),
        chosen,
        records => records.collect::<Value>(),
    };
    desk.page("staff/rules/review.html", context)
}

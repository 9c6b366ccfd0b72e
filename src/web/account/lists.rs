//! Lists.

use axum::extract::Multipart;
use axum::http::StatusCode;
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::request::groups_of;
use super::{PatronRequest, notes, views};
use crate::export::Format;
use crate::model::{Link, Record};
use crate::query::Highlighter;
use crate::readers::lists::{self, Choice, Draft};
use crate::readers::{self, copies, import, limits};
use crate::store::Transaction;
use crate::store::readers::{Among, Item, Reference, Shareable, Window};
use crate::web::form::Upload;
use crate::web::views::hit;
use crate::web::{Answer, Failure, RequestContext, downloads};

const HOME: &str = "/account";

fn path(key: i64) -> String {
    format!("/lists/{key}")
}

pub fn public(req: &PatronRequest) -> Answer {
    let lists = req.read(|tx| views::lists(req, tx, Among::Public))?;
    req.page("account/public_lists.html", context! { lists })
}

pub fn own(req: &PatronRequest) -> Answer {
    let context = req.read(|tx| {
        let groups = groups_of(tx, req.signed_in()?)?;
        Ok(context! { lists => views::lists(req, tx, Among::Own)?, groups, copies => copies(req, tx, None)? })
    })?;
    req.page("account/lists.html", context)
}

/// The visitor's lists that staff have copied into the union: all of them, or that one.
fn copies(req: &PatronRequest, tx: &Transaction, only: Option<i64>) -> Result<Value, Failure> {
    let all = req.user().map(|user| tx.list_copies(user.key)).transpose()?.unwrap_or_default();
    let held = all.iter().filter(|it| only.is_none_or(|key| key == it.list)).filter_map(|copy| {
        let catalog = req.workspace.catalog(&copies::catalog_id(copy.list))?;
        Some(context! { catalog => catalog.id.as_str(), ..Value::from(Serde(copy)) })
    });
    Ok(held.collect())
}

/// Whoever is signed out may be one of the group that a list is shared with.
fn admit(req: &PatronRequest, key: i64) -> Result<(), Failure> {
    if req.user().is_none() && req.store().read(|tx| tx.is_shared_with_a_group(Shareable::List, key))? {
        req.signed_in()?;
    }
    Ok(())
}

pub fn page(req: &PatronRequest) -> Answer {
    let crosswalks = &req.workspace.crosswalks;
    admit(req, req.key()?)?;
    let context = req.read(|tx| {
        let list = lists::find(tx, req.user(), req.key()?)?;
        let items = lists::items(tx, &list)?;
        let view = |item: &Item| {
            let mut own_fields =
                item.original.as_ref().map(|it| import::own_fields(crosswalks, it)).unwrap_or_default();
            let replaced = item.original.as_ref().filter(|_| item.reference.anchor.is_some());
            if let Some(own) = replaced.and_then(|original| import::own_description(crosswalks, original)) {
                let words = [
                    ("readers.lists.abstract", own.summary),
                    ("readers.lists.keywords", own.subjects.join("; ")),
                ];
                own_fields.extend(
                    words
                        .into_iter()
                        .filter(|it| !it.1.is_empty())
                        .map(|(key, text)| (req.text(key, &[]), text)),
                );
            }
            let other = Reference { anchor: item.edition, description: Record::default() };
            let edition = readers::locate(tx, &other)?
                .publication()
                .map(|it| hit::view(req, it, &Highlighter::default()));
            let hit = views::reference(req, tx, &item.reference)?;
            Ok(context! { key => item.key, hit, own_fields => Serde(own_fields), edition })
        };
        Ok(context! {
            list => Serde(&list),
            total => items.len(),
            copies => copies(req, tx, Some(list.sharing.key))?,
            entries => views::page_of(req, &items, view)?,
            groups => req.user().map(|user| groups_of(tx, user)).transpose()?,
            formats => downloads::formats(req),
            most_megabytes => limits::FILE_MEGABYTES.most,
            most_entries => limits::FILE_ENTRIES.most,
        })
    })?;
    req.page("account/list.html", context)
}

pub fn export(req: &PatronRequest) -> Answer {
    let key = req.key()?;
    admit(req, key)?;
    let format =
        Format::named(&req.workspace.crosswalks, req.field("format")).map_err(Failure::bad_request)?;
    let file = readers::export::list(req.union(), req.user(), key, format.clone())?;
    Ok(downloads::exported(&format, &format!("list-{key}"), file))
}

fn draft(req: &PatronRequest) -> Draft<'_> {
    Draft { name: req.field("name"), about: req.field("about"), audience: req.audience() }
}

pub fn create(req: &PatronRequest) -> Answer {
    match lists::save(req.store(), req.signed_in()?, None, &draft(req)) {
        Ok(key) => req.conclude(Ok(()), &path(key), "saved"),
        Err(error) => req.send_back(error, HOME),
    }
}

pub fn change(req: &PatronRequest) -> Answer {
    let key = req.key()?;
    req.conclude(lists::save(req.store(), req.signed_in()?, Some(key), &draft(req)), &path(key), "saved")
}

pub fn delete(req: &PatronRequest) -> Answer {
    let deleted = readers::delete(req.store(), req.signed_in()?, Shareable::List, req.key()?);
    req.conclude(deleted, HOME, "deleted")
}

pub fn remove(req: &PatronRequest) -> Answer {
    let (key, item) = (req.key()?, req.field("item").parse().map_err(|_| Failure::not_found())?);
    let back = req.path_in("back").map_or_else(|| path(key), str::to_owned);
    req.conclude(lists::remove(req.store(), req.signed_in()?, key, item), &back, "lists.removed")
}

/// The link that saves a result which the union does not hold. It carries what a citation needs.
pub fn link_to_save(ctx: &RequestContext, record: &Record, page: Option<&str>, back: &str) -> String {
    const MOST_NAMES: usize = 5;
    let Record {
        title, mut contributors, year, edition, publisher, place, kind, container, identifiers, ..
    } = record.clone();
    contributors.truncate(MOST_NAMES);
    let links = page.map(|url| Link { url: url.to_owned(), ..Link::default() }).into_iter().collect();
    let brief = Record {
        title,
        contributors,
        year,
        edition,
        publisher,
        place,
        kind,
        container,
        identifiers,
        links,
        ..Record::default()
    };
    ctx.url_with(
        "/account/save",
        &[("description", serde_json::json!(brief).to_string()), ("back", back.to_owned())],
    )
}

fn choice(req: &PatronRequest) -> Result<Choice, Failure> {
    match req.field("description") {
        "" => req.publication().map(Choice::Held),
        json if json.len() > limits::ENTRY_BYTES => {
            Err(Failure::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large"))
        }
        json => serde_json::from_str(json).map(Choice::Described).map_err(Failure::bad_request),
    }
}

pub fn save_form(req: &PatronRequest) -> Answer {
    let user = req.signed_in()?;
    let result = match choice(req)? {
        Choice::Held(_) => notes::chosen(req)?,
        Choice::Described(record) => context! { title => record.title },
    };
    let lists = req.store().read(|tx| tx.lists(Some(user.key), Among::Own, Window::ALL))?;
    let carried = ["publication", "description", "back"].map(|name| (name, req.field(name)));
    req.page("account/save.html", context! { result, lists => Serde(lists), carried => Serde(carried) })
}

/// Into the chosen list, or else into a new one.
pub fn save(req: &PatronRequest) -> Answer {
    let (user, choice) = (req.signed_in()?, choice(req)?);
    let back = match (req.path_in("back"), &choice) {
        (Some(back), _) => back.to_owned(),
        (None, Choice::Held(id)) => format!("/publications/{id}"),
        (None, Choice::Described(_)) => HOME.to_owned(),
    };
    let key = req.field("list").parse().or_else(|_| lists::save(req.store(), user, None, &draft(req)));
    match key.and_then(|key| lists::add(req.store(), user, key, choice)) {
        Ok(list) => Ok(req.done(&back, &req.text("readers.save.done", &[("list", &list.name)]))),
        Err(error) => req.send_back(error, &back),
    }
}

pub fn import_report(req: &PatronRequest) -> Answer {
    let key = req.key()?;
    match req.read(|tx| Ok(tx.import_report(&lists::own(tx, req.signed_in()?, key)?)?))? {
        Some(tally) => req.page("account/imported.html", context! { key, tally => Serde(tally) }),
        None => Ok(req.redirect(StatusCode::SEE_OTHER, &path(key))),
    }
}

pub async fn import(req: PatronRequest, form: Multipart) -> Answer {
    let too_large = req.text("readers.limits.file", &[("most", &limits::FILE_MEGABYTES.most.to_string())]);
    let upload = Upload::read(&req, form, &too_large).await?;
    let answer = move |req: &PatronRequest| {
        let key = req.key()?;
        match import::import(req.union(), req.signed_in()?, key, upload.bytes) {
            Ok(()) => Ok(req.redirect(StatusCode::SEE_OTHER, &format!("/account/lists/{key}/import"))),
            Err(error) => req.send_back(error, &path(key)),
        }
    };
    req.ctx.clone().call_members(move |_| answer(&req)).await
}

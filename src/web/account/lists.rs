//! Lists.

use axum::extract::Multipart;
use axum::http::StatusCode;
use minijinja::context;
use minijinja::value::Serde;

use super::request::groups_of;
use super::{PatronRequest, notes, views};
use crate::export::Format;
use crate::model::{Link, Record};
use crate::readers::lists::{self, Choice, Draft};
use crate::readers::{self, import, limits};
use crate::store::readers::{Among, Item, Shareable, Window};
use crate::web::form::Upload;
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
        Ok(context! { lists => views::lists(req, tx, Among::Own)?, groups })
    })?;
    req.page("account/lists.html", context)
}

pub fn page(req: &PatronRequest) -> Answer {
    let crosswalks = &req.workspace.crosswalks;
    let context = req.read(|tx| {
        let list = lists::find(tx, req.user(), req.key()?)?;
        let items = lists::items(tx, &list)?;
        let view = |item: &Item| {
            let own_fields = item.original.as_ref().map(|original| import::own_fields(crosswalks, original));
            let hit = views::reference(req, tx, &item.reference)?;
            Ok(context! { key => item.key, hit, own_fields => Serde(own_fields) })
        };
        Ok(context! {
            list => Serde(&list),
            total => items.len(),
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
pub fn link_to_save(ctx: &RequestContext, record: &Record, page: Option<&str>) -> String {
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
    ctx.url_with("/account/save", &[("description", serde_json::json!(brief).to_string())])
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

pub async fn import(req: PatronRequest, form: Multipart) -> Answer {
    let too_large = req.text("readers.limits.file", &[("most", &limits::FILE_MEGABYTES.most.to_string())]);
    let upload = Upload::read(&req, form, &too_large).await?;
    let answer = move |req: &PatronRequest| {
        let key = req.key()?;
        match import::import(req.union(), req.signed_in()?, key, upload.bytes) {
            Ok(tally) => req.page("account/imported.html", context! { key, tally => Serde(tally) }),
            Err(error) => req.send_back(error, &path(key)),
        }
    };
    req.ctx.clone().call_members(move |_| answer(&req)).await
}

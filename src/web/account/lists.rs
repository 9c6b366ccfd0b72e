//! Lists.

use axum::extract::Multipart;
use axum::http::StatusCode;
use minijinja::context;
use minijinja::value::Serde;

use super::errand::groups_of;
use super::{Errand, notes, views};
use crate::export::Format;
use crate::model::{Link, Record};
use crate::readers::lists::{self, Choice, Draft};
use crate::readers::{self, import, limits};
use crate::store::readers::{Among, Item, Shareable, Window};
use crate::web::form::Upload;
use crate::web::{Answer, Failure, Visit, downloads};

const HOME: &str = "/account";

fn path(key: i64) -> String {
    format!("/lists/{key}")
}

pub fn public(errand: &Errand) -> Answer {
    let lists = errand.read(|tx| views::lists(errand, tx, Among::Public))?;
    errand.page("account/public_lists.html", context! { lists })
}

pub fn own(errand: &Errand) -> Answer {
    let context = errand.read(|tx| {
        let groups = groups_of(tx, errand.signed_in()?)?;
        Ok(context! { lists => views::lists(errand, tx, Among::Own)?, groups })
    })?;
    errand.page("account/lists.html", context)
}

pub fn page(errand: &Errand) -> Answer {
    let crosswalks = &errand.workspace.crosswalks;
    let context = errand.read(|tx| {
        let list = lists::find(tx, errand.user(), errand.key()?)?;
        let items = lists::items(tx, &list)?;
        let view = |item: &Item| {
            let own_fields = item.original.as_ref().map(|original| import::own_fields(crosswalks, original));
            let hit = views::reference(errand, tx, &item.reference)?;
            Ok(context! { key => item.key, hit, own_fields => Serde(own_fields) })
        };
        Ok(context! {
            list => Serde(&list),
            total => items.len(),
            entries => views::page_of(errand, &items, view)?,
            groups => errand.user().map(|user| groups_of(tx, user)).transpose()?,
            formats => downloads::formats(errand),
            most_megabytes => limits::FILE_MEGABYTES.most,
            most_entries => limits::FILE_ENTRIES.most,
        })
    })?;
    errand.page("account/list.html", context)
}

pub fn export(errand: &Errand) -> Answer {
    let key = errand.key()?;
    let format =
        Format::named(&errand.workspace.crosswalks, errand.field("format")).map_err(Failure::bad_request)?;
    let file = readers::export::list(errand.union(), errand.user(), key, format.clone())?;
    Ok(downloads::exported(&format, &format!("list-{key}"), file))
}

fn draft(errand: &Errand) -> Draft<'_> {
    Draft { name: errand.field("name"), about: errand.field("about"), audience: errand.audience() }
}

pub fn create(errand: &Errand) -> Answer {
    match lists::save(errand.store(), errand.signed_in()?, None, &draft(errand)) {
        Ok(key) => errand.conclude(Ok(()), &path(key), "saved"),
        Err(error) => errand.send_back(error, HOME),
    }
}

pub fn change(errand: &Errand) -> Answer {
    let key = errand.key()?;
    errand.conclude(
        lists::save(errand.store(), errand.signed_in()?, Some(key), &draft(errand)),
        &path(key),
        "saved",
    )
}

pub fn delete(errand: &Errand) -> Answer {
    let deleted = readers::delete(errand.store(), errand.signed_in()?, Shareable::List, errand.key()?);
    errand.conclude(deleted, HOME, "deleted")
}

pub fn remove(errand: &Errand) -> Answer {
    let (key, item) = (errand.key()?, errand.field("item").parse().map_err(|_| Failure::not_found())?);
    let back = errand.path_in("back").map_or_else(|| path(key), str::to_owned);
    errand.conclude(lists::remove(errand.store(), errand.signed_in()?, key, item), &back, "lists.removed")
}

/// The link that saves a result which the union does not hold. It carries what a citation needs.
pub fn link_to_save(visit: &Visit, record: &Record, page: Option<&str>) -> String {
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
    visit.url_with("/account/save", &[("description", serde_json::json!(brief).to_string())])
}

fn choice(errand: &Errand) -> Result<Choice, Failure> {
    match errand.field("description") {
        "" => errand.publication().map(Choice::Held),
        json if json.len() > limits::ENTRY_BYTES => {
            Err(Failure::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large"))
        }
        json => serde_json::from_str(json).map(Choice::Described).map_err(Failure::bad_request),
    }
}

pub fn save_form(errand: &Errand) -> Answer {
    let user = errand.signed_in()?;
    let result = match choice(errand)? {
        Choice::Held(_) => notes::chosen(errand)?,
        Choice::Described(record) => context! { title => record.title },
    };
    let lists = errand.store().read(|tx| tx.lists(Some(user.key), Among::Own, Window::ALL))?;
    let carried = ["publication", "description", "back"].map(|name| (name, errand.field(name)));
    errand.page("account/save.html", context! { result, lists => Serde(lists), carried => Serde(carried) })
}

/// Into the chosen list, or else into a new one.
pub fn save(errand: &Errand) -> Answer {
    let (user, choice) = (errand.signed_in()?, choice(errand)?);
    let back = match (errand.path_in("back"), &choice) {
        (Some(back), _) => back.to_owned(),
        (None, Choice::Held(id)) => format!("/publications/{id}"),
        (None, Choice::Described(_)) => HOME.to_owned(),
    };
    let key =
        errand.field("list").parse().or_else(|_| lists::save(errand.store(), user, None, &draft(errand)));
    match key.and_then(|key| lists::add(errand.store(), user, key, choice)) {
        Ok(list) => Ok(errand.done(&back, &errand.text("readers.save.done", &[("list", &list.name)]))),
        Err(error) => errand.send_back(error, &back),
    }
}

pub async fn import(errand: Errand, form: Multipart) -> Answer {
    let too_large = errand.text("readers.limits.file", &[("most", &limits::FILE_MEGABYTES.most.to_string())]);
    let upload = Upload::read(&errand, form, &too_large).await?;
    let answer = move |errand: &Errand| {
        let key = errand.key()?;
        match import::import(errand.union(), errand.signed_in()?, key, upload.bytes) {
            Ok(tally) => errand.page("account/imported.html", context! { key, tally => Serde(tally) }),
            Err(error) => errand.send_back(error, &path(key)),
        }
    };
    errand.visit.clone().call_members(move |_| answer(&errand)).await
}

//! A member's profile: what patrons see of it, and how they get its books.

use std::collections::BTreeMap;

use axum::extract::Multipart;
use minijinja::value::Serde;
use minijinja::{Value, context};
use url::Url;

use super::StaffRequest;
use crate::config::link_template::{LinkTemplate, PLACEHOLDERS};
use crate::editing::EditorError;
use crate::fulfillment::opac;
use crate::web::Answer;
use crate::web::form::Upload;
use crate::workspace::{Catalog, LinkAccess, Profile, site_files};

const TEMPLATE: &str = "staff/rules/profile.html";
const NAMES: [&str; 2] = ["branches", "locations"];

pub fn page(req: &StaffRequest) -> Answer {
    show(req, BTreeMap::from(boxes(&req.catalog()?.profile)), None)
}

/// Each box of the form, with its text.
fn boxes(profile: &Profile) -> [(&'static str, String); 15] {
    let url = |url: &Option<Url>| url.as_ref().map(Url::to_string).unwrap_or_default();
    let link = |link: &Option<LinkTemplate>| link.as_ref().map_or("", LinkTemplate::as_str).to_owned();
    let lines = |names: &BTreeMap<String, String>| {
        names.iter().map(|(code, name)| format!("{code} = {name}\n")).collect()
    };
    [
        ("address", profile.address.clone()),
        ("hours", profile.hours.clone()),
        ("contact", profile.contact.clone()),
        ("lending", profile.lending.clone()),
        ("website", url(&profile.website)),
        ("opac", url(&profile.opac)),
        ("record_link", link(&profile.record_link)),
        ("hold_link", link(&profile.hold_link)),
        ("request_link", link(&profile.request_link)),
        ("openurl", url(&profile.openurl)),
        ("request_email", profile.request_email.clone().unwrap_or_default()),
        ("proxy", url(&profile.proxy)),
        (
            "links",
            profile
                .links
                .map_or("", |it| if it == LinkAccess::Open { "open" } else { "licensed" })
                .to_owned(),
        ),
        ("branches", lines(&profile.branches)),
        ("locations", lines(&profile.locations)),
    ]
}

fn show(req: &StaffRequest, texts: BTreeMap<&str, String>, refusal: Option<EditorError>) -> Answer {
    let catalog = req.catalog()?;
    let opened = req.editor().open(&Catalog::file_name(&catalog.id));
    let guess = opac::guess(catalog).map(|it| {
        context! { system => it.system, record_link => it.record.as_str(), hold_link => it.hold.as_ref().map(LinkTemplate::as_str) }
    });
    let context = context! {
        catalog => catalog.id.as_str(),
        version => opened.as_ref().ok().map(|opened| opened.version.clone()),
        texts => Serde(texts),
        guess,
        places => Value::from_iter(PLACEHOLDERS),
        logo => catalog.profile.logo.as_deref(),
        entry_address => req.absolute_url(&format!("/at/{}", catalog.id)),
        has_mail => req.workspace.settings.mail.is_some(),
    };
    match refusal.or(opened.err()) {
        Some(refusal) => req.refusing(TEMPLATE, context, refusal),
        None => req.page(TEMPLATE, context),
    }
}

pub fn save(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?;
    let typed = boxes(&catalog.profile).map(|(key, _)| (key, req.field(key).trim().replace("\r\n", "\n")));
    let texts = Vec::from_iter(typed.iter().filter(|(key, _)| !NAMES.contains(key)).cloned());
    let names = NAMES.iter().map(|key| Ok((*key, names_in(req, key)?))).collect::<Result<Vec<_>, _>>();
    match names.and_then(|names| req.editor().set_profile(catalog, &texts, &names, req.field("version"))) {
        Ok(()) => done(req),
        Err(refusal) => show(req, typed.into(), Some(refusal)),
    }
}

fn names_in(req: &StaffRequest, key: &str) -> Result<BTreeMap<String, String>, EditorError> {
    let pair = |line: &str| {
        let pair =
            line.split_once(['=', '\t']).map(|(code, name)| (code.trim().to_owned(), name.trim().to_owned()));
        pair.filter(|(code, name)| !code.is_empty() && !name.is_empty())
            .ok_or_else(|| EditorError::Failed(req.text("profile.bad_line", &[("line", line)])))
    };
    req.field(key).lines().map(str::trim).filter(|line| !line.is_empty()).map(pair).collect()
}

pub async fn upload_logo(req: StaffRequest, form: Multipart) -> Answer {
    let upload = Upload::read(&req, form, &req.text("profile.bad_logo", &[])).await?;
    let keep = move |req: &StaffRequest| {
        let catalog = req.catalog()?;
        let kept =
            logo_ending(req, &upload).and_then(|it| req.editor().set_logo(catalog, &it, &upload.bytes));
        kept.map_or_else(|refusal| show(req, boxes(&catalog.profile).into(), Some(refusal)), |()| done(req))
    };
    req.slow_work(keep).await
}

pub(super) fn logo_ending(req: &StaffRequest, upload: &Upload) -> Result<String, EditorError> {
    let is_image = site_files::media_type(&upload.name).is_some_and(site_files::is_image);
    let name =
        upload.name.rsplit_once('.').filter(|_| is_image && upload.bytes.len() <= site_files::MOST_BYTES);
    name.map(|(_, ending)| ending.to_lowercase())
        .ok_or_else(|| EditorError::Failed(req.text("profile.bad_logo", &[])))
}

fn done(req: &StaffRequest) -> Answer {
    Ok(req.done(&format!("/staff/catalogs/{}/profile", req.catalog()?.id), &req.text("editing.saved", &[])))
}

//! The form for those keys of `sheaf.toml` that hold no secret and need no access to the server.

use axum::extract::Multipart;
use minijinja::{Value, context};

use super::{StaffRequest, profile};
use crate::editing::EditorError;
use crate::web::Answer;
use crate::web::form::Upload;
use crate::workspace::{Registration, Settings};

const PATH: &str = "/staff/site";
const TEMPLATE: &str = "staff/rules/site.html";

/// Each key with its value as the form shows it.
fn in_force(settings: &Settings) -> Vec<(&'static str, String)> {
    let site = &settings.site;
    let registration = match settings.readers.registration {
        Registration::Off => "off",
        Registration::Invitation => "invitation",
        Registration::Open => "open",
    };
    vec![
        ("site.name", site.name.clone()),
        ("site.description", site.description.clone()),
        ("site.footer", site.footer.clone()),
        ("site.colour", site.colour.to_string()),
        ("site.language", site.language.clone()),
        ("site.address", site.address.origin.clone().unwrap_or_default() + &site.address.prefix),
        ("contact", settings.contact.clone().unwrap_or_default()),
        ("time_zone", settings.time_zone.name().to_owned()),
        ("notify.email", settings.notify.email.join(", ")),
        ("readers.registration", registration.to_owned()),
        ("usage.count", settings.usage.count.to_string()),
        ("usage.keep_months", settings.usage.keep_months.to_string()),
    ]
}

fn to_toml(key: &str, typed: &str) -> Option<toml_edit::Value> {
    let value = match key {
        "notify.email" => Some(typed.split([',', ';']).map(str::trim).filter(|it| !it.is_empty()).collect()),
        "usage.count" => typed.parse::<bool>().ok().map(Into::into),
        "usage.keep_months" => typed.parse::<i64>().ok().map(Into::into),
        _ => None,
    };
    (!typed.is_empty()).then(|| value.unwrap_or_else(|| typed.into()))
}

pub fn page(req: &StaffRequest) -> Answer {
    show(req, None)
}

fn show(req: &StaffRequest, refusal: Option<EditorError>) -> Answer {
    let shown =
        |(key, value): (&'static str, String)| (key, req.fields(key).next().map_or(value, str::to_owned));
    let context = context! {
        values => Value::from_pairs(in_force(&req.workspace.settings).into_iter().map(shown)),
        zones => chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name()).collect::<Value>(),
        version => req.editor().settings_version()?,
    };
    match refusal {
        Some(refusal) => req.refusing(TEMPLATE, context, refusal),
        None => req.page(TEMPLATE, context),
    }
}

pub fn save(req: &StaffRequest) -> Answer {
    let changed = in_force(&req.workspace.settings).into_iter().filter_map(|(key, old)| {
        let typed = req.fields(key).next()?.trim().replace("\r\n", "\n");
        (typed != old).then(|| (key, to_toml(key, &typed)))
    });
    report(req, req.editor().set_settings(changed.collect(), req.field("version")))
}

pub async fn upload_logo(req: StaffRequest, form: Multipart) -> Answer {
    let upload = Upload::read(&req, form, &req.text("profile.bad_logo", &[])).await?;
    let set = move |req: &StaffRequest| {
        let ending = profile::logo_ending(req, &upload);
        report(req, ending.and_then(|ending| req.editor().set_site_logo(&ending, &upload.bytes)))
    };
    req.slow_work(set).await
}

fn report(req: &StaffRequest, outcome: Result<(), EditorError>) -> Answer {
    match outcome {
        Ok(()) => Ok(req.done(PATH, &req.text("editing.saved", &[]))),
        Err(refusal) => show(req, Some(refusal)),
    }
}

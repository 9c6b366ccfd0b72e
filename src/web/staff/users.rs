//! Everyone's accounts, for administrators.

use axum::http::StatusCode;
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::StaffRequest;
use crate::accounts::{self, Password, Profile, Role, User};
use crate::web::account::settings;
use crate::web::session::refusal;
use crate::web::{Answer, Failure};

const PATRONS_SHOWN: usize = 25;
const LIST: &str = "/staff/users";

pub fn list(req: &StaffRequest) -> Answer {
    let from = accounts::normal(&req.parameter("from").unwrap_or_default());
    let context = req.store().read(|tx| {
        let all = |role| tx.users(role, "", usize::MAX);
        let mut patrons = tx.users(Role::Patron, &from, PATRONS_SHOWN + 1)?;
        let next = patrons.get(PATRONS_SHOWN).map(|patron| patron.name.clone());
        patrons.truncate(PATRONS_SHOWN);
        Ok(context! {
            staff => Serde([all(Role::Administrator)?, all(Role::Staff)?].concat()),
            patrons => Serde(patrons),
            patron_count => tx.count_users(Role::Patron)?,
            from => from.as_str(),
            next,
        })
    })?;
    req.page("staff/users.html", context)
}

pub fn blank_form(req: &StaffRequest) -> Answer {
    form(req, None, &Profile::of(Role::Staff), None)
}

pub fn add(req: &StaffRequest) -> Answer {
    let (profile, password) = (typed_profile(req, None)?, Password::typed(req.field("password")));
    match accounts::create(req.store(), &req.user.name, req.field("name"), &password, profile.clone()) {
        Ok(user) => done(req, "users.added", &user),
        Err(error) => refusal(req, error, |problem| form(req, None, &profile, Some(problem))),
    }
}

pub fn page(req: &StaffRequest) -> Answer {
    unchanged_form(req, &named(req)?, None)
}

pub fn change(req: &StaffRequest) -> Answer {
    let user = named(req)?;
    let profile = typed_profile(req, Some(&user))?;
    match accounts::update(req.store(), &req.user.name, &user.name, profile.clone()) {
        Ok(user) => done(req, "users.changed", &user),
        Err(error) => refusal(req, error, |problem| form(req, Some(&user), &profile, Some(problem))),
    }
}

pub fn set_password(req: &StaffRequest) -> Answer {
    let user = named(req)?;
    match accounts::set_password(
        req.store(),
        &req.user.name,
        &user.name,
        &Password::typed(req.field("password")),
    ) {
        Ok(user) => done(req, "users.password_set", &user),
        Err(error) => refusal(req, error, |problem| unchanged_form(req, &user, Some(problem))),
    }
}

pub fn remove(req: &StaffRequest) -> Answer {
    let user = named(req)?;
    match accounts::remove(req.store(), &req.user.name, &user.name) {
        Ok(()) => done(req, "users.removed", &user),
        Err(error) => refusal(req, error, |problem| unchanged_form(req, &user, Some(problem))),
    }
}

/// Staff have the same settings as any reader.
pub fn to_own_settings(req: &StaffRequest) -> Answer {
    Ok(req.redirect(StatusCode::SEE_OTHER, settings::PATH))
}

pub fn set_own_password(req: &StaffRequest) -> Answer {
    settings::change_password(req, req.field("present"), req.field("password"))
}

fn named(req: &StaffRequest) -> Result<User, Failure> {
    req.store().read(|tx| tx.user_named(req.part("name")))?.ok_or_else(Failure::not_found)
}

/// The catalogs that an account can be given: the declared ones, and any of its own whose file is away.
fn choices<'a>(req: &'a StaffRequest, user: Option<&'a User>) -> Vec<&'a str> {
    let own =
        user.into_iter().flat_map(|user| &user.catalogs).filter(|id| req.workspace.catalog(id).is_none());
    req.catalogs().map(|catalog| &catalog.id).chain(own).map(String::as_str).collect()
}

fn typed_profile(req: &StaffRequest, user: Option<&User>) -> Result<Profile, Failure> {
    let role = Role::named(req.field("role")).ok_or_else(|| Failure::bad_request("choose a role"))?;
    let chosen = choices(req, user).into_iter().filter(|id| req.fields("catalog").any(|typed| typed == *id));
    Ok(Profile {
        role,
        catalogs: chosen.map(str::to_owned).collect(),
        email: Some(req.field("email").to_owned()),
    })
}

fn unchanged_form(req: &StaffRequest, user: &User, problem: Option<&str>) -> Answer {
    form(req, Some(user), &Profile::from(user.clone()), problem)
}

fn form(req: &StaffRequest, user: Option<&User>, profile: &Profile, problem: Option<&str>) -> Answer {
    let context = context! {
        exists => user.is_some(),
        name => user.map_or(req.field("name"), |user| &user.name),
        email => profile.email.as_deref(),
        role => profile.role.name(),
        chosen => Serde(&profile.catalogs),
        choices => choices(req, user).into_iter().collect::<Value>(),
        problem,
    };
    req.page("staff/user.html", context)
}

fn done(req: &StaffRequest, key: &str, user: &User) -> Answer {
    // Whoever has given up their own rights cannot see the list any more.
    let path = if user.key == req.user.key && !user.is_administrator() { "/" } else { LIST };
    Ok(req.done(path, &req.text(key, &[("name", &user.name)])))
}

//! Everyone's accounts, for administrators.

use axum::http::StatusCode;
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::Desk;
use crate::accounts::{self, Password, Profile, Role, User};
use crate::web::account::settings;
use crate::web::session::refusal;
use crate::web::{Answer, Failure};

const PATRONS_SHOWN: usize = 25;
const LIST: &str = "/staff/users";

pub fn list(desk: &Desk) -> Answer {
    let from = accounts::normal(&desk.parameter("from").unwrap_or_default());
    let context = desk.store().read(|tx| {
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
    desk.page("staff/users.html", context)
}

pub fn blank_form(desk: &Desk) -> Answer {
    form(desk, None, &Profile::of(Role::Staff), None)
}

pub fn add(desk: &Desk) -> Answer {
    let (profile, password) = (typed_profile(desk, None)?, Password::typed(desk.field("password")));
    match accounts::create(desk.store(), &desk.user.name, desk.field("name"), &password, profile.clone()) {
        Ok(user) => done(desk, "users.added", &user),
        Err(error) => refusal(desk, error, |problem| form(desk, None, &profile, Some(problem))),
    }
}

pub fn page(desk: &Desk) -> Answer {
    unchanged_form(desk, &named(desk)?, None)
}

pub fn change(desk: &Desk) -> Answer {
    let user = named(desk)?;
    let profile = typed_profile(desk, Some(&user))?;
    match accounts::update(desk.store(), &desk.user.name, &user.name, profile.clone()) {
        Ok(user) => done(desk, "users.changed", &user),
        Err(error) => refusal(desk, error, |problem| form(desk, Some(&user), &profile, Some(problem))),
    }
}

pub fn set_password(desk: &Desk) -> Answer {
    let user = named(desk)?;
    match accounts::set_password(
        desk.store(),
        &desk.user.name,
        &user.name,
        &Password::typed(desk.field("password")),
    ) {
        Ok(user) => done(desk, "users.password_set", &user),
        Err(error) => refusal(desk, error, |problem| unchanged_form(desk, &user, Some(problem))),
    }
}

pub fn remove(desk: &Desk) -> Answer {
    let user = named(desk)?;
    match accounts::remove(desk.store(), &desk.user.name, &user.name) {
        Ok(()) => done(desk, "users.removed", &user),
        Err(error) => refusal(desk, error, |problem| unchanged_form(desk, &user, Some(problem))),
    }
}

/// Staff have the same settings as any reader.
pub fn to_own_settings(desk: &Desk) -> Answer {
    Ok(desk.redirect(StatusCode::SEE_OTHER, settings::PATH))
}

pub fn set_own_password(desk: &Desk) -> Answer {
    settings::change_password(desk, desk.field("present"), desk.field("password"))
}

fn named(desk: &Desk) -> Result<User, Failure> {
    desk.store().read(|tx| tx.user_named(desk.part("name")))?.ok_or_else(Failure::not_found)
}

/// The catalogs that an account can be given: the declared ones, and any of its own whose file is away.
fn choices<'a>(desk: &'a Desk, user: Option<&'a User>) -> Vec<&'a str> {
    let own =
        user.into_iter().flat_map(|user| &user.catalogs).filter(|id| desk.workspace.catalog(id).is_none());
    desk.catalogs().map(|catalog| &catalog.id).chain(own).map(String::as_str).collect()
}

fn typed_profile(desk: &Desk, user: Option<&User>) -> Result<Profile, Failure> {
    let role = Role::named(desk.field("role")).ok_or_else(|| Failure::bad_request("choose a role"))?;
    let chosen =
        choices(desk, user).into_iter().filter(|id| desk.fields("catalog").any(|typed| typed == *id));
    Ok(Profile {
        role,
        catalogs: chosen.map(str::to_owned).collect(),
        email: Some(desk.field("email").to_owned()),
    })
}

fn unchanged_form(desk: &Desk, user: &User, problem: Option<&str>) -> Answer {
    form(desk, Some(user), &Profile::from(user.clone()), problem)
}

fn form(desk: &Desk, user: Option<&User>, profile: &Profile, problem: Option<&str>) -> Answer {
    let context = context! {
        exists => user.is_some(),
        name => user.map_or(desk.field("name"), |user| &user.name),
        email => profile.email.as_deref(),
        role => profile.role.name(),
        chosen => Serde(&profile.catalogs),
        choices => choices(desk, user).into_iter().collect::<Value>(),
        problem,
    };
    desk.page("staff/user.html", context)
}

fn done(desk: &Desk, key: &str, user: &User) -> Answer {
    // Whoever has given up their own rights cannot see the list any more.
    let path = if user.key == desk.user.key && !user.is_administrator() { "/" } else { LIST };
    Ok(desk.done(path, &desk.text(key, &[("name", &user.name)])))
}

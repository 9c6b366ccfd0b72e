//! Signing in and out, for staff and patrons alike.

use axum::http::header::{CACHE_CONTROL, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use axum::routing::post;
use axum::{Form, Router};
use minijinja::context;

use super::{COOKIE, set_cookie};
use crate::accounts::{AccountError, Password, Refusal, Role, User, sessions};
use crate::web::patron::page;
use crate::web::visit::is_own_path;
use crate::web::{Answer, App, Failure, Visit};

pub fn routes() -> Router<App> {
    let submit = |visit: Visit, Form(form)| visit.check_password(move |visit| submit(visit, &form));
    let leave = |visit: Visit| {
        visit.work(|visit| {
            if let super::Identity::Unproved = visit.identity {
                visit.signed_in()?;
            }
            sign_out(visit, visit.done("/", &visit.text("sign_in.signed_out", &[])))
        })
    };
    Router::new().route("/sign-in", page(form).post(submit)).route("/sign-out", post(leave))
}

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct Credentials {
    name: String,
    password: String,
    next: String,
}

fn form(visit: &Visit) -> Answer {
    show(
        visit,
        &Credentials { next: visit.parameter("next").unwrap_or_default(), ..Default::default() },
        None,
    )
}

fn show(visit: &Visit, form: &Credentials, problem: Option<&str>) -> Answer {
    let needs_setting_up =
        form.next.starts_with("/staff") && visit.store().read(|tx| tx.count_users(Role::Administrator))? == 0;
    let context = context! { name => form.name.as_str(), next => form.next.as_str(), problem, needs_setting_up, can_mail => crate::readers::can_mail(&visit.workspace) };
    let mut response = visit.page("sign_in.html", context)?;
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    Ok(response)
}

fn submit(visit: &Visit, form: &Credentials) -> Answer {
    match sessions::verify(visit.store(), &form.name, &Password::typed(&form.password), &visit.client()) {
        Ok(user) => {
            let home = if user.is_staff() { "/staff" } else { "/account" };
            let next = if is_own_path(&form.next) { &form.next } else { home };
            sign_in(visit, user, visit.redirect(StatusCode::SEE_OTHER, next))
        }
        Err(error) => refusal(visit, error, |problem| show(visit, form, Some(problem))),
    }
}

/// Makes `response` start a fresh session for a user who has proved who they are.
pub fn sign_in(visit: &Visit, user: User, mut response: Response) -> Answer {
    let store = visit.store();
    visit.session().map(|old| sessions::end(store, old)).transpose()?;
    let session = sessions::start(store, user)?;
    set_cookie(visit, &mut response, COOKIE, &session.secret, session.lifetime());
    Ok(response)
}

/// Makes `response` end the visitor's session.
pub fn sign_out(visit: &Visit, mut response: Response) -> Answer {
    visit.session().map(|session| sessions::end(visit.store(), session)).transpose()?;
    set_cookie(visit, &mut response, COOKIE, "", 0);
    Ok(response)
}

/// Answers a refusal with the page that `show` makes of its text, under the status that fits.
pub fn refusal(visit: &Visit, error: AccountError, show: impl FnOnce(&str) -> Answer) -> Answer {
    let AccountError::Refused(refusal) = error else { return Err(error.into()) };
    let (mut status, mut wait) = (StatusCode::UNPROCESSABLE_ENTITY, 0);
    let key = match refusal {
        Refusal::UnknownUser | Refusal::UnknownToken => return Err(Failure::not_found()),
        Refusal::BadName => "bad_name",
        Refusal::NameTaken => "name_taken",
        Refusal::BadEmail => "bad_email",
        Refusal::EmailTaken => "email_taken",
        Refusal::PasswordLength => "password_length",
        Refusal::WeakPassword => "weak_password",
        Refusal::NoCatalogs => "no_catalogs",
        Refusal::LastAdministrator => "last_administrator",
        Refusal::BadLabel => "bad_label",
        Refusal::NoMoreTokens => "no_more_tokens",
        Refusal::WrongPassword => {
            status = StatusCode::FORBIDDEN;
            "wrong_password"
        }
        Refusal::Throttled { seconds } => {
            (status, wait) = (StatusCode::TOO_MANY_REQUESTS, seconds.unsigned_abs());
            "throttled"
        }
    };
    let minutes = wait.div_ceil(60).to_string();
    let mut response = show(&visit.text(&format!("refusals.{key}"), &[("minutes", &minutes)]))?;
    if response.status().is_success() {
        *response.status_mut() = status;
        response.headers_mut().extend((wait > 0).then(|| (RETRY_AFTER, HeaderValue::from(wait))));
    }
    Ok(response)
}

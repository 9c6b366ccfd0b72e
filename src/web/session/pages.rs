//! Signing in and out, for staff and patrons alike.

use axum::Router;
use axum::body::Bytes;
use axum::http::header::{CACHE_CONTROL, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use axum::routing::post;
use minijinja::context;

use super::kept_form::KeptForm;
use super::{COOKIE, set_cookie};
use crate::accounts::sessions::Session;
use crate::accounts::{AccountError, Password, Refusal, Role, User, sessions};
use crate::web::patron::page;
use crate::web::visit::is_own_path;
use crate::web::{Answer, App, Failure, Visit};

pub fn routes() -> Router<App> {
    let submit = |visit: Visit, form: Bytes| visit.check_password(move |visit| submit(visit, &form));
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

#[derive(Default)]
struct Credentials {
    name: String,
    password: String,
    next: String,
    kept: Option<KeptForm>,
}

impl Credentials {
    fn read(form: &[u8]) -> Self {
        let field = |name: &str| {
            url::form_urlencoded::parse(form)
                .find(|pair| pair.0 == name)
                .map(|pair| pair.1.into_owned())
                .unwrap_or_default()
        };
        Self {
            name: field("name"),
            password: field("password"),
            next: field("next"),
            kept: KeptForm::carried_in(form),
        }
    }
}

/// Answers a form whose session has ended.
pub(super) fn ask_to_sign_in_again(visit: &Visit, kept: KeptForm) -> Answer {
    let mut response = show(visit, &Credentials { kept: Some(kept), ..Credentials::default() }, None)?;
    *response.status_mut() = StatusCode::FORBIDDEN;
    Ok(response)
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
    let context = context! { name => form.name.as_str(), next => form.next.as_str(), problem, needs_setting_up, kept => form.kept.as_ref().map(KeptForm::view), can_mail => crate::readers::can_mail(&visit.workspace) };
    let mut response = visit.page("sign_in.html", context)?;
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    Ok(response)
}

fn submit(visit: &Visit, form: &[u8]) -> Answer {
    let form = &Credentials::read(form);
    match sessions::verify(visit.store(), &form.name, &Password::typed(&form.password), &visit.client()) {
        Ok(user) if form.kept.is_some() => {
            let session = start_session(visit, user)?;
            let context =
                context! { kept => form.kept.as_ref().map(KeptForm::view), token => session.csrf_token() };
            Ok(with_cookie(visit, &session, visit.page("kept_form.html", context)?))
        }
        Ok(user) => {
            let home = if user.is_staff() { "/staff" } else { "/account" };
            let next = if is_own_path(&form.next) { &form.next } else { home };
            sign_in(visit, user, visit.redirect(StatusCode::SEE_OTHER, next))
        }
        Err(error) => refusal(visit, error, |problem| show(visit, form, Some(problem))),
    }
}

/// Makes `response` start a fresh session for a user who has proved who they are.
pub fn sign_in(visit: &Visit, user: User, response: Response) -> Answer {
    Ok(with_cookie(visit, &start_session(visit, user)?, response))
}

fn start_session(visit: &Visit, user: User) -> Result<Session, Failure> {
    visit.session().map(|old| sessions::end(visit.store(), old)).transpose()?;
    Ok(sessions::start(visit.store(), user)?)
}

fn with_cookie(visit: &Visit, session: &Session, mut response: Response) -> Response {
    set_cookie(visit, &mut response, COOKIE, &session.secret, session.lifetime());
    response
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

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
use crate::accounts::{AccountError, AccountRefusal, Password, Role, User, sessions};
use crate::web::request_context::is_own_path;
use crate::web::route::page;
use crate::web::{Answer, App, Failure, RequestContext};

pub fn routes() -> Router<App> {
    let submit = |ctx: RequestContext, form: Bytes| ctx.check_password(move |ctx| submit(ctx, &form));
    let leave = |ctx: RequestContext| {
        ctx.work(|ctx| {
            if let crate::web::identity::Identity::MissingCsrfToken = ctx.identity {
                ctx.signed_in()?;
            }
            sign_out(ctx, ctx.done("/", &ctx.text("sign_in.signed_out", &[])))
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
pub(super) fn ask_to_sign_in_again(ctx: &RequestContext, kept: KeptForm) -> Answer {
    let mut response = show(ctx, &Credentials { kept: Some(kept), ..Credentials::default() }, None)?;
    *response.status_mut() = StatusCode::FORBIDDEN;
    Ok(response)
}

fn form(ctx: &RequestContext) -> Answer {
    show(ctx, &Credentials { next: ctx.parameter("next").unwrap_or_default(), ..Default::default() }, None)
}

fn show(ctx: &RequestContext, form: &Credentials, problem: Option<&str>) -> Answer {
    let needs_setting_up =
        form.next.starts_with("/staff") && ctx.store().read(|tx| tx.count_users(Role::Administrator))? == 0;
    let provider = ctx
        .workspace
        .settings
        .sign_on
        .as_ref()
        .map(|it| it.name.clone().unwrap_or_else(|| ctx.text("sign_in.provider", &[])));
    let context = context! { name => form.name.as_str(), next => form.next.as_str(), problem, needs_setting_up, provider, kept => form.kept.as_ref().map(KeptForm::view), can_mail => crate::readers::can_mail(&ctx.workspace) };
    let mut response = ctx.page("sign_in.html", context)?;
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    Ok(response)
}

fn submit(ctx: &RequestContext, form: &[u8]) -> Answer {
    let form = &Credentials::read(form);
    match sessions::verify(ctx.store(), &form.name, &Password::typed(&form.password), &ctx.client()) {
        Ok(user) if form.kept.is_some() => {
            let session = start_session(ctx, user)?;
            let context =
                context! { kept => form.kept.as_ref().map(KeptForm::view), token => session.csrf_token() };
            Ok(with_cookie(ctx, &session, ctx.page("kept_form.html", context)?))
        }
        Ok(user) => {
            let home = if user.is_staff() { "/staff" } else { "/account" };
            let next = if is_own_path(&form.next) { &form.next } else { home };
            sign_in(ctx, user, ctx.redirect(StatusCode::SEE_OTHER, next))
        }
        Err(error) => refusal(ctx, error, |problem| show(ctx, form, Some(problem))),
    }
}

/// Makes `response` start a fresh session for a user who has proved who they are.
pub fn sign_in(ctx: &RequestContext, user: User, response: Response) -> Answer {
    Ok(with_cookie(ctx, &start_session(ctx, user)?, response))
}

fn start_session(ctx: &RequestContext, user: User) -> Result<Session, Failure> {
    ctx.session().map(|old| sessions::end(ctx.store(), old)).transpose()?;
    Ok(sessions::start(ctx.store(), user)?)
}

fn with_cookie(ctx: &RequestContext, session: &Session, mut response: Response) -> Response {
    set_cookie(ctx, &mut response, COOKIE, &session.secret, session.lifetime());
    response
}

/// Makes `response` end the visitor's session.
pub fn sign_out(ctx: &RequestContext, mut response: Response) -> Answer {
    ctx.session().map(|session| sessions::end(ctx.store(), session)).transpose()?;
    set_cookie(ctx, &mut response, COOKIE, "", 0);
    Ok(response)
}

/// Answers a refusal with the page that `show` makes of its text, under the status that fits.
pub fn refusal(ctx: &RequestContext, error: AccountError, show: impl FnOnce(&str) -> Answer) -> Answer {
    let AccountError::Refused(refusal) = error else { return Err(error.into()) };
    let (mut status, mut wait) = (StatusCode::UNPROCESSABLE_ENTITY, 0);
    let key = match refusal {
        AccountRefusal::UnknownUser | AccountRefusal::UnknownToken => return Err(Failure::not_found()),
        AccountRefusal::BadName => "bad_name",
        AccountRefusal::NameTaken => "name_taken",
        AccountRefusal::BadEmail => "bad_email",
        AccountRefusal::EmailTaken => "email_taken",
        AccountRefusal::PasswordLength => "password_length",
        AccountRefusal::WeakPassword => "weak_password",
        AccountRefusal::NoCatalogs => "no_catalogs",
        AccountRefusal::LastAdministrator => "last_administrator",
        AccountRefusal::BadLabel => "bad_label",
        AccountRefusal::NoMoreTokens => "no_more_tokens",
        AccountRefusal::WrongPassword => {
            status = StatusCode::FORBIDDEN;
            "wrong_password"
        }
        AccountRefusal::Throttled { seconds } => {
            (status, wait) = (StatusCode::TOO_MANY_REQUESTS, seconds.unsigned_abs());
            "throttled"
        }
    };
    let minutes = wait.div_ceil(60).to_string();
    let mut response = show(&ctx.text(&format!("refusals.{key}"), &[("minutes", &minutes)]))?;
    if response.status().is_success() {
        *response.status_mut() = status;
        response.headers_mut().extend((wait > 0).then(|| (RETRY_AFTER, HeaderValue::from(wait))));
    }
    Ok(response)
}

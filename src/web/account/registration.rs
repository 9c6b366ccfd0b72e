//! Registering, and resetting a forgotten password.

use minijinja::context;

use super::{PatronRequest, explain};
use crate::accounts::Password;
use crate::readers::{can_mail, registration};
use crate::web::{Answer, Failure, session};

pub fn register_form(req: &PatronRequest) -> Answer {
    registration::admit(req.union(), req.field("invitation"))?;
    show_registration(req, None)
}

fn show_registration(req: &PatronRequest, problem: Option<&str>) -> Answer {
    let [name, invitation, next] = ["name", "invitation", "next"].map(|field| req.field(field));
    req.page("account/register.html", context! { name, invitation, next, problem })
}

pub fn register(req: &PatronRequest) -> Answer {
    let (name, password) = (req.field("name"), Password::typed(req.field("password")));
    match registration::register(req.union(), req.field("invitation"), name, &password, &req.client()) {
        Ok(user) => {
            let next = req.path_in("next").unwrap_or("/account");
            session::sign_in(req, user, req.done(next, &req.text("readers.register.done", &[])))
        }
        Err(error) => explain(req, error, |problem| show_registration(req, Some(problem))),
    }
}

pub fn request_form(req: &PatronRequest) -> Answer {
    if !can_mail(&req.workspace) {
        return Err(Failure::not_found());
    }
    req.page("account/reset.html", context! {})
}

/// The answer is the same whether or not an account has the address.
pub fn request_reset(req: &PatronRequest) -> Answer {
    request_form(req)?;
    let address = req.field("email").to_owned();
    let allowed = registration::allow_reset(req.store(), &address, &req.client());
    if allowed.is_ok() {
        req.afterwards(move |ctx| registration::ask_for_reset(ctx.store(), &address, &ctx.language));
    }
    req.conclude(allowed, "/reset", "reset.sent")
}

pub fn reset_form(req: &PatronRequest) -> Answer {
    show_reset(req, None)
}

fn show_reset(req: &PatronRequest, problem: Option<&str>) -> Answer {
    let name = registration::resetting(req.store(), req.token())?.name;
    req.page("account/reset.html", context! { name, problem })
}

pub fn reset(req: &PatronRequest) -> Answer {
    match registration::reset(req.store(), req.token(), &Password::typed(req.field("password"))) {
        Ok(user) => {
            let done = req.done("/account", &req.text("readers.settings.password_done", &[]));
            session::sign_in(req, user, done)
        }
        Err(error) => explain(req, error, |problem| show_reset(req, Some(problem))),
    }
}

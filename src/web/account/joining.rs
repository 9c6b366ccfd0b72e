//! Registering, and resetting a forgotten password.

use minijinja::context;

use super::{Errand, explain};
use crate::accounts::Password;
use crate::readers::{can_mail, registration};
use crate::web::{Answer, Failure, session};

pub fn register_form(errand: &Errand) -> Answer {
    registration::admit(errand.union(), errand.field("invitation"))?;
    show_registration(errand, None)
}

fn show_registration(errand: &Errand, problem: Option<&str>) -> Answer {
    let [name, invitation, next] = ["name", "invitation", "next"].map(|field| errand.field(field));
    errand.page("account/register.html", context! { name, invitation, next, problem })
}

pub fn register(errand: &Errand) -> Answer {
    let (name, password) = (errand.field("name"), Password::typed(errand.field("password")));
    match registration::register(
        errand.union(),
        errand.field("invitation"),
        name,
        &password,
        &errand.client(),
    ) {
        Ok(user) => {
            let next = errand.path_in("next").unwrap_or("/account");
            session::sign_in(errand, user, errand.done(next, &errand.text("readers.register.done", &[])))
        }
        Err(error) => explain(errand, error, |problem| show_registration(errand, Some(problem))),
    }
}

pub fn request_form(errand: &Errand) -> Answer {
    if !can_mail(&errand.workspace) {
        return Err(Failure::not_found());
    }
    errand.page("account/reset.html", context! {})
}

/// The answer is the same whether or not an account has the address.
pub fn request_reset(errand: &Errand) -> Answer {
    request_form(errand)?;
    let address = errand.field("email").to_owned();
    let allowed = registration::allow_reset(errand.store(), &address, &errand.client());
    if allowed.is_ok() {
        errand.afterwards(move |visit| registration::ask_for_reset(visit.store(), &address, &visit.language));
    }
    errand.conclude(allowed, "/reset", "reset.sent")
}

pub fn reset_form(errand: &Errand) -> Answer {
    show_reset(errand, None)
}

fn show_reset(errand: &Errand, problem: Option<&str>) -> Answer {
    let name = registration::resetting(errand.store(), errand.token())?.name;
    errand.page("account/reset.html", context! { name, problem })
}

pub fn reset(errand: &Errand) -> Answer {
    match registration::reset(errand.store(), errand.token(), &Password::typed(errand.field("password"))) {
        Ok(user) => {
            let done = errand.done("/account", &errand.text("readers.settings.password_done", &[]));
            session::sign_in(errand, user, done)
        }
        Err(error) => explain(errand, error, |problem| show_reset(errand, Some(problem))),
    }
}

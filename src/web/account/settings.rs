//! The account itself. Whatever could lock its owner out asks for the password again.

use minijinja::context;

use super::{Errand, explain};
use crate::accounts::{self, Password, User, sessions};
use crate::readers::{self, can_mail, data, profile};
use crate::store::readers::Purpose;
use crate::web::downloads::attachment;
use crate::web::{Answer, Failure, Visit, session};

pub const PATH: &str = "/account/settings";

pub fn page(errand: &Errand) -> Answer {
    let user = errand.signed_in()?;
    let is_confirmed = errand.store().read(|tx| tx.reader(user.key))?.is_some_and(|it| it.address.is_some());
    let refused =
        errand.store().read(|tx| tx.outgoing(user.key, Purpose::Confirm))?.filter(|it| it.failures > 0);
    let refused = refused.map(|it| context! { is_given_up => it.due.is_none(), address => it.address });
    let can_mail = can_mail(&errand.workspace);
    errand.page("account/settings.html", context! { email => user.email.as_deref(), catalogs => user.catalogs.clone(), is_confirmed, can_mail, refused })
}

fn verify(visit: &Visit, user: &User, password: &str) -> readers::Result<()> {
    Ok(sessions::verify(visit.store(), &user.name, &Password::typed(password), &visit.client()).map(drop)?)
}

pub fn set_password(errand: &Errand) -> Answer {
    change_password(errand, errand.field("current"), errand.field("password"))
}

pub fn change_password(visit: &Visit, current: &str, new: &str) -> Answer {
    let user = visit.signed_in()?;
    let set = |()| Ok(accounts::set_password(visit.store(), &user.name, &user.name, &Password::typed(new))?);
    match verify(visit, user, current).and_then(set) {
        Ok(user) => session::sign_in(
            visit,
            user,
            visit.done(PATH, &visit.text("readers.settings.password_done", &[])),
        ),
        Err(error) => explain(visit, error, |problem| Ok(visit.not_done(PATH, problem))),
    }
}

pub fn set_address(errand: &Errand) -> Answer {
    let (user, address) = (errand.signed_in()?, errand.field("email").trim());
    let verified = verify(errand, user, errand.field("current"));
    if address.is_empty() {
        let forgotten =
            verified.and_then(|()| profile::forget_address(errand.store(), user, &errand.language));
        return errand.conclude(forgotten, PATH, "settings.email_removed");
    }
    let asked = verified.and_then(|()| {
        profile::ask_to_confirm(errand.union(), user, address, &errand.language, &errand.client())
    });
    errand.conclude(asked, PATH, "settings.email_sent")
}

pub fn confirm_form(errand: &Errand) -> Answer {
    let subject = errand.read(|tx| Ok(profile::confirming(tx, errand.signed_in()?, errand.token())?))?;
    errand.page("account/question.html", context! { question => "confirm", subject })
}

pub fn confirm(errand: &Errand) -> Answer {
    let confirmed = profile::confirm(errand.store(), errand.signed_in()?, errand.token(), &errand.language);
    errand.conclude(confirmed, PATH, "confirm.done")
}

pub fn download(errand: &Errand) -> Answer {
    let data = data::everything(errand.store(), errand.signed_in()?)?;
    Ok(attachment("account.json", "application/json", serde_json::to_vec_pretty(&data)?))
}

/// Staff accounts are the administrators' to remove.
pub fn delete(errand: &Errand) -> Answer {
    let user = Some(errand.signed_in()?).filter(|user| !user.is_staff()).ok_or_else(Failure::forbidden)?;
    match verify(errand, user, errand.field("current"))
        .and_then(|()| Ok(accounts::remove(errand.store(), &user.name, &user.name)?))
    {
        Ok(()) => session::sign_out(errand, errand.done("/", &errand.text("readers.settings.deleted", &[]))),
        Err(error) => errand.send_back(error, PATH),
    }
}

//! The account itself. Whatever could lock its owner out asks for the password again.

use minijinja::context;

use super::{PatronRequest, explain};
use crate::accounts::{self, Password, User, sessions};
use crate::readers::{self, can_mail, data, profile};
use crate::store::readers::Purpose;
use crate::web::downloads::attachment;
use crate::web::{Answer, Failure, RequestContext, session};

pub const PATH: &str = "/account/settings";

pub fn page(req: &PatronRequest) -> Answer {
    let user = req.signed_in()?;
    let is_confirmed = req.store().read(|tx| tx.reader(user.key))?.is_some_and(|it| it.address.is_some());
    let refused =
        req.store().read(|tx| tx.outgoing(user.key, Purpose::Confirm))?.filter(|it| it.failures > 0);
    let refused = refused.map(|it| context! { is_given_up => it.due.is_none(), address => it.address });
    let has_password = req.store().read(|tx| tx.has_password(user.key))?;
    let can_mail = can_mail(&req.workspace);
    req.page("account/settings.html", context! { email => user.email.as_deref(), catalogs => user.catalogs.clone(), is_confirmed, can_mail, refused, has_password })
}

fn verify(ctx: &RequestContext, user: &User, password: &str) -> readers::Result<()> {
    if !ctx.store().read(|tx| tx.has_password(user.key))? {
        return Ok(());
    }
    Ok(sessions::verify(ctx.store(), &user.name, &Password::typed(password), &ctx.client()).map(drop)?)
}

pub fn set_password(req: &PatronRequest) -> Answer {
    change_password(req, req.field("current"), req.field("password"))
}

pub fn change_password(ctx: &RequestContext, current: &str, new: &str) -> Answer {
    let user = ctx.signed_in()?;
    // A password would be a way round the identity provider.
    if !ctx.store().read(|tx| tx.has_password(user.key))? {
        return Err(Failure::forbidden());
    }
    let set = |()| Ok(accounts::set_password(ctx.store(), &user.name, &user.name, &Password::typed(new))?);
    match verify(ctx, user, current).and_then(set) {
        Ok(user) => {
            session::sign_in(ctx, user, ctx.done(PATH, &ctx.text("readers.settings.password_done", &[])))
        }
        Err(error) => explain(ctx, error, |problem| Ok(ctx.not_done(PATH, problem))),
    }
}

pub fn set_address(req: &PatronRequest) -> Answer {
    let (user, address) = (req.signed_in()?, req.field("email").trim());
    let verified = verify(req, user, req.field("current"));
    if address.is_empty() {
        let forgotten = verified.and_then(|()| profile::forget_address(req.store(), user, &req.language));
        return req.conclude(forgotten, PATH, "settings.email_removed");
    }
    let asked = verified
        .and_then(|()| profile::ask_to_confirm(req.union(), user, address, &req.language, &req.client()));
    req.conclude(asked, PATH, "settings.email_sent")
}

pub fn confirm_form(req: &PatronRequest) -> Answer {
    let subject = req.read(|tx| Ok(profile::confirming(tx, req.signed_in()?, req.token())?))?;
    req.page("account/question.html", context! { question => "confirm", subject })
}

pub fn confirm(req: &PatronRequest) -> Answer {
    let confirmed = profile::confirm(req.store(), req.signed_in()?, req.token(), &req.language);
    req.conclude(confirmed, PATH, "confirm.done")
}

pub fn download(req: &PatronRequest) -> Answer {
    let data = data::everything(req.store(), req.signed_in()?)?;
    Ok(attachment("account.json", "application/json", serde_json::to_vec_pretty(&data)?))
}

/// Staff accounts are the administrators' to remove.
pub fn delete(req: &PatronRequest) -> Answer {
    let user = Some(req.signed_in()?).filter(|user| !user.is_staff()).ok_or_else(Failure::forbidden)?;
    match verify(req, user, req.field("current"))
        .and_then(|()| Ok(accounts::remove(req.store(), &user.name, &user.name)?))
    {
        Ok(()) => session::sign_out(req, req.done("/", &req.text("readers.settings.deleted", &[]))),
        Err(error) => req.send_back(error, PATH),
    }
}

//! Groups.

use minijinja::context;
use minijinja::value::Serde;

use super::request::groups_of;
use super::{PatronRequest, views};
use crate::readers::groups;
use crate::store::readers::Among;
use crate::web::Answer;

const PATH: &str = "/account/groups";

pub fn own(req: &PatronRequest) -> Answer {
    let groups = req.read(|tx| groups_of(tx, req.signed_in()?))?;
    req.page("account/groups.html", context! { groups })
}

pub fn create(req: &PatronRequest) -> Answer {
    match groups::create(req.store(), req.signed_in()?, req.field("name")) {
        Ok(key) => req.conclude(Ok(()), &format!("{PATH}/{key}"), "saved"),
        Err(error) => req.send_back(error, PATH),
    }
}

pub fn page(req: &PatronRequest) -> Answer {
    let context = req.read(|tx| {
        let group = groups::find(tx, req.signed_in()?, req.key()?)?;
        Ok(context! {
            members => Serde(tx.member_names(&group)?),
            lists => views::lists(req, tx, Among::Group(group.key))?,
            notes => views::notes(req, tx, Among::Group(group.key))?,
            group => Serde(&group),
            invitations => Serde(groups::invitations(tx, req.signed_in()?, &group)?),
        })
    })?;
    req.page("account/group.html", context)
}

pub fn invite(req: &PatronRequest) -> Answer {
    let key = req.key()?;
    match groups::invite(req.store(), req.signed_in()?, key) {
        Ok(token) => Ok(req.invited(&format!("{PATH}/{key}"), &format!("/account/join/{token}"))),
        Err(error) => req.send_back(error, &format!("{PATH}/{key}")),
    }
}

pub fn withdraw_invitation(req: &PatronRequest) -> Answer {
    let key = req.key()?;
    let withdrawn = groups::withdraw_invitation(req.store(), req.signed_in()?, key, req.field("id"));
    req.conclude(withdrawn, &format!("{PATH}/{key}"), "invitations.withdrawn")
}

pub fn remove(req: &PatronRequest) -> Answer {
    let (user, key, member) = (req.signed_in()?, req.key()?, req.field("member"));
    let next = if member == user.name { PATH.to_owned() } else { format!("{PATH}/{key}") };
    req.conclude(groups::remove(req.store(), user, key, member), &next, "groups.left")
}

pub fn join_form(req: &PatronRequest) -> Answer {
    let group = req.read(|tx| Ok(groups::inviting(tx, req.token())?))?;
    let subject = format!("{} ({})", group.name, group.founder);
    req.page("account/question.html", context! { question => "join", subject })
}

pub fn join(req: &PatronRequest) -> Answer {
    match groups::join(req.store(), req.signed_in()?, req.token()) {
        Ok(key) => req.conclude(Ok(()), &format!("{PATH}/{key}"), "join.done"),
        Err(error) => req.send_back(error, PATH),
    }
}

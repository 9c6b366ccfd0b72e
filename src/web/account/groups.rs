//! Groups.

use minijinja::context;
use minijinja::value::Serde;

use super::errand::groups_of;
use super::{Errand, views};
use crate::readers::groups;
use crate::store::readers::Among;
use crate::web::Answer;

const PATH: &str = "/account/groups";

pub fn own(errand: &Errand) -> Answer {
    let groups = errand.read(|tx| groups_of(tx, errand.signed_in()?))?;
    errand.page("account/groups.html", context! { groups })
}

pub fn create(errand: &Errand) -> Answer {
    match groups::create(errand.store(), errand.signed_in()?, errand.field("name")) {
        Ok(key) => errand.conclude(Ok(()), &format!("{PATH}/{key}"), "saved"),
        Err(error) => errand.send_back(error, PATH),
    }
}

pub fn page(errand: &Errand) -> Answer {
    show(errand, None)
}

fn show(errand: &Errand, invitation: Option<String>) -> Answer {
    let context = errand.read(|tx| {
        let group = groups::find(tx, errand.signed_in()?, errand.key()?)?;
        Ok(context! {
            members => Serde(tx.member_names(&group)?),
            lists => views::lists(errand, tx, Among::Group(group.key))?,
            notes => views::notes(errand, tx, Among::Group(group.key))?,
            group => Serde(&group),
            invitation,
        })
    })?;
    errand.page("account/group.html", context)
}

pub fn invite(errand: &Errand) -> Answer {
    let key = errand.key()?;
    match groups::invite(errand.store(), errand.signed_in()?, key) {
        Ok(token) => show(errand, Some(errand.absolute_url(&format!("/account/join/{token}")))),
        Err(error) => errand.send_back(error, &format!("{PATH}/{key}")),
    }
}

pub fn remove(errand: &Errand) -> Answer {
    let (user, key, member) = (errand.signed_in()?, errand.key()?, errand.field("member"));
    let next = if member == user.name { PATH.to_owned() } else { format!("{PATH}/{key}") };
    errand.conclude(groups::remove(errand.store(), user, key, member), &next, "groups.left")
}

pub fn join_form(errand: &Errand) -> Answer {
    let group = errand.read(|tx| Ok(groups::inviting(tx, errand.token())?))?;
    let subject = format!("{} ({})", group.name, group.founder);
    errand.page("account/question.html", context! { question => "join", subject })
}

pub fn join(errand: &Errand) -> Answer {
    match groups::join(errand.store(), errand.signed_in()?, errand.token()) {
        Ok(key) => errand.conclude(Ok(()), &format!("{PATH}/{key}"), "join.done"),
        Err(error) => errand.send_back(error, PATH),
    }
}

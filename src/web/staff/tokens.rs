//! API tokens: one's own and, for administrators, everyone's.

use minijinja::context;
use minijinja::value::Serde;

use super::Desk;
use crate::accounts::{User, tokens};
use crate::web::session::refusal;
use crate::web::{Answer, Failure};

pub fn page(desk: &Desk) -> Answer {
    list(desk, None, None)
}

/// Answers with the page and not a redirect, so that the token is never in a cookie or an address.
pub fn add(desk: &Desk) -> Answer {
    match tokens::create(desk.store(), &desk.user.name, &desk.user.name, desk.field("label")) {
        Ok(token) => list(desk, Some(&token), None),
        Err(error) => refusal(desk, error, |problem| list(desk, None, Some(problem))),
    }
}

pub fn revoke(desk: &Desk) -> Answer {
    let number = desk.field("number").parse().map_err(Failure::bad_request)?;
    match tokens::revoke(desk.store(), &desk.user.name, number, only_of(desk)) {
        Ok(()) => Ok(desk.done("/staff/tokens", &desk.text("tokens.revoked", &[]))),
        Err(error) => refusal(desk, error, |problem| list(desk, None, Some(problem))),
    }
}

fn only_of(desk: &Desk) -> Option<&User> {
    Some(&desk.user).filter(|user| !user.is_administrator())
}

fn list(desk: &Desk, made: Option<&str>, problem: Option<&str>) -> Answer {
    let tokens = desk.store().read(|tx| tx.tokens(only_of(desk).map(|user| user.key)))?;
    desk.page("staff/tokens.html", context! { tokens => Serde(tokens), made, problem })
}

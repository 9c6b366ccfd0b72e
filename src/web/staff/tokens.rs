//! API tokens: one's own and, for administrators, everyone's.

use minijinja::context;
use minijinja::value::Serde;

use super::StaffRequest;
use crate::accounts::{User, tokens};
use crate::web::session::refusal;
use crate::web::{Answer, Failure};

pub fn page(req: &StaffRequest) -> Answer {
    list(req, None, None)
}

/// Answers with the page and not a redirect, so that the token is never in a cookie or an address.
pub fn add(req: &StaffRequest) -> Answer {
    match tokens::create(req.store(), &req.user.name, &req.user.name, req.field("label")) {
        Ok(token) => list(req, Some(&token), None),
        Err(error) => refusal(req, error, |problem| list(req, None, Some(problem))),
    }
}

pub fn revoke(req: &StaffRequest) -> Answer {
    let number = req.field("number").parse().map_err(Failure::bad_request)?;
    match tokens::revoke(req.store(), &req.user.name, number, only_of(req)) {
        Ok(()) => Ok(req.done("/staff/tokens", &req.text("tokens.revoked", &[]))),
        Err(error) => refusal(req, error, |problem| list(req, None, Some(problem))),
    }
}

fn only_of(req: &StaffRequest) -> Option<&User> {
    Some(&req.user).filter(|user| !user.is_administrator())
}

fn list(req: &StaffRequest, made: Option<&str>, problem: Option<&str>) -> Answer {
    let tokens = req.store().read(|tx| tx.tokens(only_of(req).map(|user| user.key)))?;
    req.page("staff/tokens.html", context! { tokens => Serde(tokens), made, problem })
}

//! The patron's own library, remembered in a cookie.

use axum::Form;
use axum::http::StatusCode;
use axum::response::Response;

use crate::web::request_context::{ENTRY_COOKIE, LIBRARY_COOKIE, is_own_path};
use crate::web::session::{self, YEAR};
use crate::web::{Answer, Failure, RequestContext};

#[derive(serde::Deserialize, Default)]
#[serde(default)]
pub struct Choice {
    /// Empty for none.
    library: String,
    back: String,
}

pub async fn choose(ctx: RequestContext, Form(choice): Form<Choice>) -> Response {
    let back = if is_own_path(&choice.back) { &choice.back } else { "/" };
    let mut response = ctx.redirect(StatusCode::SEE_OTHER, back);
    let (id, seconds) = ctx.workspace.catalog(&choice.library).map_or(("", 0), |catalog| (&catalog.id, YEAR));
    session::set_cookie(&ctx, &mut response, LIBRARY_COOKIE, id, seconds);
    response
}

/// A member's own address for the catalog. With parameters it is a search, so that the member's website can have a box.
pub fn enter(ctx: &RequestContext, name: &str) -> Answer {
    let catalog = ctx.workspace.catalog(name).ok_or_else(Failure::not_found)?;
    let path = if ctx.query.is_empty() { "/".to_owned() } else { format!("/search?{}", ctx.query) };
    let mut response = ctx.redirect(StatusCode::SEE_OTHER, &path);
    for cookie in [LIBRARY_COOKIE, ENTRY_COOKIE] {
        session::set_cookie(ctx, &mut response, cookie, &catalog.id, YEAR);
    }
    Ok(response)
}

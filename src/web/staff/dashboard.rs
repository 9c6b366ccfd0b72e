//! How each catalog stands.

use minijinja::{Value, context};

use super::Desk;
use crate::web::Answer;

pub fn page(desk: &Desk) -> Answer {
    let catalogs: Value = desk.catalogs().map(|catalog| catalog.id.as_str()).collect();
    desk.page("staff/dashboard.html", context! { catalogs })
}

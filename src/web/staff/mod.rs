//! The staff console. Its templates are in `templates/staff/`.
//!
//! Nothing under `/staff` reaches a route unless it comes from staff, and [`table`] says who may use each.

mod dashboard;
mod desk;
mod route;

use axum::Router;

use super::App;
use desk::Desk;
use route::Access::{Administrator, Catalog, Staff};
use route::Route;

/// Every staff route. A test walks them all as people who must be refused.
fn table() -> Vec<Route> {
    vec![
        // Harvests
        Route::page("/staff", Staff, dashboard::page),
        // Catalogs and their rules

        // Publications

        // Accounts
    ]
}

pub fn routes(app: &App) -> Router<App> {
    table().into_iter().fold(Router::new(), |router, route| route.add_to(router, app))
}

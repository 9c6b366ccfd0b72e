//! The staff console. Its templates are in `templates/staff/`.
//!
//! Nothing under `/staff` reaches a route unless it comes from staff, and [`table`] says who may use each.

mod chart;
mod controls;
mod dashboard;
mod desk;
pub mod discretion;
mod log;
mod rejected;
mod route;
mod runs;
#[cfg(test)]
mod tests;
mod tokens;
mod users;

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
        Route::page("/staff/catalogs/{catalog}", Catalog, dashboard::catalog_page),
        Route::action("/staff/catalogs/{catalog}/run", Catalog, controls::run),
        Route::action("/staff/catalogs/{catalog}/cancel", Catalog, controls::cancel),
        Route::action("/staff/catalogs/{catalog}/approve", Catalog, controls::approve),
        Route::slow_action("/staff/catalogs/{catalog}/pause", Catalog, controls::pause),
        Route::page("/staff/catalogs/{catalog}/runs", Catalog, runs::list),
        Route::page("/staff/catalogs/{catalog}/runs/{number}", Catalog, runs::page),
        Route::page("/staff/catalogs/{catalog}/rejected", Catalog, rejected::list),
        Route::page("/staff/catalogs/{catalog}/rejected/record", Catalog, rejected::page),
        Route::page("/staff/catalogs/{catalog}/rejected/original", Catalog, rejected::download),
        Route::slow_action("/staff/catalogs/{catalog}/replay", Catalog, rejected::replay),
        // Catalogs and their rules

        // Publications

        // Accounts
        Route::page("/staff/users", Administrator, users::list),
        Route::page("/staff/new-user", Administrator, users::blank_form),
        Route::slow_action("/staff/new-user", Administrator, users::add),
        Route::page("/staff/users/{name}", Administrator, users::page),
        Route::action("/staff/users/{name}", Administrator, users::change),
        Route::slow_action("/staff/users/{name}/password", Administrator, users::set_password),
        Route::action("/staff/users/{name}/remove", Administrator, users::remove),
        Route::page("/staff/log", Administrator, log::page),
        Route::page("/staff/account", Staff, users::own_page),
        Route::slow_action("/staff/account", Staff, users::set_own_password),
        Route::page("/staff/tokens", Staff, tokens::page),
        Route::action("/staff/tokens", Staff, tokens::add),
        Route::action("/staff/tokens/revoke", Staff, tokens::revoke),
    ]
}

pub fn routes(app: &App) -> Router<App> {
    table().into_iter().fold(Router::new(), |router, route| route.add_to(router, app))
}

//! The staff console. Its templates are in `templates/staff/`.
//!
//! Nothing under `/staff` reaches a route unless it comes from staff, and [`table`] says who may use each.
//!
//! - Each route under `/staff` declares its access in one table, which a test walks.

mod cataloguing;
mod chart;
mod controls;
mod curation;
mod dashboard;
mod log;
mod readers;
mod registry;
mod rejected;
mod request;
mod route;
mod rules;
mod runs;
#[cfg(test)]
mod tests;
mod tokens;
mod usage;
mod users;

use axum::Router;

use super::App;

use cataloguing::records;
use curation::{collections, duplicates, overlap, publication, quality, rare};
use request::StaffRequest;
use route::Access::{Administrator, Catalog, Staff};
use route::Route;
use rules::{add, crosswalk, diagram, files, label, profile, removal, settings, site, thesauri};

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
        Route::page("/staff/add", Administrator, add::page),
        Route::slow_action("/staff/add", Administrator, add::look),
        Route::post("/staff/add/upload", Administrator, add::upload).taking_upload(),
        Route::slow_action("/staff/add/label", Administrator, label::new_site),
        Route::slow_action("/staff/add/review", Administrator, add::review),
        Route::page("/staff/catalogs/{catalog}/settings", Catalog, settings::page),
        Route::slow_action("/staff/catalogs/{catalog}/settings", Catalog, settings::save),
        Route::post("/staff/catalogs/{catalog}/upload", Catalog, settings::upload).taking_upload(),
        Route::page("/staff/catalogs/{catalog}/profile", Catalog, profile::page),
        Route::slow_action("/staff/catalogs/{catalog}/profile", Catalog, profile::save),
        Route::post("/staff/catalogs/{catalog}/profile/logo", Catalog, profile::upload_logo).taking_upload(),
        Route::slow_page("/staff/catalogs/{catalog}/label", Catalog, label::page),
        Route::slow_action("/staff/catalogs/{catalog}/label", Catalog, label::page),
        Route::action("/staff/catalogs/{catalog}/repair", Catalog, label::accept_repair),
        Route::page("/staff/catalogs/{catalog}/crosswalk", Catalog, crosswalk::page),
        Route::slow_action("/staff/catalogs/{catalog}/crosswalk", Catalog, crosswalk::page),
        Route::page("/staff/catalogs/{catalog}/files/{folder}/{file}", Catalog, files::page),
        Route::slow_action("/staff/catalogs/{catalog}/files/{folder}/{file}", Catalog, files::save),
        Route::page("/staff/files/{folder}/{file}", Administrator, files::page),
        Route::slow_action("/staff/files/{folder}/{file}", Administrator, files::save),
        Route::page("/staff/diagram", Staff, diagram::page),
        Route::page("/staff/catalogs/{catalog}/remove", Administrator, removal::page),
        Route::slow_action("/staff/catalogs/{catalog}/remove", Administrator, removal::remove),
        // Catalogs that are kept in Sheaf
        Route::slow_action("/staff/add/local", Administrator, add::local),
        Route::page("/staff/catalogs/{catalog}/records", Catalog, records::list),
        Route::page("/staff/catalogs/{catalog}/records/new", Catalog, records::blank),
        Route::action("/staff/catalogs/{catalog}/records/new", Catalog, records::save),
        Route::page("/staff/catalogs/{catalog}/records/{number}", Catalog, records::page),
        Route::action("/staff/catalogs/{catalog}/records/{number}", Catalog, records::save),
        Route::action("/staff/catalogs/{catalog}/records/{number}/withdraw", Catalog, records::withdraw),
        Route::post("/staff/catalogs/{catalog}/records/{number}/files", Catalog, cataloguing::files::upload)
            .taking_bytes(cataloguing::files::MOST_BYTES),
        Route::action(
            "/staff/catalogs/{catalog}/records/{number}/files/{digest}",
            Catalog,
            cataloguing::files::change,
        ),
        // The site
        Route::page("/staff/site", Administrator, site::page),
        Route::slow_action("/staff/site", Administrator, site::save),
        Route::post("/staff/site/logo", Administrator, site::upload_logo).taking_upload(),
        Route::page("/staff/thesauri", Administrator, thesauri::page),
        Route::post("/staff/thesauri", Administrator, thesauri::upload).taking_upload(),
        Route::slow_action("/staff/thesauri/remove", Administrator, thesauri::remove),
        Route::slow_page("/staff/usage", Administrator, usage::page),
        Route::slow_page("/staff/usage.csv", Administrator, usage::download),
        // Publications
        Route::slow_page("/staff/catalogs/{catalog}/quality", Catalog, quality::page),
        Route::slow_page("/staff/catalogs/{catalog}/holdings", Catalog, overlap::member_page),
        Route::slow_page("/staff/catalogs/{catalog}/holdings/{report}", Catalog, rare::page),
        Route::slow_page("/staff/catalogs/{catalog}/holdings/{report}/csv", Catalog, rare::download),
        Route::slow_page("/staff/overlap", Administrator, overlap::consortium_page),
        Route::slow_page("/staff/duplicates", Administrator, duplicates::page),
        Route::slow_action("/staff/duplicates", Administrator, duplicates::decide),
        Route::page("/staff/publications/{publication}", Administrator, publication::page),
        Route::slow_action("/staff/publications/{publication}", Administrator, publication::correct),
        Route::page("/staff/collections", Administrator, collections::page),
        Route::slow_action("/staff/collections", Administrator, collections::save),
        Route::page("/staff/collections/{collection}", Administrator, collections::page),
        Route::slow_action("/staff/collections/{collection}", Administrator, collections::save),
        // Readers
        Route::page("/staff/readers", Staff, readers::notes),
        Route::page("/staff/readers/lists", Staff, readers::lists),
        Route::action("/staff/readers/moderate", Staff, readers::moderate),
        Route::action("/staff/readers/invite", Administrator, readers::invite),
        Route::action("/staff/readers/withdraw", Administrator, readers::withdraw_invitation),
        Route::slow_action("/staff/readers/promote", Administrator, readers::promote),
        // The registry
        Route::page("/staff/registry", Staff, registry::page),
        // Accounts
        Route::page("/staff/users", Administrator, users::list),
        Route::page("/staff/new-user", Administrator, users::blank_form),
        Route::slow_action("/staff/new-user", Administrator, users::add),
        Route::page("/staff/users/{name}", Administrator, users::page),
        Route::action("/staff/users/{name}", Administrator, users::change),
        Route::slow_action("/staff/users/{name}/password", Administrator, users::set_password),
        Route::action("/staff/users/{name}/remove", Administrator, users::remove),
        Route::page("/staff/log", Administrator, log::page),
        Route::page("/staff/account", Staff, users::to_own_settings),
        Route::slow_action("/staff/account", Staff, users::set_own_password),
        Route::page("/staff/tokens", Staff, tokens::page),
        Route::action("/staff/tokens", Staff, tokens::add),
        Route::action("/staff/tokens/revoke", Staff, tokens::revoke),
    ]
}

pub fn routes(app: &App) -> Router<App> {
    table().into_iter().fold(Router::new(), |router, route| route.add_to(router, app))
}

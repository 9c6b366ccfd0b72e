//! Readers' own spaces. Their templates are in `templates/account/`.

mod alerts;
mod groups;
mod lists;
mod notes;
mod registration;
mod request;
mod requests;
pub mod settings;
pub mod views;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::routing::post;

pub use alerts::link as alert_link;
pub use lists::link_to_save;
pub use notes::on_publication as notes_on;
pub use request::explain;

use super::App;
use crate::readers::limits::FILE_MEGABYTES;
use request::{PatronRequest, action, download, hashing, page, slow_action};

pub fn routes() -> Router<App> {
    // With room to tell the reader that a file is too large.
    let upload = DefaultBodyLimit::max((2 * FILE_MEGABYTES.most) << 20);
    Router::new()
        // For anyone
        .route("/register", page(registration::register_form).merge(hashing(registration::register)))
        .route("/reset", page(registration::request_form).merge(action(registration::request_reset)))
        .route("/reset/{token}", page(registration::reset_form).merge(hashing(registration::reset)))
        .route("/lists", page(lists::public))
        .route("/lists/{key}", page(lists::page))
        .route("/lists/{key}/export", download(lists::export))
        // For whoever has the secret
        .route("/alerts/{token}/feed.atom", page(alerts::feed))
        .route("/unsubscribe/{token}", page(alerts::unsubscribe_form).merge(action(alerts::unsubscribe)))
        // For the signed-in
        .route("/account", page(lists::own).merge(action(lists::create)))
        .route("/account/save", page(lists::save_form).merge(action(lists::save)))
        .route("/account/lists/{key}", action(lists::change))
        .route("/account/lists/{key}/remove", action(lists::remove))
        .route("/account/lists/{key}/delete", action(lists::delete))
        .route(
            "/account/lists/{key}/import",
            page(lists::import_report).merge(post(lists::import).layer(upload)),
        )
        .route("/account/request", page(requests::form).merge(slow_action(requests::send)))
        .route("/account/notes", page(notes::own))
        .route("/account/new-note", page(notes::blank_form).merge(action(notes::add)))
        .route("/account/notes/{key}", page(notes::form).merge(action(notes::change)))
        .route("/account/notes/{key}/delete", action(notes::delete))
        .route("/account/alerts", page(alerts::own))
        .route("/account/new-alert", page(alerts::form).merge(action(alerts::add)))
        .route("/account/alerts/{key}", page(alerts::page))
        .route("/account/alerts/{key}/delete", action(alerts::delete))
        .route("/account/digest", action(alerts::set_digest))
        .route("/account/feed", action(alerts::renew_feed))
        .route("/account/groups", page(groups::own).merge(action(groups::create)))
        .route("/account/groups/{key}", page(groups::page))
        .route("/account/groups/{key}/invite", action(groups::invite))
        .route("/account/groups/{key}/withdraw", action(groups::withdraw_invitation))
        .route("/account/groups/{key}/remove", action(groups::remove))
        .route("/account/join/{token}", page(groups::join_form).merge(action(groups::join)))
        .route("/account/settings", page(settings::page))
        .route("/account/password", hashing(settings::set_password))
        .route("/account/email", hashing(settings::set_address))
        .route("/account/confirm/{token}", page(settings::confirm_form).merge(action(settings::confirm)))
        .route("/account/data", download(settings::download))
        .route("/account/delete", hashing(settings::delete))
}

//! The staff console, used without scripts. The walk over every route is in `src/web/staff/tests.rs`.

mod accounts;
mod adding;
mod cataloguing;
mod curation;
mod editing;
mod harvests;
mod labelling;
mod members;
mod reports;
mod sessions;
mod site;

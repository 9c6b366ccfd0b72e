//! The staff console, used without scripts. The walk over every route is in `src/web/staff/tests.rs`.

mod accounts;
mod adding;
mod curation;
mod editing;
mod harvests;
mod labelling;
mod sessions;

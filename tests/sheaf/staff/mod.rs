//! The staff console, used without scripts. The walk over every route is in `src/web/staff/tests.rs`.

mod accounts;
mod harvests;
mod sessions;

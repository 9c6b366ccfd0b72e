//! Sheaf: one catalog over all the members of a library consortium.
//!
//! The product is the `sheaf` command; [`run`] is its entry point. ARCHITECTURE.md maps the modules,
//! which are listed here from the top layer down. Imports only ever run downwards.

// Interfaces
mod cli;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod web;

// Services
mod accounts;
mod cataloguing;
mod covers;
mod demo;
mod editing;
mod export;
mod followers;
mod fulfillment;
mod harvest;
mod live;
mod monitoring;
mod provider;
mod readers;
mod registry;
mod scheduler;
mod sign_on;
mod union;
mod upkeep;
mod usage;

// I/O
mod index;
mod matcher;
mod meaning;
mod net;
mod search;
mod sources;
mod store;
mod workspace;

// Logic
mod crosswalk;
mod extract;
mod formats;
mod locales;
mod matching;
mod query;
mod semantic;

// Base
mod config;
mod model;
mod text;

pub use cli::run;

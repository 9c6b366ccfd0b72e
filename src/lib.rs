//! Sheaf: one catalog over all the members of a library consortium.
//!
//! The product is the `sheaf` command; [`run`] is its entry point. ARCHITECTURE.md maps the modules,
//! which are listed here from the top floor down. Imports only ever run downwards.

// Faces
mod cli;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod web;

// Jobs
mod accounts;
mod demo;
mod editing;
mod export;
mod harvest;
mod live;
mod provider;
mod readers;
mod registry;
mod union;

// Edges
mod index;
mod net;
mod sources;
mod store;
mod workspace;

// Cores
mod crosswalk;
mod extract;
mod formats;
mod matching;
mod query;
mod semantic;

// Ground
mod model;
mod text;

pub use cli::run;

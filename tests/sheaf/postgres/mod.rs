//! The store in PostgreSQL, and several processes on one store. Each test that needs a server starts its own.

mod connecting;
mod nodes;
mod upkeep;

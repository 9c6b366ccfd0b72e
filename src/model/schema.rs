//! Schemas: which attributes a record has.

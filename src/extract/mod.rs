//! Reads records from HTML pages by their common structure.

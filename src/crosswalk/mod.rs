//! Rules that translate one schema into another.

//! A small fictional consortium, served on loopback.

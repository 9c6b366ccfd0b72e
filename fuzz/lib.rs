//! Cargo builds no dependency for a package without a source file.

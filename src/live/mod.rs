//! Asks members at query time.

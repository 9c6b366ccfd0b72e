//! Decides which records describe the same publication.

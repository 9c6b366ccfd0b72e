//! Publications: which records are merged, and their change log.

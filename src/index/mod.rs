//! The search index, a follower of the store.

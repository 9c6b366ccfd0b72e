//! Plain functions over text that several stages share.

pub mod decode;
pub mod fold;
pub mod identifiers;
pub mod languages;
pub mod search;
pub mod dates;
pub mod isbd;
pub mod markup;
pub mod names;
pub mod tidy;

//! Plain functions over text that several stages share.

pub mod dates;
pub mod decode;
pub mod fold;
pub mod identifiers;
pub mod isbd;
pub mod languages;
pub mod markup;
pub mod names;
pub mod responsibility;
pub mod search;
pub mod secrets;
pub mod shelf;
pub mod tidy;

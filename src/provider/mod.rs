//! The union as a source for others: arguments in, an XML document out.
//!
//! - The OAI-PMH lists keep one row for each publication and each set that it was ever in. A change moves the
//!   row to the end, and a token is a key. A datestamp is when the change entered the lists.

pub mod oai;
pub mod oai_lists;
pub mod sru;
pub mod z3950;

/// A request's arguments, decoded, in order and with any repeats.
pub type Arguments = [(String, String)];

fn argument<'a>(arguments: &'a Arguments, name: &str) -> Option<&'a str> {
    arguments.iter().find(|(given, _)| given == name).map(|(_, value)| value.as_str())
}

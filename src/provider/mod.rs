//! The union as a source for others: arguments in, an XML document out.

pub mod oai;
pub mod offers;
pub mod sru;

/// A request's arguments, decoded, in order and with any repeats.
pub type Arguments = [(String, String)];

fn argument<'a>(arguments: &'a Arguments, name: &str) -> Option<&'a str> {
    arguments.iter().find(|(given, _)| given == name).map(|(_, value)| value.as_str())
}

//! Readers' lists, notes, groups and alerts. The rules for changing them are in `crate::readers`.

mod alerts;
mod copies;
mod groups;
mod lists;
mod notes;
mod outbox;
mod profiles;
mod references;
mod sharing;

pub use alerts::{Alert, Finding};
pub use groups::Group;
pub use lists::{FilePiece, Item, List};
pub use notes::Note;
pub use outbox::Outgoing;
pub use profiles::{Invitation, Purpose, Reader, Ticket};
pub use references::Reference;
pub use sharing::{Among, Audience, Shareable, Sharing, Window};

use super::{Result, Transaction};

impl Transaction<'_> {
    /// Never reused, so that an old address cannot lead to something else.
    fn next_reader_key(&self) -> Result<i64> {
        self.reserve("readers", 1)
    }
}

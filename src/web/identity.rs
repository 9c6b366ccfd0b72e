//! Who sent a request.

use crate::accounts::User;
use crate::accounts::sessions::Session;

#[derive(Clone, Default)]
pub enum Identity {
    #[default]
    Anonymous,
    /// A signed-in browser sent it without the session's CSRF token.
    MissingCsrfToken,
    Browser(Session),
    /// The owner of an API token.
    Program(User),
}

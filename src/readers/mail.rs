//! Mail to readers. Its links start with the site's stated address, and never with a host that a request named.

use lettre::message::header::{HeaderName, HeaderValue};

use super::{ReaderRefusal, Result, now};
use crate::accounts::{self, AccountError, User};
use crate::net::mail;
use crate::store::Transaction;
use crate::store::readers::{Outgoing, Purpose};
use crate::workspace::Workspace;

pub fn can_mail(workspace: &Workspace) -> bool {
    workspace.settings.mail.is_some() && workspace.settings.site.address.origin.is_some()
}

pub struct Letter {
    to: lettre::Address,
    subject: String,
    text: String,
    unsubscribe: Option<String>,
}

impl Letter {
    pub(super) fn with_unsubscribe(self, link: String) -> Self {
        Self { unsubscribe: Some(link), ..self }
    }

    pub fn send(self, workspace: &Workspace) -> Result<()> {
        let server = workspace.settings.mail.as_ref().ok_or(ReaderRefusal::NoMail)?;
        // Written as they are: folding or encoding would break the link.
        let header = |name, value: String| {
            HeaderValue::dangerous_new_pre_encoded(HeaderName::new_from_ascii_str(name), value.clone(), value)
        };
        let mut headers = lettre::Message::builder()
            .to(self.to.into())
            .subject(self.subject)
            .raw_header(header("Auto-Submitted", "auto-generated".to_owned()));
        if let Some(link) = self.unsubscribe {
            // RFC 8058
            headers = headers
                .raw_header(header("List-Unsubscribe", format!("<{link}>")))
                .raw_header(header("List-Unsubscribe-Post", "List-Unsubscribe=One-Click".to_owned()));
        }
        Ok(mail::send(server, workspace.settings.site.address.origin.as_deref(), headers, self.text)?)
    }
}

/// Writes letters in one language.
pub(super) struct MailComposer<'a> {
    workspace: &'a Workspace,
    language: &'a str,
    origin: &'a str,
}

impl<'a> MailComposer<'a> {
    pub fn new(workspace: &'a Workspace, language: &'a str) -> Result<Self, ReaderRefusal> {
        let origin = workspace.settings.site.address.origin.as_deref().filter(|_| can_mail(workspace));
        Ok(Self { workspace, language, origin: origin.ok_or(ReaderRefusal::NoMail)? })
    }

    pub fn link(&self, path: &str) -> String {
        format!("{}{}{path}", self.origin, self.workspace.settings.site.address.prefix)
    }

    /// The text `letters.KEY`, in which `{site}` is the catalog's name.
    pub fn text(&self, key: &str, values: &[(&str, &str)]) -> String {
        let site = [("site", self.workspace.settings.site.name.as_str())];
        self.workspace.locales.filled(self.language, &format!("letters.{key}"), &[values, &site].concat())
    }

    /// Made of the texts `letters.KEY.subject` and `letters.KEY.text`.
    pub fn letter(&self, to: &str, key: &str, values: &[(&str, &str)]) -> Result<Letter> {
        let bad_address = |_| AccountError::from(accounts::AccountRefusal::BadEmail);
        Ok(Letter {
            to: to.parse().map_err(bad_address)?,
            subject: self.text(&format!("{key}.subject"), values),
            text: self.text(&format!("{key}.text"), values),
            unsubscribe: None,
        })
    }
}

/// Leaves a letter with a link in the outbox.
pub(super) fn post(
    tx: &Transaction,
    user: &User,
    purpose: Purpose,
    address: String,
    language: &str,
) -> Result<()> {
    let (owner, language, asked) = (user.key, language.to_owned(), now());
    Ok(tx.save_outgoing(&Outgoing {
        owner,
        purpose,
        address,
        language,
        asked,
        failures: 0,
        due: Some(asked),
    })?)
}

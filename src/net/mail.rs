//! Sends mail through the workspace's SMTP server.

use std::time::Duration;

use lettre::message::header::{ContentType, MIME_VERSION_1_0};
use lettre::message::{Mailbox, MessageBuilder};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::extension::ClientId;
use lettre::{Message, SmtpTransport, Transport};
use serde::Deserialize;

use crate::config::secret;

const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Debug, thiserror::Error)]
#[error("cannot send mail through {server}: {cause}; check [mail] in sheaf.toml")]
pub struct MailError {
    server: String,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

/// Sends plain text. `headers` holds the recipients and the subject; `site` is the catalog's address, if it is known.
pub fn send(mail: &Mail, site: Option<&str>, headers: MessageBuilder, text: String) -> Result<(), MailError> {
    let attempt = || -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        // This also installs the provider that TLS needs.
        super::runtime::runtime()?;
        let from: Mailbox = mail.from.parse()?;
        let host = own_name(site, from.email.domain());
        let id = format!("<{:016x}{:016x}@{host}>", getrandom::u64()?, getrandom::u64()?);
        let headers = headers.from(from).message_id(Some(id)).header(MIME_VERSION_1_0);
        let message: Message = headers.header(ContentType::TEXT_PLAIN).body(text)?;
        let mut transport = match mail.security {
            MailSecurity::Starttls => SmtpTransport::starttls_relay(&mail.server)?,
            MailSecurity::Tls => SmtpTransport::relay(&mail.server)?,
            MailSecurity::None => SmtpTransport::builder_dangerous(&mail.server),
        };
        if let Some(port) = mail.port {
            transport = transport.port(port);
        }
        if let (Some(user), Some(variable)) = (&mail.username, &mail.password_env) {
            transport = transport.credentials(Credentials::new(user.clone(), secret(variable)?));
        }
        transport.hello_name(ClientId::Domain(host)).timeout(Some(TIMEOUT)).build().send(&message)?;
        Ok(())
    };
    attempt().map_err(|cause| MailError { server: mail.server.clone(), cause })
}

/// Providers refuse a greeting by `localhost` or a bare address.
fn own_name(site: Option<&str>, senders_domain: &str) -> String {
    let site = site.and_then(|address| url::Url::parse(address).ok());
    let name = site.as_ref().and_then(url::Url::domain).filter(|name| name.contains('.'));
    name.unwrap_or(senders_domain).to_owned()
}

/// The SMTP server that mail leaves through.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mail {
    pub server: String,
    pub port: Option<u16>,
    #[serde(default)]
    pub security: MailSecurity,
    pub from: String,
    pub username: Option<String>,
    pub password_env: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MailSecurity {
    #[default]
    Starttls,
    Tls,
    None,
}

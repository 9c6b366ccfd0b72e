//! Sends mail through the workspace's SMTP server.

use std::time::Duration;

use lettre::message::header::ContentType;
use lettre::message::{Mailbox, MessageBuilder};
use lettre::transport::smtp::authentication::Credentials;
use lettre::{Message, SmtpTransport, Transport};

use crate::workspace::{Mail, MailSecurity, secret};

const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Debug, thiserror::Error)]
#[error("cannot send mail through {server}: {cause}; check [mail] in sheaf.toml")]
pub struct MailError {
    server: String,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

/// Sends plain text. `headers` holds the recipients and the subject.
pub fn send(mail: &Mail, headers: MessageBuilder, text: String) -> Result<(), MailError> {
    let attempt = || -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        // This also installs the provider that TLS needs.
        super::runtime::runtime()?;
        let message: Message =
            headers.from(mail.from.parse::<Mailbox>()?).header(ContentType::TEXT_PLAIN).body(text)?;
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
        transport.timeout(Some(TIMEOUT)).build().send(&message)?;
        Ok(())
    };
    attempt().map_err(|cause| MailError { server: mail.server.clone(), cause })
}

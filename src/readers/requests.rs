//! Mails a reader's request for a publication to the library that takes requests in this way.

use lettre::message::Mailbox;

use super::{ReaderError, ReaderRefusal, Result, limits};
use crate::accounts::User;
use crate::accounts::throttle::{self, Limit};
use crate::config::link_template::PLACEHOLDERS;
use crate::fulfillment::Holder;
use crate::net::mail;
use crate::union::Union;

const DAY: i64 = 24 * 60 * 60;

/// What the reader typed.
pub struct Form<'a> {
    pub contact: &'a str,
    pub card: &'a str,
    pub message: &'a str,
}

/// `page` is the publication's address, and `client` the reader's network.
pub fn send(
    union: &Union,
    user: &User,
    holder: &Holder,
    form: &Form,
    page: &str,
    client: &str,
) -> Result<()> {
    let workspace = union.workspace();
    let to =
        holder.catalog.profile.request_email.as_ref().and_then(|address| address.parse::<Mailbox>().ok());
    let (to, server) = to.zip(workspace.settings.mail.as_ref()).ok_or(ReaderRefusal::NoMail)?;
    let (contact, message) = (limits::name(form.contact)?, limits::text(form.message)?);
    let card = if form.card.trim().is_empty() { String::new() } else { limits::name(form.card)? };
    let most = [
        (format!("requests by {}", user.name), 10),
        (format!("requests from {client}"), 100),
        (format!("requests to {}", holder.catalog.id), 500),
    ];
    throttle::attempt(union.store(), &most.map(|(subject, most)| Limit { subject, most, seconds: DAY }))?;

    let (site, citation) = (&workspace.settings.site, holder.citation());
    let one_line = |name| citation.value(name).replace(char::is_control, " ");
    let values = PLACEHOLDERS
        .iter()
        .filter(|name| **name != "number")
        .map(|name| (name.replace('_', " "), one_line(name)));
    let lines =
        values.filter(|(_, value)| !value.is_empty()).map(|(name, value)| format!("{name}: {value}\n"));
    let values = [
        ("site", site.name.as_str()),
        ("title", &one_line("title")),
        ("citation", &(String::from_iter(lines) + page)),
        ("name", &user.name),
        ("contact", &contact),
        ("card", &card),
        ("message", &message),
    ];
    let text = |key| workspace.locales.filled(workspace.locales.choose([]), key, &values);
    let mut headers = lettre::Message::builder().to(to).subject(text("request.subject"));
    // Only an address that the reader has proved to be theirs.
    let confirmed =
        union.store().read(|tx| tx.reader(user.key))?.and_then(|reader| reader.address?.parse().ok());
    if let Some(address) = confirmed {
        headers = headers.reply_to(address);
    }
    mail::send(server, site.address.origin.as_deref(), headers, text("request.letter"))
        .map_err(ReaderError::from)
}

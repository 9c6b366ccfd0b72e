//! Who Sheaf says it is, and whom it trusts.

use std::path::Path;

use base64::Engine;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};

use super::{Http, NetError};
use crate::config::secret;

/// The installation that sends requests.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// How members reach whoever runs it.
    pub contact: Option<&'a str>,
    /// A `ca_file` is named relative to this.
    pub folder: &'a Path,
}

pub(super) fn user_agent(caller: Caller) -> String {
    let contact = caller.contact.unwrap_or("no contact given");
    let contact: String =
        contact.chars().filter(|&c| (' '..='~').contains(&c) && !"()\\".contains(c)).collect();
    format!("Sheaf/{} (library union catalog; {contact})", env!("CARGO_PKG_VERSION"))
}

pub(super) fn extra_roots(caller: Caller, settings: &Http) -> Result<Vec<reqwest::Certificate>, NetError> {
    let Some(path) = &settings.ca_file else { return Ok(Vec::new()) };
    let wrong = |why: String| NetError::Setup(format!("the `ca_file` {} {why}", path.display()));
    let pem =
        std::fs::read(caller.folder.join(path)).map_err(|error| wrong(format!("cannot be read: {error}")))?;
    let roots = reqwest::Certificate::from_pem_bundle(&pem).ok().filter(|roots| !roots.is_empty());
    roots.ok_or_else(|| wrong("holds no certificate in PEM form".to_owned()))
}

pub(super) fn credentials(settings: &Http) -> Result<HeaderMap, NetError> {
    let secret = |variable: &str| secret(variable).map_err(|missing| NetError::Setup(missing.to_string()));
    let mut pairs: Vec<(&str, String)> =
        settings.headers.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
    for (name, variable) in &settings.headers_env {
        pairs.push((name, secret(variable)?));
    }
    if let Some(user) = &settings.username {
        let password = settings.password_env.as_deref().map(secret).transpose()?.unwrap_or_default();
        let encoded = base64::engine::general_purpose::STANDARD.encode(format!("{user}:{password}"));
        pairs.push(("authorization", format!("Basic {encoded}")));
    }
    let header = |(name, value): (&str, String)| {
        let wrong = || {
            NetError::Setup(format!("the header `{name}` under [http] holds a character that HTTP forbids"))
        };
        let mut value = HeaderValue::try_from(value).map_err(|_| wrong())?;
        value.set_sensitive(true);
        Ok((HeaderName::try_from(name).map_err(|_| wrong())?, value))
    };
    pairs.into_iter().map(header).collect()
}

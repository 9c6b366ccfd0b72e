//! Values that several workspace files hold, each refused in words that staff understand.

use std::collections::BTreeMap;
use std::time::Duration;

use encoding_rs::Encoding;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use url::Url;

/// Keeps every sum of times far from overflow.
const LONGEST: Duration = Duration::from_secs(100 * 365 * 86_400);

pub fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    let text = String::deserialize(deserializer)
        .map_err(|_| D::Error::custom("a length of time has a unit and quotes, such as \"30s\" or \"7d\""))?;
    let length = humantime::parse_duration(text.trim()).ok().filter(|&length| length <= LONGEST);
    length.ok_or_else(|| {
        Error::custom(format!("\"{text}\" is not a length of time such as \"30s\", \"5m\" or \"7d\""))
    })
}

pub fn some_duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    duration(deserializer).map(Some)
}

pub fn web_address<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Url, D::Error> {
    let text = String::deserialize(deserializer)?;
    match Url::parse(&text) {
        Ok(url) if url.password().is_some() || !url.username().is_empty() => Err(Error::custom(
            "an address must not hold a password; use `username` and `password_env` under [http]",
        )),
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        _ => Err(Error::custom(format!("\"{text}\" is not an address that starts with https:// or http://"))),
    }
}

pub fn some_web_address<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Url>, D::Error> {
    web_address(deserializer).map(Some)
}

/// A list of texts, where a lone one needs no brackets.
pub fn texts<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a list of texts, such as [\"one\", \"two\"]")]
    enum Texts {
        One(String),
        Many(Vec<String>),
    }
    Ok(match Texts::deserialize(deserializer)? {
        Texts::One(text) => vec![text],
        Texts::Many(texts) => texts,
    })
}

/// A table of names, or a list of those that stand for themselves.
pub fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BTreeMap<String, String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected names in quotes, such as { title = \"TI\" } or [\"dc.title\"]")]
    enum Names {
        Table(BTreeMap<String, String>),
        List(Vec<String>),
    }
    Ok(match Names::deserialize(deserializer)? {
        Names::Table(table) => table,
        Names::List(names) => names.into_iter().map(|name| (name.clone(), name)).collect(),
    })
}

#[derive(Debug, thiserror::Error)]
#[error("the environment variable {0} should hold a secret and is not set; set it wherever Sheaf is started")]
pub struct MissingSecret(String);

/// Files name secrets and never hold them, so that a workspace can be shared and backed up.
pub fn secret(variable: &str) -> Result<String, MissingSecret> {
    std::env::var(variable)
        .ok()
        .filter(|value| !value.is_empty())
        .ok_or_else(|| MissingSecret(variable.to_owned()))
}

pub fn encoding<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<&'static Encoding>, D::Error> {
    let label = String::deserialize(deserializer)?;
    let unknown =
        || Error::custom(format!("\"{label}\" is not an encoding such as \"windows-1251\" or \"big5\""));
    Encoding::for_label_no_replacement(label.as_bytes()).map(Some).ok_or_else(unknown)
}

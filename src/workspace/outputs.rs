//! The `[outputs]` table of `sheaf.toml`: how the union is offered to other programs.

use std::num::NonZeroU32;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

const LARGEST_PAGE: usize = 1000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Outputs {
    /// The middle of every OAI identifier. It is not taken from the site's address, which may move.
    #[serde(deserialize_with = "repository")]
    pub oai_repository: String,
    #[serde(deserialize_with = "page_size")]
    pub oai_page_size: usize,
    /// For each client.
    pub api_requests_a_minute: Option<NonZeroU32>,
}

impl Default for Outputs {
    fn default() -> Self {
        Self { oai_repository: "sheaf".to_owned(), oai_page_size: 200, api_requests_a_minute: None }
    }
}

fn repository<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let name = String::deserialize(deserializer)?;
    let is_label = |label: &str| {
        label.starts_with(|c: char| c.is_ascii_alphabetic())
            && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
    };
    if name.split('.').all(is_label) {
        return Ok(name);
    }
    Err(Error::custom(format!("\"{name}\" is not a domain name such as \"library.example.org\"")))
}

fn page_size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<usize, D::Error> {
    Some(usize::deserialize(deserializer)?)
        .filter(|size| (1..=LARGEST_PAGE).contains(size))
        .ok_or_else(|| Error::custom(format!("a page holds from 1 to {LARGEST_PAGE} records")))
}

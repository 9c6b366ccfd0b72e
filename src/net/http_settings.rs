//! The `[http]` table of a catalog file.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use url::Url;

use crate::config::values::{duration, some_duration, some_web_address};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Http {
    /// The longest silence.
    #[serde(deserialize_with = "duration")]
    pub timeout: Duration,
    pub retries: u8,
    /// The first wait before a retry; each next one is twice as long.
    #[serde(deserialize_with = "duration")]
    pub backoff: Duration,
    /// Between requests; the default depends on the kind of source.
    #[serde(deserialize_with = "some_duration")]
    pub delay: Option<Duration>,
    pub username: Option<String>,
    pub password_env: Option<String>,
    /// The variable that holds a private key, for SFTP. `password_env` is then its passphrase.
    pub ssh_key_env: Option<String>,
    pub headers: BTreeMap<String, String>,
    /// Headers whose values are in the environment variables named.
    pub headers_env: BTreeMap<String, String>,
    #[serde(deserialize_with = "some_web_address")]
    pub proxy: Option<Url>,
    /// Certificates in PEM form, trusted beside the system's.
    pub ca_file: Option<PathBuf>,
    /// Refuses a private address, whatever the host's name comes to stand for.
    pub public_only: bool,
}

impl Default for Http {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(120),
            retries: 5,
            backoff: Duration::from_secs(2),
            delay: None,
            username: None,
            password_env: None,
            ssh_key_env: None,
            headers: BTreeMap::new(),
            headers_env: BTreeMap::new(),
            proxy: None,
            ca_file: None,
            public_only: false,
        }
    }
}

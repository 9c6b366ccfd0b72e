//! Why a request gave nothing usable, and what to do about it.

use std::time::Duration;

use chrono::{DateTime, Utc};

#[derive(Clone, Debug, thiserror::Error)]
pub enum NetError {
    #[error("cannot connect to {host} ({cause}); check the address, or wait until the server is back")]
    Unreachable { host: String, cause: String },
    #[error(
        "the certificate of {host} is not trusted ({cause}); if the member has its own authority, \
         name that certificate with `ca_file` under [http]"
    )]
    Untrusted { host: String, cause: String },
    #[error(
        "the server gave no whole answer within {}; if it is only slow, raise `timeout` under [http]",
        humantime::format_duration(*.0)
    )]
    TimedOut(Duration),
    #[error("the answer broke off ({0})")]
    BrokeOff(String),
    #[error("the server answers HTTP {}", status_line(*.0))]
    Status(u16),
    /// The caller could not use the answer, and a later one may be better.
    #[error("{0}")]
    Unusable(String),
    #[error("the server asks not to be called again before {}", .0.format("%Y-%m-%d %H:%M UTC"))]
    ComeBackAt(DateTime<Utc>),
    #[error(
        "Sheaf is blocked by the member's bot protection ({0}); ask the member to put Sheaf on its allow-list"
    )]
    BotWall(&'static str),
    #[error(
        "the server wants a login; ask the member for access, and give it with `username` and `password_env` \
         or with `headers_env` under [http]"
    )]
    Login,
    #[error("the server refuses the login of `{0}`; check `username`, and the secret in the environment")]
    LoginRefused(String),
    #[error(
        "{host} shows the key {key}, which the catalog's file does not name; ask the member whether it is theirs, \
         and only then give it as `host_key` under [files]"
    )]
    UnknownHostKey { host: String, key: String },
    #[error("the server redirects more than {0} times, so it is probably in a loop; check the address")]
    TooManyRedirects(usize),
    #[error("refused to go to {url}: {why}")]
    Refused { url: String, why: &'static str },
    #[error("the answer is larger than {} MiB; ask the member for smaller pages", .0 >> 20)]
    TooLarge(usize),
    #[error("the file is larger than {} GiB; ask for it in parts", .0 >> 30)]
    FileTooLarge(u64),
    #[error("{0}")]
    Setup(String),
    #[error("stopped on request")]
    Stopped,
}

impl NetError {
    pub fn unsaved(error: std::io::Error) -> Self {
        Self::Setup(format!("cannot save the download ({error}); see that the data folder's disk has room"))
    }

    /// The same request may well work a little later.
    pub fn may_pass(&self) -> bool {
        match self {
            Self::Unreachable { .. } | Self::TimedOut(_) | Self::BrokeOff(_) | Self::Unusable(_) => true,
            Self::Status(status) => may_pass(*status),
            _ => false,
        }
    }
}

pub(super) fn may_pass(status: u16) -> bool {
    matches!(status, 408 | 425 | 429) || (status >= 500 && !matches!(status, 501 | 505))
}

fn status_line(status: u16) -> String {
    reqwest::StatusCode::from_u16(status).map_or(status.to_string(), |status| status.to_string())
}

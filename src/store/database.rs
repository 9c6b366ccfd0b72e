//! The address of a PostgreSQL database, written as libpq reads it.

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Deserializer};
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode, TargetSessionAttrs};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Database {
    /// Never with a password.
    pub config: Config,
    pub trust: Trust,
}

/// Which certificates a server may show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trust {
    Any,
    /// Those that the system trusts for the host's name.
    System,
    /// Those signed by a certificate in a PEM file, which is named relative to the workspace.
    File {
        path: PathBuf,
        checks_name: bool,
    },
}

/// No message repeats the address, which may hold a password.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum AddressError {
    #[error("this is not a database's address such as \"postgres://sheaf@db.example.org/sheaf\"")]
    Malformed,
    #[error(
        "the database's address must not hold a password; take it out, and set the environment variable {} \
         wherever Sheaf is started",
        Database::PASSWORD_VARIABLE
    )]
    Password,
    #[error("`sslmode` is one of verify-full, verify-ca, require, prefer and disable")]
    SslMode,
    #[error(
        "`sslmode=verify-ca` needs `sslrootcert=FILE`, and `sslrootcert=system` needs `sslmode=verify-full`"
    )]
    Roots,
    #[error("the database's address has an {0}; correct it or take it out")]
    Parameter(String),
}

impl Database {
    pub const PASSWORD_VARIABLE: &str = "PGPASSWORD";

    /// Whether a text, however mistyped, seems to have a password in an address.
    fn holds_password(text: &str) -> bool {
        let after_scheme = text.split_once("://").map_or(text, |(_, rest)| rest);
        after_scheme.rsplit_once('@').is_some_and(|(user, _)| user.contains(':'))
            || text.contains("password=")
    }

    pub fn root_certificates(&self) -> Option<&Path> {
        if let Trust::File { path, .. } = &self.trust { Some(path) } else { None }
    }
}

impl FromStr for Database {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        if Self::holds_password(&percent_decode_str(text).decode_utf8_lossy()) {
            return Err(AddressError::Password);
        }
        if !text.starts_with("postgres://") && !text.starts_with("postgresql://") {
            return Err(AddressError::Malformed);
        }
        // The driver leaves certificates to its caller, and refuses the parameters that speak of them.
        let (server, query) = text.split_once('?').unwrap_or((text, ""));
        let (mut mode, mut roots, mut others) = (None, None, Vec::new());
        for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
            match parameter.split_once('=').ok_or(AddressError::Malformed)? {
                ("sslmode", value) => mode = Some(value),
                ("sslrootcert", value) => roots = Some(percent_decode_str(value).decode_utf8_lossy()),
                _ => others.push(parameter),
            }
        }
        let mut config: Config = format!("{server}?{}", others.join("&")).parse().map_err(refusal)?;
        if config.get_hosts().is_empty() {
            return Err(AddressError::Malformed);
        }
        // libpq's own default, `prefer`, gives way to anyone on the network.
        let default = if roots.is_none() && is_local(&config) { "prefer" } else { "verify-full" };
        let (encryption, trust) = security(mode.unwrap_or(default), roots.as_deref())?;
        // Of several hosts, only the primary will do.
        config.ssl_mode(encryption).target_session_attrs(TargetSessionAttrs::ReadWrite);
        Ok(Self { config, trust })
    }
}

impl<'de> Deserialize<'de> for Database {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

fn refusal(error: tokio_postgres::Error) -> AddressError {
    let cause = error.into_source().map(|cause| cause.to_string());
    cause.filter(|cause| cause.contains("option `")).map_or(AddressError::Malformed, AddressError::Parameter)
}

fn is_local(config: &Config) -> bool {
    let is_here = |host: &Host| match host {
        Host::Tcp(name) => name == "localhost" || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback()),
        #[cfg(unix)]
        Host::Unix(_) => true,
    };
    config.get_hosts().iter().all(is_here) && config.get_hostaddrs().iter().all(IpAddr::is_loopback)
}

fn security(mode: &str, roots: Option<&str>) -> Result<(SslMode, Trust), AddressError> {
    let encryption = match mode {
        "disable" => return Ok((SslMode::Disable, Trust::Any)),
        "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        _ => return Err(AddressError::SslMode),
    };
    let trust = match (mode, roots) {
        ("verify-full", None | Some("system")) => Trust::System,
        ("verify-ca", None) | (_, Some("system")) => return Err(AddressError::Roots),
        (_, Some(path)) => Trust::File { path: path.into(), checks_name: mode == "verify-full" },
        (_, None) => Trust::Any,
    };
    Ok((encryption, trust))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn security_of(address: &str) -> Result<(SslMode, Trust), AddressError> {
        let database: Database = format!("postgres://sheaf@{address}").parse()?;
        Ok((database.config.get_ssl_mode(), database.trust))
    }

    #[test]
    fn a_server_on_another_machine_must_prove_its_name_unless_the_address_says_otherwise() {
        let file = |checks_name| Trust::File { path: "our ca.pem".into(), checks_name };
        for (address, encryption, trust) in [
            ("db.example.org/sheaf", SslMode::Require, Trust::System),
            ("localhost:5432,db.example.org:5432/sheaf", SslMode::Require, Trust::System),
            ("localhost/sheaf?hostaddr=192.0.2.1", SslMode::Require, Trust::System),
            ("[::1]:5433/sheaf", SslMode::Prefer, Trust::Any),
            ("localhost/sheaf?sslrootcert=our%20ca.pem", SslMode::Require, file(true)),
            (
                "db.example.org/sheaf?sslmode=verify-ca&sslrootcert=our%20ca.pem",
                SslMode::Require,
                file(false),
            ),
            ("db.example.org/sheaf?sslmode=require&sslrootcert=our%20ca.pem", SslMode::Require, file(false)),
            ("db.example.org/sheaf?sslmode=require&connect_timeout=3", SslMode::Require, Trust::Any),
            ("db.example.org/sheaf?sslmode=disable", SslMode::Disable, Trust::Any),
        ] {
            assert_eq!(security_of(address), Ok((encryption, trust)), "{address}");
        }
    }

    #[test]
    fn a_mistaken_address_is_refused_with_its_reason() {
        assert_eq!("host=db user=sheaf".parse::<Database>(), Err(AddressError::Malformed));
        assert_eq!(security_of("/sheaf"), Err(AddressError::Malformed));
        assert_eq!(security_of("db/sheaf?sslmode=verify"), Err(AddressError::SslMode));
        assert_eq!(security_of("db/sheaf?sslmode=verify-ca"), Err(AddressError::Roots));
        assert_eq!(security_of("db/sheaf?sslmode=require&sslrootcert=system"), Err(AddressError::Roots));
        let unknown = AddressError::Parameter("unknown option `sslcert`".to_owned());
        assert_eq!(security_of("db/sheaf?sslcert=me.pem"), Err(unknown));
    }

    #[test]
    fn a_password_is_refused_wherever_it_stands() {
        for address in
            ["postgres://a:s3cret@db/x", "postgres://a:s/3?c@t@db/x", "postgres://db/x?pass%77ord=s"]
        {
            assert_eq!(address.parse::<Database>(), Err(AddressError::Password), "{address}");
        }
    }
}

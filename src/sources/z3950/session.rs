//! One connection to a Z39.50 server, with its one result.

use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use super::config::{Z3950, databases};
use crate::config::secret;
use crate::formats::z3950::{
    Diagnostic, Login, Malformed, PREFERRED_SIZE, RecordSyntax, Request, Response, Rpn, message_length,
};
use crate::formats::{ReadOptions, marc};
use crate::model::{Content, Entry};
use crate::net::{Connection, Host, Http, NetError};

pub const PORT: u16 = 210;
/// Some servers ignore the size that they were asked to keep to.
const LARGEST_MESSAGE: usize = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Net(#[from] NetError),
    #[error("the server refuses: {0}; check `url`, `queries`, `format` and `fields` under [z3950]")]
    Refused(Diagnostic),
}

pub struct Session<'a> {
    settings: &'a Z3950,
    databases: Vec<String>,
    connection: Connection,
}

#[derive(Clone, Copy)]
pub struct Found {
    pub hits: u64,
    pub is_partial: bool,
}

impl<'a> Session<'a> {
    /// `url` is the member's or a mirror's.
    pub fn open(settings: &'a Z3950, url: &Url, host: &Host, http: &Http) -> Result<Self, NetError> {
        let password = http
            .password_env
            .as_deref()
            .map(secret)
            .transpose()
            .map_err(|it| NetError::Setup(it.to_string()))?;
        let login = http.username.clone().map(|user| Login {
            user,
            group: settings.group.clone(),
            password: password.unwrap_or_default(),
        });
        let mut session = Self { settings, databases: databases(url), connection: host.connect()? };
        match (session.exchange(&Request::init(login.as_ref(), PREFERRED_SIZE))?, login) {
            (Response::Init { is_accepted: true, .. }, _) => Ok(session),
            (_, Some(login)) => Err(NetError::LoginRefused(login.user)),
            (_, None) => Err(NetError::Login),
        }
    }

    pub fn search(&mut self, query: &Rpn) -> Result<Found, Error> {
        let encoding = self.settings.encoding.unwrap_or(encoding_rs::UTF_8);
        match self.exchange(&Request::search(&self.databases, query, encoding))? {
            Response::Search { records: Err(diagnostic), .. } => Err(refusal(diagnostic)),
            Response::Search { hits, is_partial, .. } => Ok(Found { hits, is_partial }),
            _ => Err(out_of_turn()),
        }
    }

    /// Up to `count` records from a position, counted from 1. A server may give fewer.
    pub fn present(&mut self, start: u64, count: u64, syntax: RecordSyntax) -> Result<Vec<Entry>, Error> {
        let Response::Present { records, .. } =
            self.exchange(&Request::present(start, count, syntax, &self.settings.element_set))?
        else {
            return Err(out_of_turn());
        };
        let records = records.map_err(refusal)?;
        // Some servers say of each record what is true of all.
        if let Some(diagnostic) = records.first().and_then(|first| first.diagnostic())
            && diagnostic.is_about_the_record_syntax()
            && records.iter().all(|record| record.diagnostic().is_some())
        {
            return Err(Error::Refused(diagnostic.clone()));
        }
        let options = ReadOptions { encoding: self.settings.encoding, id_field: None };
        let mut prefix = String::new();
        let entries = (start..start.saturating_add(count)).zip(records).map(|(position, record)| {
            let content = record.content(&options);
            if let Some(database) = record.database.filter(|_| self.databases.len() > 1) {
                // A mirror may have other names for the same databases.
                let place = self.databases.iter().position(|it| it.eq_ignore_ascii_case(&database));
                let name = place.and_then(|place| databases(&self.settings.url).into_iter().nth(place));
                prefix = id_prefix(&name.unwrap_or(database));
            }
            Entry {
                id: id_of(&prefix, &content),
                place: format!("hit {position}"),
                datestamp: None,
                sets: Vec::new(),
                content,
            }
        });
        Ok(entries.collect())
    }

    fn exchange(&mut self, request: &[u8]) -> Result<Response, NetError> {
        let unusable = |fault: Malformed| {
            NetError::Unusable(format!(
                "the server's answer cannot be read: {fault}; check the host and port"
            ))
        };
        let answer = self
            .connection
            .exchange(request, |bytes| message_length(bytes, LARGEST_MESSAGE).map_err(unusable))?;
        match Response::decode(&answer).map_err(unusable)? {
            Response::Close { reason, message } => Err(NetError::BrokeOff(
                format!("the server ended the session, for reason {reason} {message}").trim_end().to_owned(),
            )),
            response => Ok(response),
        }
    }
}

/// Each of several databases numbers its records by itself. Their names are compared without case.
pub fn id_prefix(database: &str) -> String {
    format!("{}/", database.to_lowercase())
}

fn id_of(prefix: &str, content: &Content) -> String {
    let Content::Live { tree, .. } = content else { return String::new() };
    match tree.root().child_text("001").trim() {
        id if marc::is_marc(tree) && !id.is_empty() => format!("{prefix}{id}"),
        _ => format!("{:016x}", xxh3_64(tree.root().text().as_bytes())),
    }
}

/// After a passing fault, or when the server has dropped the result, a new session may do better.
fn refusal(diagnostic: Diagnostic) -> Error {
    match diagnostic.number {
        2 | 27 | 30 => NetError::Unusable(diagnostic.to_string()).into(),
        _ => Error::Refused(diagnostic),
    }
}

fn out_of_turn() -> Error {
    NetError::Unusable("the server answers something that it was not asked".to_owned()).into()
}

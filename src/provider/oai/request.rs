//! An OAI-PMH request, checked against the protocol.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, Timelike};
use serde::Deserialize;

use super::uri::is_uri;
use super::{Fault, SECONDS};
use crate::provider::oai_lists::WHOLE;
use crate::provider::{Arguments, argument};
use crate::store::OaiListPosition;

pub enum Verb<'a> {
    Identify,
    ListMetadataFormats { identifier: Option<&'a str> },
    ListSets,
    GetRecord { identifier: &'a str, prefix: &'a str },
    ListIdentifiers(Listing),
    ListRecords(Listing),
}

/// A list and a place in it. A resumption token is this and nothing else, so it never expires.
#[derive(Deserialize)]
pub struct Listing {
    pub prefix: String,
    pub set: String,
    pub after: OaiListPosition,
    pub until: i64,
    /// How many have been listed.
    pub cursor: u32,
    /// As counted for the first page.
    pub size: Option<u64>,
}

impl Listing {
    pub fn token(&self) -> String {
        let Self { prefix, set, after, until, cursor, size } = self;
        let parts = serde_json::json!([prefix, set, [after.datestamp, after.sequence], until, cursor, size]);
        URL_SAFE_NO_PAD.encode(parts.to_string())
    }

    fn resumed(token: &str) -> Result<Self, Fault> {
        let listing = URL_SAFE_NO_PAD.decode(token).ok().and_then(|json| serde_json::from_slice(&json).ok());
        listing.ok_or_else(bad_token)
    }

    fn first(arguments: &Arguments) -> Result<Self, Fault> {
        let time =
            |name, end_of_day| argument(arguments, name).map(|text| time(name, text, end_of_day)).transpose();
        let (from, until) = (time("from", false)?, time("until", true)?);
        if let (Some(from), Some(until)) = (argument(arguments, "from"), argument(arguments, "until"))
            && (from.len() != until.len() || from > until)
        {
            return Err(bad_argument(
                "`from` must not be later than `until`, and both must be days or both times",
            ));
        }
        Ok(Self {
            prefix: required(arguments, "metadataPrefix")?.to_owned(),
            set: argument(arguments, "set").unwrap_or(WHOLE).to_owned(),
            after: OaiListPosition { datestamp: from.unwrap_or(0), sequence: 0 },
            until: until.unwrap_or(i64::MAX),
            cursor: 0,
            size: None,
        })
    }
}

impl<'a> Verb<'a> {
    pub fn read(arguments: &'a Arguments) -> Result<Self, Fault> {
        const LISTS: &[&str] = &["metadataPrefix", "from", "until", "set", "resumptionToken"];
        let verbs: Vec<_> =
            arguments.iter().filter(|(name, _)| name == "verb").map(|(_, verb)| &**verb).collect();
        let token = argument(arguments, "resumptionToken");
        let listing = || {
            check(arguments, LISTS)?;
            token.map_or_else(|| Listing::first(arguments), Listing::resumed)
        };
        match verbs[..] {
            ["Identify"] => check(arguments, &[]).map(|()| Self::Identify),
            ["ListMetadataFormats"] => {
                check(arguments, &["identifier"])?;
                Ok(Self::ListMetadataFormats { identifier: argument(arguments, "identifier") })
            }
            ["ListSets"] => {
                check(arguments, &["resumptionToken"])?;
                token.map_or(Ok(Self::ListSets), |_| Err(bad_token()))
            }
            ["GetRecord"] => {
                check(arguments, &["identifier", "metadataPrefix"])?;
                let (identifier, prefix) =
                    (required(arguments, "identifier")?, required(arguments, "metadataPrefix")?);
                Ok(Self::GetRecord { identifier, prefix })
            }
            ["ListIdentifiers"] => listing().map(Self::ListIdentifiers),
            ["ListRecords"] => listing().map(Self::ListRecords),
            _ => Err(Fault::protocol("badVerb", "give one `verb` of OAI-PMH 2.0, such as `verb=Identify`")),
        }
    }
}

/// What passes is valid as an attribute of the response's `request` element.
fn check(arguments: &Arguments, allowed: &[&str]) -> Result<(), Fault> {
    let is_name = |text: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.!~*'()".contains(c))
    };
    for (at, (name, value)) in arguments.iter().enumerate().filter(|(_, (name, _))| name != "verb") {
        let fault = match name.as_str() {
            name if !allowed.contains(&name) => "is no argument of this verb",
            name if argument(&arguments[..at], name).is_some() => "is given twice",
            _ if value.is_empty() => "is empty",
            "resumptionToken" if arguments.len() > 2 => "must stand alone beside the verb",
            "identifier" if !is_uri(value) => "is not a URI",
            "metadataPrefix" if !is_name(value) => "has characters that it may not have",
            "set" if !value.split(':').all(is_name) => "has characters that it may not have",
            _ => continue,
        };
        return Err(bad_argument(format!("`{name:.60}` {fault}")));
    }
    Ok(())
}

fn required<'a>(arguments: &'a Arguments, name: &str) -> Result<&'a str, Fault> {
    argument(arguments, name).ok_or_else(|| bad_argument(format!("`{name}` is missing")))
}

fn time(name: &str, text: &str, end_of_day: bool) -> Result<i64, Fault> {
    const DAY: &str = "%Y-%m-%d";
    let (time, form, rest_of_day) = match text.len() {
        10 => (NaiveDate::parse_from_str(text, DAY).map(|day| day.and_time(NaiveTime::MIN)), DAY, 86_399),
        _ => (NaiveDateTime::parse_from_str(text, SECONDS), SECONDS, 0),
    };
    // The parser also takes `2001-1-1`, leap seconds and any year, which the protocol does not.
    let time = time.ok().filter(|time| {
        time.format(form).to_string() == text && (1..=9999).contains(&time.year()) && time.nanosecond() == 0
    });
    time.map(|time| time.and_utc().timestamp() + if end_of_day { rest_of_day } else { 0 })
        .ok_or_else(|| bad_argument(format!("write `{name}` as 2001-02-03 or 2001-02-03T04:05:06Z")))
}

fn bad_argument(message: impl Into<String>) -> Fault {
    Fault::protocol("badArgument", message)
}

fn bad_token() -> Fault {
    Fault::protocol("badResumptionToken", "this repository gave out no such token; start the list again")
}

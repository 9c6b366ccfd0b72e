//! What a client sends.

use encoding_rs::Encoding;

use super::ber::{Element, Malformed, SEQUENCE};
use super::rpn::BIB1;
use super::{
    CLOSE, Diagnostic, INIT, PRESENT, REFERENCE, RecordSyntax, Rpn, SCAN, SEARCH, Term, implementation,
    init_fields,
};

#[derive(Clone, Debug)]
pub struct Login {
    pub user: String,
    pub group: Option<String>,
    pub password: String,
}

/// A part that the server does not support is a diagnostic, to be sent back.
#[derive(Clone, Debug)]
pub enum Request {
    Init {
        message_size: usize,
    },
    Search {
        databases: Vec<String>,
        result: String,
        query: Result<Rpn, Diagnostic>,
        /// With up to `small` hits the response holds them all; with fewer than `large`, it holds `medium` of them.
        bounds: Bounds,
        syntax: Result<RecordSyntax, Diagnostic>,
    },
    Present {
        result: String,
        start: u64,
        count: u64,
        syntax: Result<RecordSyntax, Diagnostic>,
    },
    Scan {
        term: Result<Term, Diagnostic>,
        count: u64,
        position: u64,
    },
    Close,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    small: u64,
    large: u64,
    medium: u64,
}

impl Bounds {
    /// How many records go with the response to a search.
    pub fn records_for(self, hits: u64) -> u64 {
        match hits {
            _ if hits <= self.small => hits,
            _ if hits < self.large => self.medium.min(hits),
            _ => 0,
        }
    }
}

impl Request {
    pub fn init(login: Option<&Login>, message_size: usize) -> Vec<u8> {
        let login = login.map(|Login { user, group, password }| {
            let group = group.as_deref().map(|group| Element::bytes(0, group));
            let parts = group.into_iter().chain([Element::bytes(1, &**user), Element::bytes(2, &**password)]);
            Element::of(7, [Element::of(SEQUENCE, parts).universal()])
        });
        Element::of(INIT, init_fields(message_size).into_iter().chain(login).chain(implementation())).encode()
    }

    /// It asks for no records, and names its result `default`, which every server accepts.
    pub fn search(databases: &[String], query: &Rpn, encoding: &'static Encoding) -> Vec<u8> {
        let fields = [
            Element::integer(13, 0),
            Element::integer(14, 1),
            Element::integer(15, 0),
            Element::boolean(16, true),
            Element::bytes(17, "default"),
            Element::of(18, databases.iter().map(|name| Element::bytes(105, &**name))),
            Element::of(21, [Element::of(1, [Element::oid(&BIB1), query.encode(encoding)])]),
        ];
        Element::of(SEARCH, fields).encode()
    }

    pub fn present(start: u64, count: u64, syntax: RecordSyntax, element_set: &str) -> Vec<u8> {
        let fields = [
            Element::bytes(31, "default"),
            Element::integer(30, start.cast_signed()),
            Element::integer(29, count.cast_signed()),
            Element::of(19, [Element::bytes(0, element_set)]),
            Element::oid(syntax.arcs()).tagged(104),
        ];
        Element::of(PRESENT, fields).encode()
    }

    /// The request, and the reference that its response must repeat.
    pub fn decode(bytes: &[u8]) -> Result<(Self, Option<Vec<u8>>), Malformed> {
        let message = Element::parse(bytes)?;
        let number = |tag| message.need(tag).map(Element::to_number);
        let syntax = message.get(104).map_or(Ok(RecordSyntax::Marc21), |oid| {
            RecordSyntax::of(&oid.to_arcs()).ok_or_else(|| Diagnostic::new(239, "1.2.840.10003.5.10"))
        });
        let request = match message.tag {
            INIT => Self::Init { message_size: usize::try_from(number(5)?).unwrap_or(usize::MAX) },
            SEARCH => Self::Search {
                databases: message.need(18)?.children().iter().map(Element::to_text).collect(),
                result: message.need(17)?.to_text(),
                query: query(message.need(21)?.inner()?),
                bounds: Bounds { small: number(13)?, large: number(14)?, medium: number(15)? },
                syntax,
            },
            PRESENT => Self::Present {
                result: message.need(31)?.to_text(),
                start: number(30)?,
                count: number(29)?,
                syntax,
            },
            SCAN => Self::Scan {
                term: Term::decode(message.need(102)?),
                count: number(6)?,
                position: number(7).unwrap_or(1),
            },
            CLOSE => Self::Close,
            _ => return Err(Malformed::NotBer),
        };
        Ok((request, message.get(REFERENCE).map(Element::to_bytes)))
    }
}

fn query(element: &Element) -> Result<Rpn, Diagnostic> {
    match (element.tag, element.children()) {
        (1 | 101, [set, query]) if set.to_arcs() == BIB1 => Rpn::decode(query),
        (1 | 101, _) => Err(Diagnostic::new(121, "")),
        (kind, _) => Err(Diagnostic::new(107, kind)),
    }
}

//! Finds the markup in XML that may be broken. It never fails: what is not markup is text.

use memchr::{memchr, memchr3, memmem};

pub const CDATA_OPEN: &[u8] = b"<![CDATA[";
const COMMENT_OPEN: &[u8] = b"<!--";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Start,
    Empty,
    End,
    Cdata,
    Comment,
    Instruction,
    Doctype,
    /// The opener of a comment or CDATA section that is never closed.
    Unclosed,
    /// A `<` that starts nothing.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'b> {
    pub kind: Kind,
    pub start: usize,
    pub bytes: &'b [u8],
    /// A tag's name with its prefix; empty for other tokens.
    pub name: &'b [u8],
}

impl<'b> Token<'b> {
    pub fn end(&self) -> usize {
        self.start + self.bytes.len()
    }

    pub fn local_name(&self) -> &'b [u8] {
        local_name(self.name)
    }

    pub fn is_tag(&self) -> bool {
        !self.name.is_empty()
    }

    pub fn is_opening(&self) -> bool {
        matches!(self.kind, Kind::Start | Kind::Empty)
    }

    pub fn opens(&self, local_name: &str) -> bool {
        self.is_opening() && self.local_name() == local_name.as_bytes()
    }

    pub fn closes(&self, local_name: &str) -> bool {
        self.kind == Kind::End && self.local_name() == local_name.as_bytes()
    }

    pub fn is_declaration(&self) -> bool {
        self.bytes.strip_prefix(b"<?xml").and_then(<[u8]>::first).is_some_and(u8::is_ascii_whitespace)
    }

    /// Whether this is text that a reader would see.
    pub fn has_words(&self) -> bool {
        matches!(self.kind, Kind::Text | Kind::Cdata | Kind::Stray) && !self.bytes.trim_ascii().is_empty()
    }

    /// The attributes of a tag or an XML declaration, as written.
    pub fn attributes(&self) -> impl Iterator<Item = Attribute<'b>> + use<'b> {
        let name_length = if self.is_declaration() { "?xml".len() } else { self.name.len() };
        let mut rest = self.bytes.get(1 + name_length..).unwrap_or_default();
        std::iter::from_fn(move || {
            let (attribute, after) = attribute(rest.trim_ascii_start())?;
            rest = after;
            Some(attribute)
        })
    }
}

pub struct Attribute<'b> {
    pub name: &'b [u8],
    pub value: &'b [u8],
    pub is_quoted: bool,
}

#[derive(Clone)]
pub struct Markup<'b> {
    bytes: &'b [u8],
    at: usize,
    /// Whether more input might have changed a token.
    pub is_starved: bool,
}

impl<'b> Markup<'b> {
    pub fn new(bytes: &'b [u8]) -> Self {
        Self { bytes, at: 0, is_starved: false }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    pub fn next_tag(&mut self) -> Option<Token<'b>> {
        loop {
            let rest = &self.bytes[self.at..];
            self.at += if rest.first() == Some(&b'<') { 0 } else { memchr(b'<', rest).unwrap_or(rest.len()) };
            let token = self.next()?;
            if token.is_tag() {
                return Some(token);
            }
        }
    }

    /// A section is unclosed when the next one of its kind opens first: its own end would otherwise be
    /// found in a later record. Only CDATA that directly wraps another opener is given the doubt.
    fn section(&mut self, rest: &[u8], kind: Kind, opener: &[u8], closer: &[u8]) -> (Kind, usize) {
        const MOST_WRAPPED: usize = 4;
        let mut at = opener.len();
        for _ in 0..MOST_WRAPPED {
            let next_opener = memmem::find(&rest[at..], opener);
            let stretch = &rest[at..next_opener.map_or(rest.len(), |offset| at + offset)];
            if let Some(length) = memmem::find(stretch, closer) {
                return (kind, at + length + closer.len());
            }
            self.is_starved |= next_opener.is_none();
            if next_opener.is_none() || memmem::find(stretch, b"</").is_some() {
                break;
            }
            at += stretch.len() + opener.len();
        }
        (Kind::Unclosed, opener.len())
    }

    /// Only the definitions of entities make a DOCTYPE longer than one tag.
    fn doctype(&mut self, rest: &[u8]) -> (Kind, usize) {
        let Some(at) = memchr3(b'[', b'>', b'<', &rest[1..]).map(|at| at + 1) else {
            return (Kind::Stray, 1);
        };
        let length = match (rest[at], rest[at + 1..].trim_ascii_start()) {
            (b'>', _) => Some(at + 1),
            (b'[', [b'<', b'!' | b'?', ..] | [b']' | b'%', ..] | []) => {
                let subset_end = memchr::memchr_iter(b']', rest).find_map(|at| {
                    let after = rest[at + 1..].trim_ascii_start();
                    after.starts_with(b">").then(|| rest.len() - after.len() + 1)
                });
                self.is_starved |= subset_end.is_none();
                subset_end.filter(|&end| {
                    memmem::find(&rest[..end], b"</").is_none()
                        || memmem::find(&rest[..end], b"<!ENTITY").is_some()
                })
            }
            _ => None,
        };
        length.map_or((Kind::Stray, 1), |length| (Kind::Doctype, length))
    }

    #[cold]
    fn special(&mut self, rest: &[u8]) -> (Kind, usize) {
        const DOCTYPE: &[u8] = b"<!DOCTYPE";
        if rest.starts_with(COMMENT_OPEN) {
            self.section(rest, Kind::Comment, COMMENT_OPEN, b"-->")
        } else if rest.starts_with(CDATA_OPEN) {
            self.section(rest, Kind::Cdata, CDATA_OPEN, b"]]>")
        } else if rest.get(..DOCTYPE.len()).is_some_and(|word| word.eq_ignore_ascii_case(DOCTYPE)) {
            let next = memmem::find(&rest[1..], &rest[..DOCTYPE.len()]).map_or(rest.len(), |at| at + 1);
            self.doctype(&rest[..next])
        } else if rest.starts_with(b"<?") {
            let stretch = &rest[..memchr(b'<', &rest[1..]).map_or(rest.len(), |at| at + 1)];
            memmem::find(stretch, b"?>").map_or((Kind::Stray, 1), |at| (Kind::Instruction, at + 2))
        } else {
            (Kind::Stray, 1)
        }
    }
}

impl<'b> Iterator for Markup<'b> {
    type Item = Token<'b>;

    #[inline]
    fn next(&mut self) -> Option<Token<'b>> {
        let rest = &self.bytes[self.at..];
        let (kind, length, name) = if *rest.first()? != b'<' {
            (Kind::Text, memchr(b'<', rest).unwrap_or(rest.len()), &[][..])
        } else if let Some(tag) = tag(rest) {
            tag
        } else {
            let (kind, length) = self.special(rest);
            (kind, length, &[][..])
        };
        let token = Token { kind, start: self.at, bytes: &rest[..length], name };
        self.at += length;
        Some(token)
    }
}

pub fn local_name(name: &[u8]) -> &[u8] {
    name.rsplit(|&byte| byte == b':').next().unwrap_or(name)
}

pub fn is_name(name: &[u8]) -> bool {
    split_name(name).is_some_and(|(_, rest)| rest.is_empty())
}

static IN_NAME: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0u8;
    while byte < 0x80 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.' | b':');
        byte += 1;
    }
    table
};

#[inline]
fn split_name(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    bytes.first().filter(|&&first| first.is_ascii_alphabetic() || first == b'_' || first >= 0x80)?;
    Some(bytes.split_at(bytes.iter().position(|&byte| !IN_NAME[usize::from(byte)]).unwrap_or(bytes.len())))
}

#[inline]
fn tag(bytes: &[u8]) -> Option<(Kind, usize, &[u8])> {
    let length = |rest: &[u8]| bytes.len() - rest.len();
    if let Some(rest) = bytes.strip_prefix(b"</") {
        let (name, rest) = split_name(rest)?;
        return Some((Kind::End, length(rest.trim_ascii_start().strip_prefix(b">")?), name));
    }
    let (name, mut rest) = split_name(&bytes[1..])?;
    loop {
        match rest.trim_ascii_start() {
            [b'>', after @ ..] => return Some((Kind::Start, length(after), name)),
            [b'/', b'>', after @ ..] => return Some((Kind::Empty, length(after), name)),
            more => rest = attribute(more)?.1,
        }
    }
}

#[inline]
fn attribute(bytes: &[u8]) -> Option<(Attribute<'_>, &[u8])> {
    let (name, rest) = split_name(bytes)?;
    match rest.trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start() {
        [quote @ (b'"' | b'\''), rest @ ..] => {
            let mut stops = rest.iter().enumerate().filter(|&(_, byte)| byte == quote || *byte == b'<');
            // One `<` may be part of the value; a second shows that the quote was never closed.
            let (length, _) = stops.by_ref().take(2).find(|&(_, byte)| byte == quote)?;
            Some((Attribute { name, value: &rest[..length], is_quoted: true }, &rest[length + 1..]))
        }
        rest => {
            let length = rest.iter().position(|&byte| byte.is_ascii_whitespace() || b"<>".contains(&byte))?;
            let length = length - usize::from(rest[..=length].ends_with(b"/>"));
            Some((Attribute { name, value: &rest[..length], is_quoted: false }, &rest[length..]))
        }
    }
}

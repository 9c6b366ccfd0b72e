//! A tree of elements in the Basic Encoding Rules. `asn1-rs` reads and writes each element's header.

use asn1_rs::{Any, Class, FromBer, Header, Length, Tag, ToDer};

/// Each operator of a query takes one level.
const DEEPEST: usize = 128;
const MOST_ELEMENTS: usize = 1 << 20;

pub const INTEGER: u32 = 2;
const OBJECT_IDENTIFIER: u32 = 6;
pub const EXTERNAL: u32 = 8;
pub const SEQUENCE: u32 = 16;
pub const GENERAL_STRING: u32 = 27;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Malformed {
    #[error("it is not a message of Z39.50")]
    NotBer,
    #[error("the message nests more than {DEEPEST} levels deep, or has more than {MOST_ELEMENTS} parts")]
    TooComplex,
    #[error("the message is larger than {} KiB", .0 >> 10)]
    TooLarge(usize),
    #[error("the message lacks its part [{0}]")]
    Lacks(u32),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    /// Otherwise the tag is context-specific.
    is_universal: bool,
    pub tag: u32,
    content: Content,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Content {
    Primitive(Vec<u8>),
    Constructed(Vec<Element>),
}

/// How long the message is that `bytes` starts with, or `None` until more has come.
pub fn message_length(bytes: &[u8], most: usize) -> Result<Option<usize>, Malformed> {
    // Every message has a context-specific tag and is constructed, unlike an answer in HTTP.
    if bytes.first().is_some_and(|first| first >> 5 != 0b101) {
        return Err(Malformed::NotBer);
    }
    let (mut at, mut open) = (0, 0_usize);
    loop {
        let (rest, header) = match bytes.get(at..).map(Header::from_ber) {
            Some(Ok(read)) => read,
            None | Some(Err(asn1_rs::Err::Incomplete(_))) => return Ok(None),
            // A header that is cut short may also read as a wrong one.
            Some(Err(_)) if bytes.len() - at < 16 => return Ok(None),
            Some(Err(_)) => return Err(Malformed::NotBer),
        };
        at = bytes.len() - rest.len();
        match header.length() {
            Length::Indefinite => open += 1,
            Length::Definite(0)
                if header.class() == Class::Universal && header.tag() == Tag::EndOfContent =>
            {
                open = open.saturating_sub(1);
            }
            Length::Definite(length) => at = at.saturating_add(length),
        }
        if at > most {
            return Err(Malformed::TooLarge(most));
        } else if open > DEEPEST {
            return Err(Malformed::TooComplex);
        } else if open == 0 {
            return Ok((at <= bytes.len()).then_some(at));
        }
    }
}

impl Element {
    pub fn parse(mut bytes: &[u8]) -> Result<Self, Malformed> {
        Self::read(&mut bytes, DEEPEST, &mut { MOST_ELEMENTS })
    }

    fn read(bytes: &mut &[u8], levels: usize, elements: &mut usize) -> Result<Self, Malformed> {
        let levels = levels.checked_sub(1).ok_or(Malformed::TooComplex)?;
        *elements = elements.checked_sub(1).ok_or(Malformed::TooComplex)?;
        let (rest, header) = Header::from_ber(bytes).map_err(|_| Malformed::NotBer)?;
        let mut children = Vec::new();
        let content = match header.length() {
            Length::Definite(length) => {
                let mut inside;
                (inside, *bytes) = rest.split_at_checked(length).ok_or(Malformed::NotBer)?;
                while header.is_constructed() && !inside.is_empty() {
                    children.push(Self::read(&mut inside, levels, elements)?);
                }
                if header.is_constructed() {
                    Content::Constructed(children)
                } else {
                    Content::Primitive(inside.to_vec())
                }
            }
            Length::Indefinite => {
                *bytes = rest;
                while !bytes.starts_with(&[0, 0]) {
                    children.push(Self::read(bytes, levels, elements)?);
                }
                *bytes = &bytes[2..];
                Content::Constructed(children)
            }
        };
        Ok(Self { is_universal: header.class() == Class::Universal, tag: header.tag().0, content })
    }

    pub fn encode(&self) -> Vec<u8> {
        let (is_constructed, data) = match &self.content {
            Content::Primitive(bytes) => (false, bytes.clone()),
            Content::Constructed(children) => (true, children.iter().flat_map(Self::encode).collect()),
        };
        let class = if self.is_universal { Class::Universal } else { Class::ContextSpecific };
        let header = Header::new(class, is_constructed, Tag(self.tag), Length::Definite(data.len()));
        Any::new(header, &data).to_der_vec().expect("a definite length can be written to memory")
    }

    pub fn bytes(tag: u32, bytes: impl Into<Vec<u8>>) -> Self {
        Self { is_universal: false, tag, content: Content::Primitive(bytes.into()) }
    }

    pub fn integer(tag: u32, number: i64) -> Self {
        let bits = 65 - if number < 0 { number.leading_ones() } else { number.leading_zeros() } as usize;
        Self::bytes(tag, &number.to_be_bytes()[8 - bits.div_ceil(8)..])
    }

    pub fn boolean(tag: u32, is_true: bool) -> Self {
        Self::bytes(tag, [u8::from(is_true)])
    }

    pub fn of(tag: u32, children: impl IntoIterator<Item = Self>) -> Self {
        Self { is_universal: false, tag, content: Content::Constructed(children.into_iter().collect()) }
    }

    /// `arcs` follow 1.2.840.10003, and each is under 128.
    pub fn oid(arcs: &[u8]) -> Self {
        Self::bytes(OBJECT_IDENTIFIER, [&Z3950, arcs].concat()).universal()
    }

    pub fn universal(self) -> Self {
        Self { is_universal: true, ..self }
    }

    pub fn tagged(self, tag: u32) -> Self {
        Self { is_universal: false, tag, ..self }
    }

    pub fn children(&self) -> &[Self] {
        if let Content::Constructed(children) = &self.content { children } else { &[] }
    }

    /// The first child with a context-specific tag.
    pub fn get(&self, tag: u32) -> Option<&Self> {
        self.children().iter().find(|child| !child.is_universal && child.tag == tag)
    }

    pub fn need(&self, tag: u32) -> Result<&Self, Malformed> {
        self.get(tag).ok_or(Malformed::Lacks(tag))
    }

    pub fn get_universal(&self, tag: u32) -> Option<&Self> {
        self.children().iter().find(|child| child.is_universal && child.tag == tag)
    }

    /// The one element inside an explicit tag.
    pub fn inner(&self) -> Result<&Self, Malformed> {
        self.children().first().ok_or(Malformed::Lacks(self.tag))
    }

    /// A string may come in pieces.
    pub fn to_bytes(&self) -> Vec<u8> {
        match &self.content {
            Content::Primitive(bytes) => bytes.clone(),
            Content::Constructed(pieces) => pieces.iter().flat_map(Self::to_bytes).collect(),
        }
    }

    /// UTF-8, or else Latin-1.
    pub fn to_text(&self) -> String {
        String::from_utf8(self.to_bytes())
            .unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| char::from(byte)).collect())
    }

    /// Zero for a negative number, which no count or position is.
    pub fn to_number(&self) -> u64 {
        let bytes = self.to_bytes();
        let sum = bytes.iter().fold(0_u64, |sum, &byte| sum.saturating_mul(256).saturating_add(byte.into()));
        if bytes.first().is_some_and(|first| *first >= 0x80) { 0 } else { sum }
    }

    pub fn is_true(&self) -> bool {
        self.to_bytes().iter().any(|&byte| byte != 0)
    }

    /// What follows 1.2.840.10003 in this object identifier; nothing for any other.
    pub fn to_arcs(&self) -> Vec<u8> {
        self.to_bytes().strip_prefix(&Z3950).unwrap_or_default().to_vec()
    }

    /// As [`to_arcs`](Self::to_arcs), of the object identifier among its children.
    pub fn arcs(&self) -> Option<Vec<u8>> {
        self.get_universal(OBJECT_IDENTIFIER).map(Self::to_arcs)
    }
}

/// 1.2.840.10003, encoded.
const Z3950: [u8; 5] = [0x2A, 0x86, 0x48, 0xCE, 0x13];

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn long_tags_and_signs_are_written_as_the_standard_has_them() {
        assert_eq!(
            Element::of(48, [Element::integer(211, 128)]).encode(),
            [0xBF, 0x30, 6, 0x9F, 0x81, 0x53, 2, 0, 0x80]
        );
    }

    #[test]
    fn a_message_of_indefinite_length_is_framed_and_read() {
        let message = [0xB5, 0x80, 0xA1, 0x80, 0x82, 1, 7, 0, 0, 0, 0, 0xFF];
        assert!((0..11).all(|cut| message_length(&message[..cut], 99) == Ok(None)));
        assert_eq!(message_length(&message, 99), Ok(Some(11)));
        assert_eq!(Element::parse(&message), Ok(Element::of(21, [Element::of(1, [Element::integer(2, 7)])])));
    }

    #[test]
    fn a_message_past_a_limit_is_refused_before_it_has_come() {
        assert_eq!(message_length(&[0xB5, 0x84, 0x7F, 0, 0, 0], 1024), Err(Malformed::TooLarge(1024)));
        assert_eq!(message_length(&[0xB5, 0x80].repeat(200), 1024), Err(Malformed::TooComplex));
        assert_eq!(message_length(b"HTTP/1.1", 1024), Err(Malformed::NotBer));
        let deep = (0..200).fold(Element::integer(1, 1), |inner, _| Element::of(1, [inner]));
        assert_eq!(Element::parse(&deep.encode()), Err(Malformed::TooComplex));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn what_is_read_is_written_and_read_alike(tail in prop::collection::vec(prop::sample::select(vec![0, 1, 2, 0x80, 0x81, 0x9F, 0xA1, 0xBF, 0xFF]), 0..24)) {
            let bytes = [&[0xB5, 0x80], &tail[..], &[0; 8]].concat();
            let _ = message_length(&bytes, 64);
            if let Ok(element) = Element::parse(&bytes) {
                prop_assert_eq!(Element::parse(&element.encode()), Ok(element));
            }
        }
    }
}

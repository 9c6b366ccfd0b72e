//! Z39.50's type-1 query, and the prefix notation (PQF) in which people write it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use encoding_rs::Encoding;

use super::Diagnostic;
use super::ber::{Element, Malformed, SEQUENCE};

pub(super) const BIB1: [u8; 2] = [3, 1];
const DEEPEST: usize = 64;

/// The types of Bib-1's attributes.
pub mod attribute {
    pub const USE: u64 = 1;
    pub const RELATION: u64 = 2;
    pub const POSITION: u64 = 3;
    pub const STRUCTURE: u64 = 4;
    pub const TRUNCATION: u64 = 5;
    pub const COMPLETENESS: u64 = 6;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rpn {
    Term(Term),
    Operation(Operator, Box<[Rpn; 2]>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Term {
    /// By type. A value is a number, or else an index's name.
    pub attributes: BTreeMap<u64, String>,
    pub text: String,
}

/// Each is its tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    And = 0,
    Or = 1,
    AndNot = 2,
}

const OPERATORS: [(Operator, &str); 3] =
    [(Operator::And, "@and"), (Operator::Or, "@or"), (Operator::AndNot, "@not")];

impl Rpn {
    pub(super) fn encode(&self, encoding: &'static Encoding) -> Element {
        match self {
            Self::Term(term) => Element::of(0, [term.encode(encoding)]),
            Self::Operation(operator, parts) => {
                let operator = Element::of(46, [Element::bytes(*operator as u32, [])]);
                Element::of(1, parts.iter().map(|part| part.encode(encoding)).chain([operator]))
            }
        }
    }

    pub(super) fn decode(element: &Element) -> Result<Self, Diagnostic> {
        match (element.tag, element.children()) {
            (0, [operand]) if operand.tag == 102 => Term::decode(operand).map(Self::Term),
            (0, _) => Err(Diagnostic::new(18, "")),
            (1, [one, other, operator]) => {
                let tag = operator.inner()?.tag;
                let known = OPERATORS.iter().find(|(operator, _)| *operator as u32 == tag);
                let (operator, _) = known.ok_or_else(|| Diagnostic::new(110, "proximity"))?;
                Ok(Self::Operation(*operator, Box::new([Self::decode(one)?, Self::decode(other)?])))
            }
            _ => Err(Malformed::NotBer.into()),
        }
    }

    fn read(rest: &mut &str, mut attributes: BTreeMap<u64, String>, depth: usize) -> Result<Self, String> {
        if depth > DEEPEST {
            return Err(format!("it has more than {DEEPEST} levels"));
        }
        loop {
            let (word, is_quoted) = word(rest)?;
            if is_quoted || !word.starts_with('@') {
                return Ok(Self::Term(Term { attributes, text: word }));
            } else if let Some((operator, _)) = OPERATORS.iter().find(|(_, name)| *name == word) {
                let one = Self::read(rest, attributes.clone(), depth + 1)?;
                return Ok(Self::Operation(
                    *operator,
                    Box::new([one, Self::read(rest, attributes, depth + 1)?]),
                ));
            }
            let (argument, _) = self::word(rest)?;
            let pair = argument
                .split_once('=')
                .and_then(|(kind, value)| Some((kind.parse().ok()?, value.to_owned())));
            match (&*word, pair) {
                ("@attr", Some((kind, value))) if !value.is_empty() => _ = attributes.insert(kind, value),
                ("@attr", _) => return Err(format!("`{argument}` is not an attribute such as 1=4")),
                ("@attrset", _) if argument.eq_ignore_ascii_case("bib-1") => {}
                _ => return Err(format!("`{word}` is none of @attr, @and, @or and @not")),
            }
        }
    }
}

/// The next word or quoted text, and whether it was quoted.
fn word(rest: &mut &str) -> Result<(String, bool), String> {
    let text = rest.trim_start();
    let Some(inside) = text.strip_prefix('"') else {
        let word;
        (word, *rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
        return if word.is_empty() {
            Err("it ends where a term should be".to_owned())
        } else {
            Ok((word.to_owned(), false))
        };
    };
    let (mut word, mut letters) = (String::new(), inside.chars());
    loop {
        match letters.next().ok_or("a quotation mark has no partner")? {
            '"' => break *rest = letters.as_str(),
            '\\' => word.extend(letters.next()),
            letter => word.push(letter),
        }
    }
    Ok((word, true))
}

impl Term {
    pub(super) fn encode(&self, encoding: &'static Encoding) -> Element {
        let attributes = self.attributes.iter().map(|(&kind, value)| {
            let named = || Element::of(224, [Element::of(1, [Element::bytes(1, &**value)])]);
            let value = value.parse().map_or_else(|_| named(), |number| Element::integer(121, number));
            Element::of(SEQUENCE, [Element::integer(120, kind.cast_signed()), value]).universal()
        });
        Element::of(102, [Element::of(44, attributes), Element::bytes(45, encoding.encode(&self.text).0)])
    }

    pub(super) fn decode(element: &Element) -> Result<Self, Diagnostic> {
        let mut attributes = BTreeMap::new();
        for attribute in element.need(44)?.children() {
            if attribute.get(1).is_some_and(|set| set.to_arcs() != BIB1) {
                return Err(Diagnostic::new(121, ""));
            }
            let value = match attribute.get(224) {
                Some(complex) => complex.need(1)?.inner()?.to_text(),
                None => attribute.need(121)?.to_number().to_string(),
            };
            attributes.insert(attribute.need(120)?.to_number(), value);
        }
        let text = element.get(45).or(element.get(216)).map(Element::to_text);
        let text = text.or_else(|| Some(element.get(215)?.to_number().to_string()));
        Ok(Self { attributes, text: text.ok_or_else(|| Diagnostic::new(229, ""))? })
    }
}

impl From<Malformed> for Diagnostic {
    fn from(fault: Malformed) -> Self {
        Self::new(108, fault)
    }
}

impl FromStr for Rpn {
    type Err = String;

    fn from_str(mut text: &str) -> Result<Self, String> {
        let query = Self::read(&mut text, BTreeMap::new(), 0)?;
        match text.trim() {
            "" => Ok(query),
            rest => Err(format!("`{rest}` is left over; put quotes around a term of several words")),
        }
    }
}

impl fmt::Display for Rpn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Term(Term { attributes, text }) => {
                attributes.iter().try_for_each(|(kind, value)| write!(f, "@attr {kind}={value} "))?;
                write!(f, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
            }
            Self::Operation(operator, parts) => {
                write!(f, "{} {} {}", OPERATORS[*operator as usize].1, parts[0], parts[1])
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attributes_before_an_operator_hold_for_both_its_terms() {
        let query: Rpn = r#"@attr 1=4 @or sea @attr 1=title @attr 5=1 "a \"b""#.parse().unwrap();
        assert_eq!(query.to_string(), r#"@or @attr 1=4 "sea" @attr 1=title @attr 5=1 "a \"b""#);
        assert_eq!(Rpn::decode(&query.encode(encoding_rs::UTF_8)), Ok(query));
    }

    #[test]
    fn a_slip_in_prefix_notation_is_named() {
        for (text, cause) in [
            ("@and sea", "ends"),
            ("sea stories", "left over"),
            ("@attr title a", "1=4"),
            ("@nor a b", "none of"),
            ("\"a", "partner"),
        ] {
            assert!(text.parse::<Rpn>().unwrap_err().contains(cause), "{text}");
        }
    }
}

//! What a record inherits from the document around it: encoding, namespaces and entities.

use std::collections::BTreeMap;

use encoding_rs::Encoding;
use memchr::memmem;

use super::markup::{Markup, Token};
use crate::formats::limits;
use crate::formats::repair::{Repair, Repairs};
use crate::model::{Original, Syntax};

/// Namespaces and entities beyond this many are not inherited.
const MOST_INHERITED: usize = 1000;

pub struct Scope {
    /// The declared encoding, where that is not UTF-8.
    pub encoding: Option<&'static Encoding>,
    /// Declarations such as (`xmlns:dc`, its address), outermost first.
    namespaces: Vec<(Vec<u8>, Vec<u8>)>,
    entities: BTreeMap<Vec<u8>, Vec<u8>>,
}

impl Scope {
    pub fn new(encoding: Option<&'static Encoding>) -> Self {
        Self {
            encoding: encoding.filter(super::is_code_page),
            namespaces: Vec::new(),
            entities: BTreeMap::new(),
        }
    }

    /// Takes in a start tag's namespaces, and returns the mark for [`leave`](Self::leave).
    pub fn enter(&mut self, tag: &Token) -> usize {
        let mark = self.namespaces.len();
        let declared = declarations(tag).map(|(name, value)| (name.to_vec(), value.to_vec()));
        self.namespaces.extend(declared.take(MOST_INHERITED - mark));
        mark
    }

    pub fn leave(&mut self, mark: usize) {
        self.namespaces.truncate(mark);
    }

    /// Takes in the entities that a DOCTYPE spells out. External ones are never fetched, and one
    /// entity is never expanded inside another.
    pub fn define_entities(&mut self, doctype: &[u8]) {
        let definitions = memmem::find_iter(doctype, b"<!ENTITY").filter_map(|at| {
            let rest = doctype[at + "<!ENTITY".len()..].trim_ascii_start();
            let (name, rest) = rest.split_at(rest.iter().take(100).position(u8::is_ascii_whitespace)?);
            let (&quote, rest) = rest.trim_ascii_start().split_first()?;
            let length = b"\"'".contains(&quote).then(|| memchr::memchr(quote, rest))??;
            (length <= 4096).then(|| (name.to_vec(), rest[..length].to_vec()))
        });
        self.entities = definitions.take(MOST_INHERITED).collect();
    }

    /// Makes an element stand alone. `between` are the start tags between the scope and the element.
    ///
    /// Only the namespaces that it mentions are copied, in order of name, so that the same record gives the
    /// same bytes whatever envelope it came in.
    pub fn original(&self, element: &[u8], between: &[Token], repairs: &mut Repairs) -> Original {
        let mut bytes = Vec::with_capacity(element.len() + 128);
        if let Some(encoding) = self.encoding.filter(|_| !element.is_ascii()) {
            if std::str::from_utf8(element).is_ok() {
                repairs.note(Repair::Utf8DespiteLabel);
            } else {
                bytes.extend(format!(r#"<?xml version="1.0" encoding="{}"?>"#, encoding.name()).as_bytes());
            }
        }
        let mut rest = element;
        if let Some(root) = Markup::new(element).next().filter(Token::is_opening) {
            let outer = self.namespaces.iter().map(|(name, value)| (&name[..], &value[..]));
            let inner = between.iter().flat_map(|tag| declarations(tag).take(MOST_INHERITED));
            let mut inherited: BTreeMap<_, _> = outer.chain(inner).collect();
            for (own, _) in declarations(&root) {
                inherited.remove(own);
            }
            let (start, after) = element.split_at(1 + root.name.len());
            bytes.extend(start);
            for (name, value) in inherited.into_iter().filter(|(name, _)| mentions(element, name)) {
                let quote: &[u8] = if value.contains(&b'"') { b"'" } else { b"\"" };
                self.append(&mut bytes, &[b" ", name, b"=", quote, value, quote].concat());
            }
            rest = after;
        }
        self.append(&mut bytes, rest);
        Original { syntax: Syntax::Xml, bytes }
    }

    fn append(&self, bytes: &mut Vec<u8>, mut rest: &[u8]) {
        while !self.entities.is_empty()
            && bytes.len() <= limits::RECORD_BYTES
            && let Some(at) = memchr::memchr(b'&', rest)
        {
            bytes.extend(&rest[..at]);
            rest = &rest[at + 1..];
            let name = &rest[..rest.iter().take(100).position(|&byte| byte == b';').unwrap_or(0)];
            match self.entities.get(name).filter(|_| !PREDEFINED.contains(&name)) {
                Some(value) => {
                    bytes.extend(value);
                    rest = &rest[name.len() + 1..];
                }
                None => bytes.push(b'&'),
            }
        }
        bytes.extend(rest);
    }
}

const PREDEFINED: [&[u8]; 6] = [b"", b"amp", b"lt", b"gt", b"quot", b"apos"];

fn declarations<'b>(tag: &Token<'b>) -> impl Iterator<Item = (&'b [u8], &'b [u8])> + use<'b> {
    tag.attributes()
        .filter(|attribute| attribute.name == b"xmlns" || attribute.name.starts_with(b"xmlns:"))
        .map(|attribute| (attribute.name, attribute.value))
}

/// Whether the element may use the declared prefix, in a name or in a value.
fn mentions(element: &[u8], declaration: &[u8]) -> bool {
    declaration.strip_prefix(b"xmlns:").is_none_or(|prefix| {
        memmem::find_iter(element, prefix).any(|at| element.get(at + prefix.len()) == Some(&b':'))
    })
}

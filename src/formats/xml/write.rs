//! Writes a tree as XML that reads back as the same tree.

use std::borrow::Cow;

use super::references::push_escaped;
use crate::formats::marc;
use crate::model::Node;

/// The element as XML, without a declaration. MARC becomes MARCXML. In other names, a character that XML
/// forbids is written `_x0032_`, as SQL/XML does.
pub fn write(node: Node, namespace: &str) -> String {
    let mut xml = String::with_capacity(node.text().len() * 2 + 128);
    let is_marc = node.name() == "record" && [marc::MARC21, marc::UNIMARC].contains(&namespace);
    let declaration =
        (!namespace.is_empty()).then_some(("xmlns", if is_marc { marc::MARC21 } else { namespace }));
    if is_marc {
        start(&mut xml, "record", declaration);
        node.children().for_each(|field| marc_field(&mut xml, field));
        xml.push_str("</record>");
    } else {
        element(&mut xml, node, declaration);
    }
    xml
}

/// Recursion is bounded by the depth of a tree, which every reader limits.
fn element(xml: &mut String, node: Node, declaration: Option<(&str, &str)>) {
    let name = escape_name(node.name());
    let attributes: Vec<_> = node.attributes().map(|a| (escape_name(a.name()), a.text())).collect();
    start(xml, &name, declaration.into_iter().chain(attributes.iter().map(|(name, text)| (&**name, *text))));
    let whole = node.text();
    let mut written = 0;
    for child in node.children() {
        // A child's text is a slice of its parent's, so the addresses tell what lies between children.
        let offset = child.text().as_ptr().addr() - whole.as_ptr().addr();
        text(xml, &whole[written..offset]);
        element(xml, child, None);
        written = offset + child.text().len();
    }
    end(xml, &whole[written..], &name);
}

fn marc_field(xml: &mut String, field: Node) {
    if field.name() == "leader" {
        start(xml, "leader", []);
        end(xml, field.text(), "leader");
    } else if field.attributes().chain(field.children()).next().is_none() {
        start(xml, "controlfield", [("tag", field.name())]);
        end(xml, field.text(), "controlfield");
    } else {
        let indicator = |name| (name, field.attribute(name).unwrap_or(" "));
        start(xml, "datafield", [("tag", field.name()), indicator("ind1"), indicator("ind2")]);
        for subfield in field.children() {
            start(xml, "subfield", [("code", subfield.name())]);
            end(xml, subfield.text(), "subfield");
        }
        xml.push_str("</datafield>");
    }
}

fn start<'a>(xml: &mut String, name: &str, attributes: impl IntoIterator<Item = (&'a str, &'a str)>) {
    xml.extend(["<", name]);
    for (name, value) in attributes {
        xml.extend([" ", name, "=\""]);
        for letter in value.chars() {
            match letter {
                '\t' | '\n' | '\r' => xml.push_str(&format!("&#{};", u32::from(letter))),
                _ => push_escaped(xml, letter),
            }
        }
        xml.push('"');
    }
    xml.push('>');
}

fn end(xml: &mut String, last_text: &str, name: &str) {
    text(xml, last_text);
    xml.extend(["</", name, ">"]);
}

fn text(xml: &mut String, text: &str) {
    for letter in text.chars() {
        match letter {
            '\r' => xml.push_str("&#13;"),
            '"' => xml.push(letter),
            _ => push_escaped(xml, letter),
        }
    }
}

pub fn escape_name(name: &str) -> Cow<'_, str> {
    if name.is_empty() {
        return Cow::Borrowed("_x_");
    }
    let is_allowed = |&(at, letter): &(usize, char)| match letter {
        '_' => !name[at..].starts_with("_x"),
        '0'..='9' | '-' | '.' => at > 0,
        'x' if name == "xmlns" => false,
        _ => letter.is_ascii_alphabetic() || (letter >= 'À' && letter.is_alphabetic()),
    };
    if name.char_indices().all(|letter| is_allowed(&letter)) {
        return Cow::Borrowed(name);
    }
    let spell = |letter: (usize, char)| match is_allowed(&letter) {
        true => letter.1.to_string(),
        false => format!("_x{:04X}_", u32::from(letter.1)),
    };
    name.char_indices().map(spell).collect()
}

pub fn unescape_name(name: &str) -> Cow<'_, str> {
    if !name.as_bytes().contains(&b'_') || !name.contains("_x") {
        return Cow::Borrowed(name);
    } else if name == "_x_" {
        return Cow::Borrowed("");
    }
    let (mut plain, mut rest) = (String::new(), name);
    while let Some((before, after)) = rest.split_once("_x") {
        plain.push_str(before);
        let escaped = after
            .split_once('_')
            .filter(|(digits, _)| digits.len() >= 4)
            .and_then(|(digits, rest)| Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest)));
        match escaped {
            Some((letter, _)) => plain.push(letter),
            None => plain.push_str("_x"),
        }
        rest = escaped.map_or(after, |(_, rest)| rest);
    }
    Cow::Owned(plain + rest)
}

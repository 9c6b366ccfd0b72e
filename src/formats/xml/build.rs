//! Builds a tree from well-formed XML, and refuses anything else.

use std::borrow::Cow;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::markup::{self, Markup};
use super::plain_marc;
use super::references::{add_text, is_legal};
use super::write::unescape_name;
use crate::formats::{ReadError, limits, marc};
use crate::model::{Tree, TreeBuilder};

pub fn build(text: &str) -> Result<Tree, ReadError> {
    let mut reader = Reader::from_str(text);
    let (root, is_empty) = loop {
        match next(&mut reader)? {
            Event::Start(root) => break (root, false),
            Event::Empty(root) => break (root, true),
            Event::Eof => return Err(ReadError::NoElement),
            _ => {}
        }
    };
    let after_root = text.get(reader.buffer_position() as usize..).unwrap_or_default();
    let is_marc = is_marc(&root, after_root.as_bytes());
    if is_marc
        && !is_empty
        && let Some(tree) = plain_marc::read(root.name().into_inner(), after_root)
    {
        return Ok(tree);
    }
    let mut tree = if is_marc {
        marc::builder(text.len() / 3)
    } else {
        let mut tree = TreeBuilder::for_input(&name(&root)?, &namespace(&root)?, text.len() / 2);
        attributes(&root, &mut tree)?;
        tree
    };
    if !is_empty {
        inside(&mut reader, &mut tree, is_marc)?;
    }
    // More markup after the root means that a stray end tag closed it early.
    if Markup::new(&text.as_bytes()[reader.buffer_position() as usize..]).next_tag().is_some() {
        return Err(ReadError::BrokenXml);
    }
    Ok(if is_marc { marc::finish(tree) } else { tree.finish() })
}

fn next<'x>(reader: &mut Reader<&'x [u8]>) -> Result<Event<'x>, ReadError> {
    reader.read_event().map_err(|_| ReadError::BrokenXml)
}

fn inside(reader: &mut Reader<&[u8]>, tree: &mut TreeBuilder, is_marc: bool) -> Result<(), ReadError> {
    let open = if is_marc { open_marc } else { open };
    // In MARC, the white space that lays out fields and subfields is not data.
    let mut keeps_space = !is_marc;
    loop {
        match next(reader)? {
            Event::Start(_) if tree.depth() == limits::DEPTH => return Err(ReadError::TooDeep),
            Event::Start(tag) => keeps_space = open(&tag, tree)?,
            Event::Empty(tag) => {
                open(&tag, tree)?;
                tree.close();
            }
            Event::End(_) if tree.depth() == 1 => return Ok(()),
            Event::End(_) => {
                tree.close();
                keeps_space = !is_marc || tree.depth() > 2;
            }
            Event::Text(text) if keeps_space || !text.trim_ascii().is_empty() => {
                add_text(tree, &text.xml10_content(), is_marc)
            }
            Event::CData(text) => tree.text(&text.xml10_content()),
            Event::GeneralRef(reference) => resolve(&reference, tree, is_marc).ok_or(ReadError::BrokenXml)?,
            Event::Eof | Event::Decl(_) => return Err(ReadError::BrokenXml),
            Event::Text(_) | Event::Comment(_) | Event::PI(_) | Event::DocType(_) => {}
        }
    }
}

fn resolve(reference: &BytesRef, tree: &mut TreeBuilder, is_marc: bool) -> Option<()> {
    match reference.resolve_char_ref().ok()? {
        Some(letter) => is_legal(letter).then(|| add_text(tree, letter.encode_utf8(&mut [0; 4]), is_marc)),
        None => resolve_xml_entity(reference).map(|text| tree.text(text)),
    }
}

/// Opens an element, and returns whether white space in it is data.
fn open(tag: &BytesStart, tree: &mut TreeBuilder) -> Result<bool, ReadError> {
    tree.open(&name(tag)?);
    attributes(tag, tree).map(|()| true)
}

fn open_marc(tag: &BytesStart, tree: &mut TreeBuilder) -> Result<bool, ReadError> {
    let element = tag.local_name().into_inner();
    if !matches!(element, "subfield" | "datafield" | "controlfield" | "varfield" | "fixfield") {
        return open(tag, tree);
    }
    let [mut name, mut first, mut second] = [Cow::Borrowed(""), Cow::Borrowed(" "), Cow::Borrowed(" ")];
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|_| ReadError::BrokenXml)?;
        match attribute.key.into_inner() {
            "code" | "tag" => name = value(&attribute)?,
            "id" | "label" if name.is_empty() => name = value(&attribute)?,
            "ind1" | "i1" => first = value(&attribute)?,
            "ind2" | "i2" => second = value(&attribute)?,
            _ => {}
        }
    }
    let is_data_field = matches!(element, "datafield" | "varfield");
    match element {
        "subfield" => tree.open(&name),
        _ if is_data_field => marc::open_data_field(tree, &marc::tag(&name), &first, &second),
        _ => tree.open(&marc::tag(&name)),
    }
    Ok(!is_data_field)
}

/// MARCXML is known by its shape, since exports often lack its namespace or misspell it.
fn is_marc(root: &BytesStart, inside: &[u8]) -> bool {
    let mut markup = Markup::new(inside);
    let mut first_tags = std::iter::from_fn(|| markup.next_tag()).take(8);
    let fields = ["leader", "controlfield", "datafield", "fixfield", "varfield"];
    matches!(root.local_name().into_inner(), "record" | "oai_marc")
        && first_tags
            .find(|tag| tag.opens("metadata") || fields.iter().any(|field| tag.opens(field)))
            .is_some_and(|tag| !tag.opens("metadata"))
}

fn name<'t>(tag: &'t BytesStart) -> Result<Cow<'t, str>, ReadError> {
    let is_name = markup::is_name(tag.name().into_inner().as_bytes());
    is_name.then(|| unescape_name(tag.local_name().into_inner())).ok_or(ReadError::BrokenXml)
}

fn attributes(tag: &BytesStart, tree: &mut TreeBuilder) -> Result<(), ReadError> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|_| ReadError::BrokenXml)?;
        if attribute.key.as_namespace_binding().is_none() {
            tree.attribute(&unescape_name(attribute.key.local_name().into_inner()), &value(&attribute)?);
        }
    }
    Ok(())
}

fn value<'a>(attribute: &Attribute<'a>) -> Result<Cow<'a, str>, ReadError> {
    if !attribute.value.bytes().any(|byte| byte == b'&' || byte < b' ') {
        return Ok(attribute.value.clone());
    }
    let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok();
    value.filter(|value| value.chars().all(is_legal)).ok_or(ReadError::BrokenXml)
}

fn namespace(root: &BytesStart) -> Result<String, ReadError> {
    let declaration = match root.name().prefix() {
        Some(prefix) => format!("xmlns:{}", prefix.into_inner()),
        None => "xmlns".to_owned(),
    };
    match root.try_get_attribute(declaration.as_str()).map_err(|_| ReadError::BrokenXml)? {
        Some(attribute) => Ok(value(&attribute)?.trim().to_owned()),
        None => Ok(String::new()),
    }
}

//! Finds the member's own record inside a protocol's wrapper.

use super::cursor::Piece;
use super::frame::{Frame, frame};
use super::markup::{Kind, Markup, Token};
use crate::formats::repair::{Repair, Repairs};
use crate::formats::{ReadError, ReadOptions, content, unreadable};
use crate::model::{Content, Original, Syntax};

/// Reads what the piece holds in its element named `holder`, such as `metadata`.
pub fn payload(piece: &Piece, holder: &str, mut repairs: Repairs) -> Content {
    match original(piece, holder, &mut repairs) {
        Ok(original) => content(original, &ReadOptions::default(), repairs),
        Err(error) => unreadable(Some(piece.scope.original(piece.bytes, &[], &mut repairs)), &error),
    }
}

fn original(piece: &Piece, holder: &str, repairs: &mut Repairs) -> Result<Original, ReadError> {
    let mut markup = Markup::new(piece.bytes);
    let mut between: Vec<Token> = markup.next_tag().into_iter().collect();
    let mut start = std::iter::from_fn(|| markup.next_tag())
        .find(|tag| tag.opens(holder))
        .filter(|tag| tag.kind == Kind::Start)
        .ok_or(ReadError::NoMetadata)?;
    let mut whole = &piece.bytes[start.start..];
    loop {
        whole = &whole[..length(whole)?];
        let inside = &whole[start.bytes.len()..];
        let inside = &inside[..end_tag(inside, &start).unwrap_or(inside.len())];
        match find_record(inside, repairs) {
            Found::Element(tag, element) => {
                between.push(start);
                // MARCXML and MODS often wrap even a single record in a collection.
                let is_collection = tag.opens("collection") || tag.opens("modsCollection");
                if !is_collection || tag.kind == Kind::Empty || between.len() > 2 {
                    return Ok(piece.scope.original(element, &between, repairs));
                }
                (start, whole) = (tag, element);
            }
            Found::Fields => return Ok(piece.scope.original(whole, &between, repairs)),
            Found::Nothing => return unescaped(&Piece { bytes: whole, ..*piece }, repairs),
        }
    }
}

/// The holder's length: up to its last end tag, which spares a scan of the record.
fn length(whole: &[u8]) -> Result<usize, ReadError> {
    let start = Markup::new(whole).next().ok_or(ReadError::NoMetadata)?;
    let is_about = |tag: &Token, _: &Markup| tag.opens("about");
    let last_end = end_tag(whole, &start).and_then(|at| Some(at + Markup::new(&whole[at..]).next()?.end()));
    // An `about` may hold an element of the holder's name, so then the scan is needed.
    let has_about = last_end.is_some_and(|end| memchr::memmem::find(&whole[end..], b"about>").is_some());
    match last_end {
        Some(end) if !has_about => Ok(end),
        _ => match frame(whole, true, &is_about) {
            Frame::Ends(end) => Ok(end),
            Frame::RunsOn => Ok(whole.len()),
        },
    }
}

fn end_tag(bytes: &[u8], start: &Token) -> Option<usize> {
    memchr::memmem::rfind_iter(bytes, b"</").find(|&at| {
        Markup::new(&bytes[at..]).next().is_some_and(|tag| tag.kind == Kind::End && tag.name == start.name)
    })
}

enum Found<'b> {
    Element(Token<'b>, &'b [u8]),
    /// Fields lie directly in the holder.
    Fields,
    Nothing,
}

/// The record is the first element that has elements inside it, or else the only one.
fn find_record<'b>(mut inside: &'b [u8], repairs: &mut Repairs) -> Found<'b> {
    let mut found = Found::Nothing;
    loop {
        let mut markup = Markup::new(inside);
        let Some(tag) = markup.by_ref().find(|token| {
            if token.is_declaration() {
                repairs.note(Repair::InnerDeclaration);
            }
            token.is_opening()
        }) else {
            return found;
        };
        let rest = &inside[tag.start..];
        if tag.kind == Kind::Start
            && !markup.next_tag().is_some_and(|next| next.kind == Kind::End && next.name == tag.name)
        {
            return Found::Element(tag, &rest[..record_length(rest, &tag)]);
        }
        let length = if tag.kind == Kind::Empty { tag.bytes.len() } else { markup.position() - tag.start };
        found = if matches!(found, Found::Nothing) {
            Found::Element(tag, &rest[..length])
        } else {
            Found::Fields
        };
        inside = &rest[length..];
    }
}

fn record_length(rest: &[u8], start: &Token) -> usize {
    let end = end_tag(rest, start).and_then(|at| Some(at + Markup::new(&rest[at..]).next()?.end()));
    end.unwrap_or(rest.len())
}

/// Some servers send the record as escaped text or in a CDATA section.
fn unescaped(holder: &Piece, repairs: &mut Repairs) -> Result<Original, ReadError> {
    let tree = holder.tree()?;
    let text = tree.root().text().as_bytes();
    let start = Markup::new(text).find(|token| token.is_opening() || token.has_words());
    let start = start.filter(Token::is_opening).ok_or(ReadError::NoMetadata)?.start;
    if tree.root().name() == "metadata" {
        repairs.note(Repair::EscapedRecord);
    }
    Ok(Original { syntax: Syntax::Xml, bytes: text[start..].trim_ascii_end().to_vec() })
}

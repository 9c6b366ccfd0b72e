//! One OAI-PMH `record`: its header, and the member's own record inside it.

use super::{Header, parse_datestamp};
use crate::formats::repair::{Repair, Repairs};
use crate::formats::xml::{self, Markup, Piece, Token};
use crate::formats::{ReadError, unreadable};
use crate::model::{Content, Entry, Node};

/// Tells an OAI-PMH record from a MARCXML one, which has the same name.
pub fn is_record(tag: &Token, after: &Markup) -> bool {
    let starts_one = |first: Token| first.opens("header") || first.opens("metadata");
    tag.opens("record") && after.clone().next_tag().is_some_and(starts_one)
}

/// Reads a record; `Err` holds the beginning of one that is too large.
pub fn record(piece: Result<Piece, Vec<u8>>, place: String) -> Entry {
    let mut repairs = Repairs::default();
    let bytes = piece.as_ref().map_or_else(|beginning| &beginning[..], |piece| piece.bytes);
    let tree = match &piece {
        Ok(piece) => Piece { bytes: &header_bytes(bytes), ..*piece }.tree(),
        Err(_) => xml::parse(&header_bytes(bytes), None),
    };
    let Header { id, datestamp, sets, deleted } =
        tree.map(|tree| header(tree.root(), &mut repairs)).unwrap_or_default();
    let content = match piece {
        Err(_) => unreadable(None, &ReadError::TooLarge),
        Ok(piece) if id.is_empty() => {
            unreadable(Some(piece.scope.original(piece.bytes, &[], &mut repairs)), &ReadError::NoIdentifier)
        }
        Ok(_) if deleted => Content::Deleted,
        Ok(piece) => xml::payload(&piece, "metadata", repairs),
    };
    Entry { id, place, datestamp, sets, content }
}

/// The header element, closed if the member did not close it.
fn header_bytes(record: &[u8]) -> std::borrow::Cow<'_, [u8]> {
    let mut markup = Markup::new(record);
    let mut tags = std::iter::from_fn(|| markup.next_tag());
    let Some(start) = tags.find(|tag| tag.opens("header")) else { return Vec::new().into() };
    match tags.find(|tag| tag.closes("header") || tag.opens("metadata") || tag.closes("record")) {
        Some(end) if end.closes("header") => record[start.start..end.end()].into(),
        end => {
            let unclosed = &record[start.start..end.map_or(record.len(), |end| end.start)];
            [unclosed, b"</", start.name, b">"].concat().into()
        }
    }
}

pub fn header(header: Node, repairs: &mut Repairs) -> Header {
    let datestamp = parse_datestamp(header.child_text("datestamp"));
    if datestamp.is_none() {
        repairs.note(Repair::UnreadableDatestamp);
    }
    let sets = header.children_named("setSpec").map(|set| set.text().trim()).filter(|set| !set.is_empty());
    Header {
        id: header.child_text("identifier").to_owned(),
        datestamp,
        sets: sets.map(str::to_owned).collect(),
        deleted: header
            .attribute("status")
            .is_some_and(|status| status.trim().eq_ignore_ascii_case("deleted")),
    }
}

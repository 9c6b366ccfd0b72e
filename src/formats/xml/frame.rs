//! Finds where an element ends, even when its inside is broken.

use memchr::{memmem, memrchr};

use super::markup::{Kind, Markup, Token};
use crate::formats::limits;

/// Recognises a tag that cannot lie inside the element, such as the start of the next record. It is given
/// the tag and the markup after it.
pub type Fence<'f> = &'f dyn Fn(&Token, &Markup) -> bool;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    /// The element is this many bytes long.
    Ends(usize),
    /// The bytes run out before it is certain where the element ends.
    RunsOn,
}

/// Frames the element at the start of `bytes`; `is_whole` says that no more bytes will follow.
///
/// A well-formed element ends at its end tag, whatever it holds. A broken one ends at its last end tag
/// before the first fence, so it never takes a neighbour with it.
pub fn frame(bytes: &[u8], is_whole: bool, is_fence: Fence) -> Frame {
    let mut markup = Markup::new(bytes);
    let Some(root) = markup.next_tag() else { return Frame::RunsOn };
    if root.kind == Kind::Empty {
        return Frame::Ends(root.end());
    }
    if let Some(end) = by_name_alone(bytes, &root, is_fence) {
        return Frame::Ends(end);
    }
    let inside = markup.clone();
    match balance(&root, &mut markup, is_fence) {
        _ if markup.is_starved && !is_whole => Frame::RunsOn,
        Some(end) => Frame::Ends(end),
        None => up_to_fence(&root, inside, is_whole, is_fence),
    }
}

/// The usual case, found without looking at the tags inside: no comment or CDATA section could hide
/// anything, and the first fence of the element's own name comes directly after its end tag.
fn by_name_alone(bytes: &[u8], root: &Token, is_fence: Fence) -> Option<usize> {
    let (mut depth, mut searched) = (1, root.end());
    for at in memmem::find_iter(&bytes[root.end()..], root.local_name()).map(|at| at + root.end()) {
        let from = std::mem::replace(&mut searched, at);
        let Some(start) = memrchr(b'<', &bytes[from..at]).map(|start| start + from) else { continue };
        let mut markup = Markup::new(&bytes[start..]);
        let Some(tag) = markup.next().filter(|tag| tag.local_name() == root.local_name()) else { continue };
        match tag.kind {
            Kind::End if depth == 1 => {
                let end = start + tag.end();
                let is_plain = tag.name == root.name && memmem::find(&bytes[..end], b"<!").is_none();
                let next = markup.find(|token| token.kind != Kind::Text)?;
                return (is_plain && is_fence(&next, &markup)).then_some(end);
            }
            Kind::End => depth -= 1,
            _ if is_fence(&tag, &markup) => return None,
            Kind::Start => depth += 1,
            _ => {}
        }
    }
    None
}

fn balance<'b>(root: &Token<'b>, markup: &mut Markup<'b>, is_fence: Fence) -> Option<usize> {
    // Records of OAI-PMH, SRU and MARC never hold another directly, and only a fence follows them.
    let is_record = root.local_name() == b"record";
    let mut open = Vec::with_capacity(16);
    open.push(root.name);
    while let Some(tag) = markup.next_tag() {
        match tag.kind {
            Kind::Start if open.len() == limits::DEPTH => return None,
            Kind::Start if is_record && open.len() == 1 && is_fence(&tag, markup) => return None,
            Kind::Start => open.push(tag.name),
            Kind::End if open.pop() != Some(tag.name) => return None,
            Kind::End if open.is_empty() => {
                let was_stray = is_record && !markup.next_tag().is_some_and(|next| is_fence(&next, markup));
                return (!was_stray).then_some(tag.end());
            }
            _ => {}
        }
    }
    markup.is_starved = true;
    None
}

fn up_to_fence(root: &Token, mut markup: Markup, is_whole: bool, is_fence: Fence) -> Frame {
    let mut own_end = None;
    while let Some(tag) = markup.next_tag() {
        if markup.is_starved && !is_whole {
            break;
        } else if is_fence(&tag, &markup) {
            return Frame::Ends(own_end.unwrap_or(tag.start));
        } else if tag.kind == Kind::End && tag.name == root.name {
            own_end = Some(tag.end());
        }
    }
    own_end.filter(|_| is_whole).map_or(Frame::RunsOn, Frame::Ends)
}

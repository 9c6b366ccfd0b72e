//! MARC 21 and UNIMARC. However a record arrives, its tree is
//! `record(leader="…" 001="…" 245(@ind1="1" @ind2="0" a="…"))`.

pub(super) mod aleph;
pub mod authority;
mod charset;
mod directory;
mod display;
mod file;
pub mod holdings;
mod iso2709;
mod iso5426;
mod layout;
pub(super) mod line_mode;
mod marc8;
pub(super) mod mnemonic;

use std::borrow::Cow;

pub use display::from_display;
pub(super) use file::{MarcFile, is_iso2709};
pub(super) use iso2709::read;

use crate::model::{Node, Tree, TreeBuilder};

pub const MARC21: &str = "http://www.loc.gov/MARC21/slim";
pub const UNIMARC: &str = "urn:sheaf:unimarc";

pub fn is_marc(tree: &Tree) -> bool {
    [MARC21, UNIMARC].contains(&tree.namespace())
}

pub(super) fn builder(bytes: usize) -> TreeBuilder {
    TreeBuilder::for_input("record", MARC21, bytes)
}

/// The control characters around words that filing ignores, such as "The".
pub(super) fn is_sorting_mark(letter: char) -> bool {
    matches!(letter, '\u{88}' | '\u{89}' | '\u{98}' | '\u{9c}')
}

/// A tag with the leading zeros that some exports drop.
pub(super) fn tag(written: &str) -> Cow<'_, str> {
    match written.trim_ascii() {
        tag if tag.len() >= 3 => Cow::Borrowed(tag),
        tag => Cow::Owned(format!("{tag:0>3}")),
    }
}

pub(super) fn open_data_field(tree: &mut TreeBuilder, tag: &str, first: &str, second: &str) {
    tree.open(tag);
    for (name, indicator) in [("ind1", first), ("ind2", second)] {
        tree.attribute(name, if matches!(indicator, "" | "#" | "_" | "\\") { " " } else { indicator });
    }
}

/// Finishes a record, in the namespace that its fields call for.
pub(super) fn finish(tree: TreeBuilder) -> Tree {
    let tree = tree.finish();
    if !is_unimarc(tree.root()) {
        return tree;
    }
    let mut copy = TreeBuilder::for_input("record", UNIMARC, tree.root().text().len());
    tree.root().children().for_each(|field| copy_field(&mut copy, field, |_| true));
    copy.finish()
}

fn copy_field(tree: &mut TreeBuilder, field: Node, is_kept: impl Fn(&Node) -> bool) {
    tree.open(field.name());
    field.attributes().for_each(|indicator| tree.attribute(indicator.name(), indicator.text()));
    field.children().filter(is_kept).for_each(|subfield| tree.leaf(subfield.name(), subfield.text()));
    if field.children().next().is_none() {
        tree.text(field.text());
    }
    tree.close();
}

/// Nothing in a record names its dialect. UNIMARC has its title in 200, which MARC 21 leaves undefined,
/// and coded data in 100, where MARC 21 has a name.
fn is_unimarc(record: Node) -> bool {
    let is_coded = |field: Node| {
        field
            .child_text("a")
            .as_bytes()
            .first_chunk::<8>()
            .is_some_and(|date| date.iter().all(u8::is_ascii_digit))
    };
    record.child("245").is_none()
        && (record.child("200").is_some() || record.child("100").is_some_and(is_coded))
}

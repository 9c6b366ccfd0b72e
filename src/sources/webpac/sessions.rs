//! Tells the parts of an address that belong to a visit from those that belong to a record.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;
use url::Url;

use crate::model::Tree;

/// What differs between two visits' links to the same records.
#[derive(Default, Debug, PartialEq, Eq)]
pub struct SessionParts {
    pub parameters: BTreeSet<String>,
    /// Places in the path, counted from 1.
    pub segments: BTreeSet<usize>,
}

impl SessionParts {
    pub fn add(&mut self, first: &Url, second: &Url) {
        let is_shared = |pair: &_| second.query_pairs().any(|other| other == *pair);
        self.parameters
            .extend(first.query_pairs().filter(|pair| !is_shared(pair)).map(|(name, _)| name.into_owned()));
        let segments = first.path().split('/').zip(second.path().split('/')).enumerate();
        for (place, (one, other)) in segments.filter(|(_, (one, other))| one != other) {
            match one.split_once(';').filter(|(name, _)| other.split(';').next() == Some(name)) {
                Some((_, pair)) => self.parameters.extend(pair.split('=').next().map(str::to_owned)),
                None => drop(self.segments.insert(place)),
            }
        }
    }
}

/// Whether two readings of a record differ only by tokens in their addresses.
pub fn differ_by_tokens(held: &Tree, read: &Tree) -> bool {
    static TOKEN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("[0-9A-Za-z_-]{16,}").expect("a fixed pattern"));
    let is_address = |text: &str| {
        !text.contains(' ') && (text.starts_with("http") || text.starts_with('/') || text.contains('?'))
    };
    let without_tokens = |text| {
        // A title's words, joined by hyphens, are no token.
        let masked = |run: &regex::Captures| {
            if run[0].matches(char::is_numeric).count() >= 3 { String::new() } else { run[0].to_owned() }
        };
        if is_address(text) { TOKEN.replace_all(text, masked) } else { text.into() }
    };
    let leaves = |tree| Tree::root(tree).descendants().filter(|node| node.children().next().is_none());
    let values = |tree| leaves(tree).map(|leaf| (leaf.name(), without_tokens(leaf.text())));
    let attributes = |tree| Tree::root(tree).attributes().map(|it| it.text());
    attributes(held).eq(attributes(read))
        && values(held).eq(values(read))
        && !leaves(held).map(|it| it.text()).eq(leaves(read).map(|it| it.text()))
}

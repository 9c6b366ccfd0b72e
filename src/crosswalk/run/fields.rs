//! A record's own fields, found by the keys of their names.

use crate::crosswalk::program::name_key;
use crate::model::Node;

const FILTER_BITS: u64 = 2048;

#[derive(Default)]
pub struct OwnFields<'a> {
    list: Vec<(u64, Node<'a>)>,
    /// A bit for each key. Most of the fields that rules ask for are absent, and this says so without a search.
    filter: [u64; FILTER_BITS as usize / 64],
}

impl<'a> OwnFields<'a> {
    pub fn of(root: Node<'a>, loose_names: bool) -> Self {
        let mut fields = Self { list: Vec::with_capacity(64), ..Self::default() };
        for node in root.children() {
            let key = name_key(node.name(), loose_names);
            fields.filter[bit(key) / 64] |= 1 << (bit(key) % 64);
            fields.list.push((key, node));
        }
        fields
    }

    /// Visits those with one of the keys, in the record's order. Gives the number that it has looked at.
    #[inline]
    pub fn each(&self, keys: &[u64], mut visit: impl FnMut(Node<'a>)) -> usize {
        let mut present = keys.iter().filter(|&&key| self.filter[bit(key) / 64] >> (bit(key) % 64) & 1 == 1);
        match (present.next(), present.next()) {
            (None, _) => return 0,
            (Some(only), None) => self.list.iter().filter(|(key, _)| key == only).for_each(|it| visit(it.1)),
            _ => self.list.iter().filter(|(key, _)| keys.contains(key)).for_each(|it| visit(it.1)),
        }
        self.list.len()
    }
}

fn bit(key: u64) -> usize {
    (key % FILTER_BITS) as usize
}

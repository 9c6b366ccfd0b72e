//! Keeps the first few of many items.

/// Keeps the least of the items offered, without sorting the rest.
pub struct TopK<T> {
    wanted: usize,
    items: Vec<T>,
    /// No item from this one up is wanted.
    pub bar: Option<T>,
}

impl<T: Ord> TopK<T> {
    pub fn new(wanted: usize) -> Self {
        Self { wanted, items: Vec::new(), bar: None }
    }

    /// The least of several lists, in order.
    pub fn merged(wanted: usize, lists: Vec<Vec<T>>) -> Vec<T> {
        Self { wanted, items: lists.into_iter().flatten().collect(), bar: None }.into_sorted()
    }

    pub fn offer(&mut self, item: T) {
        if self.bar.as_ref().is_none_or(|bar| item < *bar) {
            self.items.push(item);
        }
        if self.items.len() / 2 > self.wanted {
            self.items.select_nth_unstable(self.wanted);
            self.items.truncate(self.wanted + 1);
            self.bar = self.items.pop();
        }
    }

    pub fn into_sorted(mut self) -> Vec<T> {
        self.items.sort_unstable();
        self.items.truncate(self.wanted);
        self.items
    }
}

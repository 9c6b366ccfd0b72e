//! A column of ordinals, unpacked into memory once it has been read often enough to repay that.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use tantivy::DocId;
use tantivy::columnar::Column;

pub struct Table {
    column: Column<u64>,
    /// How many publications have been read from the column itself.
    read: AtomicUsize,
    unpacked: OnceLock<Unpacked>,
}

struct Unpacked {
    /// Where each publication's ordinals start, and where the last one's end.
    starts: Vec<u32>,
    ordinals: Vec<u32>,
}

impl Table {
    pub fn new(column: Column<u64>) -> Self {
        Self { column, read: AtomicUsize::new(0), unpacked: OnceLock::new() }
    }

    /// Visits each ordinal of each of the publications, in order.
    pub fn each(&self, docs: &[DocId], mut visit: impl FnMut(DocId, u32)) {
        match self.unpacked(docs.len()) {
            Some(Unpacked { starts, ordinals }) => {
                for &doc in docs {
                    let own = starts[doc as usize] as usize..starts[doc as usize + 1] as usize;
                    ordinals[own].iter().for_each(|&ordinal| visit(doc, ordinal));
                }
            }
            None => {
                for &doc in docs {
                    self.column.values_for_doc(doc).for_each(|ordinal| visit(doc, ordinal as u32));
                }
            }
        }
    }

    /// A server soon has it, and a single search from the command line seldom pays for it.
    fn unpacked(&self, to_read: usize) -> Option<&Unpacked> {
        let docs = self.column.num_docs();
        let repays = || self.read.fetch_add(to_read, Ordering::Relaxed) > docs as usize / 4;
        if self.unpacked.get().is_none() && !repays() {
            return None;
        }
        Some(self.unpacked.get_or_init(|| {
            let mut starts = Vec::with_capacity(docs as usize + 1);
            let mut ordinals = Vec::with_capacity(self.column.values.num_vals() as usize);
            starts.push(0);
            for doc in 0..docs {
                ordinals.extend(self.column.values_for_doc(doc).map(|ordinal| ordinal as u32));
                starts.push(ordinals.len() as u32);
            }
            Unpacked { starts, ordinals }
        }))
    }
}

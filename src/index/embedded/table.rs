//! A column of small numbers, unpacked into memory once it has been read often enough to repay that.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;
use tantivy::DocId;
use tantivy::columnar::Column;

pub struct Table {
    column: Column<u64>,
    /// How many publications have been read from the column itself.
    read: AtomicUsize,
    unpacked: OnceLock<Unpacked>,
}

struct Unpacked {
    /// Each publication's row, where few rows differ, as with languages and formats. Else each has its own.
    shared: Option<Vec<u16>>,
    rows: Rows,
}

struct Rows {
    /// Where each row's values start, and where the last one's end.
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Table {
    pub fn new(column: Column<u64>) -> Self {
        Self { column, read: AtomicUsize::new(0), unpacked: OnceLock::new() }
    }

    /// Visits each value of each of the publications, in order.
    pub fn each(&self, docs: &[DocId], mut visit: impl FnMut(DocId, u32)) {
        match self.unpacked(docs.len()) {
            Some(unpacked) => {
                docs.iter().for_each(|&doc| unpacked.of(doc).iter().for_each(|&value| visit(doc, value)));
            }
            None => {
                for &doc in docs {
                    self.column.values_for_doc(doc).for_each(|value| visit(doc, value as u32));
                }
            }
        }
    }

    /// Visits the values of the publications with how many have each. A value may come more than once.
    pub fn each_counted(&self, docs: &[DocId], mut visit: impl FnMut(u32, u32)) {
        match self.unpacked(docs.len()) {
            Some(Unpacked { shared: Some(shared), rows }) if rows.starts.len() < docs.len() => {
                let mut counts = vec![0; rows.starts.len() - 1];
                docs.iter().for_each(|&doc| counts[usize::from(shared[doc as usize])] += 1);
                for (row, count) in counts.into_iter().enumerate().filter(|(_, count)| *count > 0) {
                    rows.get(row).iter().for_each(|&value| visit(value, count));
                }
            }
            _ => self.each(docs, |_, value| visit(value, 1)),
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
            let mut rows = Rows::with_capacity(docs as usize, self.column.values.num_vals() as usize);
            (0..docs).for_each(|doc| rows.push(self.column.values_for_doc(doc).map(|value| value as u32)));
            rows.shared().unwrap_or(Unpacked { shared: None, rows })
        }))
    }
}

impl Unpacked {
    #[inline]
    fn of(&self, doc: DocId) -> &[u32] {
        self.rows.get(self.shared.as_ref().map_or(doc as usize, |shared| shared[doc as usize].into()))
    }
}

impl Rows {
    fn with_capacity(rows: usize, values: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, values: Vec::with_capacity(values) }
    }

    fn push(&mut self, values: impl Iterator<Item = u32>) {
        self.values.extend(values);
        self.starts.push(self.values.len() as u32);
    }

    #[inline]
    fn get(&self, row: usize) -> &[u32] {
        &self.values[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// Each distinct row once, unless there are too many.
    fn shared(&self) -> Option<Unpacked> {
        let (mut numbers, mut rows) = (FxHashMap::<&[u32], usize>::default(), Self::with_capacity(0, 0));
        let number = |values| {
            let add = || {
                rows.push(<[u32]>::iter(values).copied());
                rows.starts.len() - 2
            };
            u16::try_from(*numbers.entry(values).or_insert_with(add)).ok()
        };
        let shared =
            (0..self.starts.len() - 1).map(|row| self.get(row)).map(number).collect::<Option<_>>()?;
        Some(Unpacked { shared: Some(shared), rows })
    }
}

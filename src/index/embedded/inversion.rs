//! Turns the tokens of a segment's publications into postings.
//!
//! tantivy's own writer looks up every token of every field in a hash table, and appends it to a linked list.
//! Terms that are already numbered need only a counting sort, which is several times as fast.

use compact_str::CompactString;
use tantivy::DocId;
use tantivy::postings::FieldSerializer;

use crate::index::entries::Token;

/// One field's tokens, a publication after another.
pub struct FieldTokens {
    tokens: Vec<Token>,
    /// For each publication.
    lengths: Vec<u32>,
}

/// Where a field has each term.
pub struct Inverted {
    /// For each term, where its occurrences lie.
    spans: Vec<(u32, u32)>,
    /// Each is a publication and a position.
    occurrences: Vec<(DocId, u32)>,
}

/// The numbers of the terms, in the order of their bytes.
pub fn sorted(terms: &[CompactString]) -> Vec<u32> {
    let beginning = |term: &str| std::array::from_fn(|at| term.as_bytes().get(at).copied().unwrap_or(0));
    let mut order =
        Vec::from_iter(terms.iter().map(|term| u128::from_be_bytes(beginning(term))).zip(0_u32..));
    order.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| terms[a.1 as usize].cmp(&terms[b.1 as usize])));
    order.into_iter().map(|(_, term)| term).collect()
}

impl FieldTokens {
    pub fn with_capacity(tokens: usize) -> Self {
        Self { tokens: Vec::with_capacity(tokens), lengths: Vec::new() }
    }

    pub fn add_publication(&mut self, tokens: &[Token]) {
        self.tokens.extend_from_slice(tokens);
        self.lengths.push(tokens.len() as u32);
    }

    pub fn count(&self) -> usize {
        self.tokens.len()
    }

    pub fn lengths(&self) -> &[u32] {
        &self.lengths
    }

    /// `order` lists every term.
    pub fn invert(self, order: &[u32]) -> Inverted {
        let mut spans = vec![(0, 0); order.len()];
        self.tokens.iter().for_each(|token| spans[token.term()].1 += 1);
        let mut start = 0;
        for &term in order {
            let count = std::mem::replace(&mut spans[term as usize], (start, start)).1;
            start += count;
        }
        let (mut occurrences, mut tokens) = (vec![(0, 0); self.tokens.len()], self.tokens.iter());
        for (doc, &length) in (0..).zip(&self.lengths) {
            let mut position = 0;
            for token in tokens.by_ref().take(length as usize) {
                position += token.advance();
                let end = &mut spans[token.term()].1;
                occurrences[*end as usize] = (doc, position);
                *end += 1;
            }
        }
        Inverted { spans, occurrences }
    }
}

impl Inverted {
    pub fn write(
        &self,
        (terms, order): (&[CompactString], &[u32]),
        has_positions: bool,
        out: &mut FieldSerializer,
    ) -> std::io::Result<()> {
        let mut deltas = Vec::new();
        for &term in order {
            let (start, end) = self.spans[term as usize];
            if start == end {
                continue;
            }
            let by_doc = || self.occurrences[start as usize..end as usize].chunk_by(|a, b| a.0 == b.0);
            out.new_term(terms[term as usize].as_bytes(), by_doc().count() as u32, true)?;
            for within in by_doc() {
                deltas.clear();
                if has_positions {
                    let mut last = 0;
                    deltas.extend(within.iter().map(|&(_, at)| at - std::mem::replace(&mut last, at)));
                }
                out.write_doc(within[0].0, within.len() as u32, &deltas);
            }
            out.close_term()?;
        }
        Ok(())
    }
}

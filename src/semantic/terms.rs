//! A hierarchy of terms, in which a broader term covers all those below it.

use std::collections::{HashMap, HashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(usize);

/// A term may stand under several others, but never under itself.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    names: Vec<String>,
    by_key: HashMap<String, Term>,
    broader: Vec<Vec<Term>>,
}

/// Equal for names that differ only in case and in what separates their words.
pub fn key(name: &str) -> String {
    let is_separator = |c: char| c.is_whitespace() || "_-.:\\".contains(c);
    name.chars().filter(|&c| !is_separator(c)).flat_map(char::to_lowercase).collect()
}

impl Terms {
    pub fn named(&self, name: &str) -> Option<Term> {
        self.by_key.get(&key(name)).copied()
    }

    pub fn name(&self, term: Term) -> &str {
        &self.names[term.0]
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The term of this name, which is made if it is new.
    pub(super) fn add(&mut self, name: &str) -> Term {
        *self.by_key.entry(key(name)).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.broader.push(Vec::new());
            Term(self.names.len() - 1)
        })
    }

    /// Puts one term under another. Gives false, and does nothing, where that would close a circle.
    pub(super) fn place(&mut self, term: Term, under: Term) -> bool {
        let is_allowed = !self.covers(term, under);
        if is_allowed && !self.broader[term.0].contains(&under) {
            self.broader[term.0].push(under);
        }
        is_allowed
    }

    /// A term and all that cover it, the nearest first.
    pub fn lineage(&self, term: Term) -> Vec<Term> {
        let (mut lineage, mut seen) = (vec![term], HashSet::from([term]));
        let mut next = 0;
        while let Some(&Term(index)) = lineage.get(next) {
            lineage.extend(self.broader[index].iter().filter(|&&broader| seen.insert(broader)));
            next += 1;
        }
        lineage
    }

    pub fn covers(&self, broad: Term, narrow: Term) -> bool {
        self.lineage(narrow).contains(&broad)
    }

    /// Each term once with its depth, following the first term that it was put under.
    pub fn outline(&self) -> Vec<(usize, &str)> {
        let mut below: HashMap<Option<Term>, Vec<Term>> = HashMap::new();
        for (index, broader) in self.broader.iter().enumerate().rev() {
            below.entry(broader.first().copied()).or_default().push(Term(index));
        }
        let under = |term, depth| below.get(&term).into_iter().flatten().map(move |&term| (depth, term));
        let mut waiting: Vec<(usize, Term)> = under(None, 0).collect();
        let mut outline = Vec::new();
        while let Some((depth, term)) = waiting.pop() {
            outline.push((depth, self.name(term)));
            waiting.extend(under(Some(term), depth + 1));
        }
        outline
    }
}

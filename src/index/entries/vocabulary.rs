//! Numbers the terms of some entries, so that a word is looked up once however many fields hold it, and is
//! stemmed once however often it occurs.

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use crate::text::search::{Stemming, Word};

#[derive(Clone, Copy)]
pub struct TermId(pub(super) u32);

/// No field has terms of two kinds, so each kind has a table of its own. That keeps the words' in the cache.
#[derive(Clone, Copy)]
enum Kind {
    Word,
    Stem,
    Labelled,
}

#[derive(Default)]
pub struct Vocabulary {
    ids: [FxHashMap<CompactString, TermId>; 3],
    terms: Vec<CompactString>,
    /// For each term, the mark of the language in which it was last stemmed, and what that gave.
    stems: Vec<Option<(char, Option<TermId>)>>,
    scratch: String,
}

impl Vocabulary {
    /// By their numbers.
    pub fn terms(&self) -> &[CompactString] {
        &self.terms
    }

    #[inline]
    pub(super) fn word(&mut self, term: &str) -> TermId {
        self.id(Kind::Word, term)
    }

    #[inline]
    fn id(&mut self, kind: Kind, term: &str) -> TermId {
        self.ids[kind as usize].get(term).copied().unwrap_or_else(|| self.add(kind, term))
    }

    fn add(&mut self, kind: Kind, term: &str) -> TermId {
        let id = TermId(self.terms.len() as u32);
        self.ids[kind as usize].insert(term.into(), id);
        self.terms.push(term.into());
        self.stems.push(None);
        id
    }

    pub(super) fn labelled(&mut self, label: &str, term: &str) -> TermId {
        let mut whole = std::mem::take(&mut self.scratch);
        whole.clear();
        whole.extend([label, term]);
        let id = self.id(Kind::Labelled, &whole);
        self.scratch = whole;
        id
    }

    /// `form` is the word's own term, and `previous` that of the word before. `None` if it says nothing of a topic.
    #[inline]
    pub(super) fn stem(
        &mut self,
        stemming: Stemming,
        word: &Word,
        form: TermId,
        previous: Option<TermId>,
    ) -> Option<TermId> {
        let goes_by_form = !word.continues_run && word.accented.is_none();
        if let Some((mark, stem)) = self.stems[form.0 as usize]
            && mark == stemming.mark()
            && goes_by_form
        {
            return stem;
        }
        let mut term = std::mem::take(&mut self.scratch);
        let previous = previous.map_or("", |id| &self.terms[id.0 as usize]);
        let stem = stemming.write_term(word, previous, &mut term).then(|| self.id(Kind::Stem, &term));
        self.scratch = term;
        if goes_by_form {
            self.stems[form.0 as usize] = Some((stemming.mark(), stem));
        }
        stem
    }
}

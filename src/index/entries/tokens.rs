//! A field's terms in their order, at four bytes each.

use super::vocabulary::TermId;

/// A term, and how many positions it stands after the one before. Spellings of one word share a position.
#[derive(Clone, Copy)]
pub struct Token(u32);

impl Token {
    const LONGEST_ADVANCE: u32 = 3;

    /// Its place in the [`Vocabulary`](super::Vocabulary).
    pub fn term(self) -> usize {
        (self.0 >> 2) as usize
    }

    pub fn advance(self) -> u32 {
        self.0 & Self::LONGEST_ADVANCE
    }
}

#[derive(Default)]
pub struct Tokens {
    pub list: Vec<Token>,
    /// Of the next word.
    pub position: u32,
    advance: u32,
}

impl Tokens {
    /// Adds a term at the current position.
    #[inline]
    pub fn add(&mut self, term: TermId) {
        self.list.push(Token(term.0 << 2 | std::mem::take(&mut self.advance)));
    }

    /// Moves on. An empty position between two values keeps a phrase from spanning them.
    #[inline]
    pub fn step(&mut self) {
        if self.advance < Token::LONGEST_ADVANCE {
            self.advance += 1;
            self.position += 1;
        }
    }

    pub fn clear(&mut self) {
        self.list.clear();
        (self.position, self.advance) = (0, 0);
    }
}

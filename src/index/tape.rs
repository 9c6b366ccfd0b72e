//! Analysed words on their way into tantivy. A text is analysed once, however many fields hold it.
//!
//! On a tape a space moves to the next position, and a tab parts the spellings at one position.

use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

use crate::text::search::Word;

pub const TOKENIZER: &str = "tape";

#[derive(Default)]
pub struct Tape {
    pub text: String,
    /// Of the next word.
    pub position: u32,
}

impl Tape {
    pub fn push(&mut self, label: &str, word: &Word) {
        for spelling in word.spellings().chain(word.pieces.iter().map(String::as_str)) {
            self.spelling(label, spelling);
        }
        self.step();
    }

    /// Adds a term at the current position.
    pub fn spelling(&mut self, label: &str, spelling: &str) {
        if !self.text.is_empty() && !self.text.ends_with(' ') {
            self.text.push('\t');
        }
        self.text.push_str(label);
        self.text.push_str(spelling);
    }

    /// Moves on. An empty position between two values keeps a phrase from spanning them.
    pub fn step(&mut self) {
        self.text.push(' ');
        self.position += 1;
    }
}

#[derive(Clone, Default)]
pub struct TapeTokenizer(Token);

pub struct TapeStream<'a> {
    rest: &'a str,
    token: &'a mut Token,
}

impl Tokenizer for TapeTokenizer {
    type TokenStream<'a> = TapeStream<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> TapeStream<'a> {
        self.0.position = 0;
        TapeStream { rest: text, token: &mut self.0 }
    }
}

impl TokenStream for TapeStream<'_> {
    fn advance(&mut self) -> bool {
        let is_mark = |byte: &u8| matches!(byte, b' ' | b'\t');
        let (marks, rest) = self.rest.split_at(self.rest.bytes().take_while(is_mark).count());
        let (term, rest) = rest.split_at(rest.bytes().take_while(|byte| !is_mark(byte)).count());
        self.rest = rest;
        self.token.position += marks.bytes().filter(|&mark| mark == b' ').count();
        term.clone_into(&mut self.token.text);
        !term.is_empty()
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}

//! Analysed words on their way into tantivy. A text is analysed once, however many fields hold it.
//!
//! On a tape a space moves to the next position, and a tab parts the spellings at one position.

use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

use crate::text::search::Word;

pub const TOKENIZER: &str = "tape";

pub struct TokenBuffer {
    pub text: String,
    /// Of the next word.
    pub position: u32,
}

impl Default for TokenBuffer {
    fn default() -> Self {
        Self { text: String::with_capacity(512), position: 0 }
    }
}

impl TokenBuffer {
    pub fn push(&mut self, label: &str, word: &Word) {
        self.spelling(label, &word.form);
        word.variants.iter().for_each(|variant| self.spelling(label, variant));
        word.pieces.iter().for_each(|piece| self.spelling(label, piece));
        self.step();
    }

    /// Adds a term at the current position.
    #[inline]
    pub fn spelling(&mut self, label: &str, spelling: &str) {
        if self.text.as_bytes().last().is_some_and(|&last| last != b' ') {
            self.text.push('\t');
        }
        if !label.is_empty() {
            self.text.push_str(label);
        }
        self.text.push_str(spelling);
    }

    /// Moves on. An empty position between two values keeps a phrase from spanning them.
    pub fn step(&mut self) {
        self.text.push(' ');
        self.position += 1;
    }
}

#[derive(Clone, Default)]
pub struct BufferTokenizer(Token);

pub struct BufferStream<'a> {
    rest: &'a str,
    token: &'a mut Token,
}

impl Tokenizer for BufferTokenizer {
    type TokenStream<'a> = BufferStream<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> BufferStream<'a> {
        self.0.position = 0;
        BufferStream { rest: text, token: &mut self.0 }
    }
}

impl TokenStream for BufferStream<'_> {
    fn advance(&mut self) -> bool {
        let (bytes, mut start) = (self.rest.as_bytes(), 0);
        while let Some(&mark @ (b' ' | b'\t')) = bytes.get(start) {
            self.token.position += usize::from(mark == b' ');
            start += 1;
        }
        let length = bytes[start..].iter().position(|&byte| byte == b' ' || byte == b'\t');
        let term;
        (term, self.rest) = self.rest[start..].split_at(length.unwrap_or(bytes.len() - start));
        self.token.text.clear();
        self.token.text.push_str(term);
        !term.is_empty()
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}

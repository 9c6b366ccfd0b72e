//! Cuts a query into words, texts and marks, and steps through them.

use std::ops::Range;

use crate::model::{Mistake, SourceFile};

const LONGEST_QUERY: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// Between quotes.
    Text,
    Mark,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub text: String,
    pub span: Range<usize>,
}

impl Token {
    /// Whether it is this keyword, in any case, or this mark.
    pub fn is(&self, word: &str) -> bool {
        self.kind != Kind::Text && self.text.eq_ignore_ascii_case(word)
    }
}

pub struct Tokens {
    source: SourceFile,
    /// The last is the end.
    tokens: Vec<Token>,
    next: usize,
}

impl Tokens {
    pub fn new(query: &str) -> Result<Self, Mistake> {
        if query.chars().nth(LONGEST_QUERY).is_some() {
            let message = format!("it is longer than {LONGEST_QUERY} characters");
            return Err(Mistake::in_file("query", message).hint("ask it in parts"));
        }
        let source = SourceFile::new("query", query);
        let mut tokens = Vec::new();
        let mut characters = query.char_indices().peekable();
        let is_letter = |c: char| c.is_alphanumeric() || c == '_';
        while let Some((start, first)) = characters.next() {
            let mut next_if =
                |fits: &dyn Fn(char) -> bool| characters.next_if(|it| fits(it.1)).map(|it| it.1);
            let mut text = String::from(first);
            let kind = match (first, closing_quote(first)) {
                _ if first.is_whitespace() => continue,
                _ if is_letter(first) => {
                    text.extend(std::iter::from_fn(|| next_if(&is_letter)));
                    Kind::Word
                }
                (_, Some(closing)) => {
                    text.clear();
                    loop {
                        match next_if(&|_| true) {
                            // A quote stands for itself where it is doubled.
                            Some(c) if c == closing && next_if(&|c| c == closing).is_none() => {
                                break Kind::Text;
                            }
                            Some(c) => text.push(c),
                            None => {
                                let mistake = source.mistake(start..query.len(), "this text never ends");
                                return Err(mistake.hint(format!("close it with {closing}")));
                            }
                        }
                    }
                }
                ('!' | '<', _) => {
                    text.extend(next_if(&|c| c == '=' || c == '>'));
                    Kind::Mark
                }
                _ => Kind::Mark,
            };
            tokens.push(Token { kind, text, span: start..characters.peek().map_or(query.len(), |it| it.0) });
        }
        let end = query.trim_end().len();
        tokens.push(Token { kind: Kind::End, text: String::new(), span: end..end });
        Ok(Self { source, tokens, next: 0 })
    }

    pub fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    pub fn take(&mut self) -> Token {
        let token = self.peek(0).clone();
        self.next += 1;
        token
    }

    /// Takes a keyword or a mark if it is next.
    pub fn skip(&mut self, word: &str) -> bool {
        let is_next = self.peek(0).is(word);
        self.next += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, word: &str, hint: &str) -> Result<(), Mistake> {
        if self.skip(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`")).hint(hint)) }
    }

    pub fn expected(&self, what: &str) -> Mistake {
        let found = self.peek(0);
        match found.kind {
            Kind::End => self.mistake(found, format!("the query ends where {what} should follow")),
            _ => self.mistake(found, format!("expected {what}, not `{}`", found.text)),
        }
    }

    pub fn mistake(&self, token: &Token, message: impl Into<String>) -> Mistake {
        self.source.mistake(token.span.clone(), message)
    }
}

/// A query that is copied from a document has curly quotes.
fn closing_quote(opening: char) -> Option<char> {
    match opening {
        '"' | '\'' => Some(opening),
        '“' => Some('”'),
        '‘' => Some('’'),
        _ => None,
    }
}

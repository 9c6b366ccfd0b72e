//! The words, quoted texts and layout that crosswalk and schema files share.
//!
//! A statement ends with its line, unless the next line is indented further.

use std::cell::Cell;

use super::{Provenance, Span, Word};
use crate::model::{Mistake, SourceFile};

pub type Parsed<T> = Result<T, Mistake>;

/// How far brackets, blocks, path steps and functions may nest in one statement.
const DEEPEST: usize = 64;

pub struct Cursor<'f> {
    file: &'f SourceFile,
    pub provenance: Provenance,
    pub at: usize,
    /// The indentation of the line on which the current statement began.
    indent: usize,
    pub depth: usize,
    /// The place and indentation for which the next token was last sought, and where it starts.
    last_sought: Cell<Option<(usize, usize, usize)>>,
}

impl<'f> Cursor<'f> {
    pub fn new(file: &'f SourceFile, provenance: Provenance) -> Self {
        let at = file.text.len() - file.text.trim_start_matches('\u{feff}').len();
        Self { file, provenance, at, indent: 0, depth: 0, last_sought: Cell::new(None) }
    }

    /// Reads each statement of the file. After a mistake it goes on with the next unindented one.
    pub fn statements(&mut self, mut statement: impl FnMut(&mut Self) -> Parsed<()>) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        while self.begin_statement() {
            let start = self.at;
            if let Err(mistake) = statement(self).and_then(|()| self.end_statement()) {
                mistakes.push(mistake);
                let from = self.at.max(start);
                let mut line_starts = self.file.text[from..].match_indices('\n').map(|(at, _)| from + at + 1);
                let next = line_starts.find(|&at| self.file.text[at..].starts_with(char::is_alphanumeric));
                (self.at, self.depth) = (next.unwrap_or(self.file.text.len()), 0);
            }
        }
        mistakes
    }

    /// Reads `{`, statements and `}`.
    pub fn block(&mut self, mut statement: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.expect("{")?;
        let (opening, indent) = (self.at - 1..self.at, self.indent);
        self.deeper()?;
        loop {
            if !self.begin_statement() {
                return Err(self.mistake(opening, "this `{` is never closed").hint("end the block with `}`"));
            }
            if self.eat("}") {
                break;
            }
            statement(self)?;
            self.end_statement()?;
        }
        (self.indent, self.depth) = (indent, self.depth - 1);
        Ok(())
    }

    fn begin_statement(&mut self) -> bool {
        let next = self.past_blanks();
        if let Some(indent) = self.indent_of_later_line(next) {
            self.indent = indent;
        }
        self.at = next;
        next < self.file.text.len()
    }

    fn end_statement(&self) -> Parsed<()> {
        let rest = self.touching().trim_start_matches(is_space);
        if rest.is_empty() || rest.starts_with(['\n', '\r', '#', '}']) {
            return Ok(());
        }
        let hint = match rest.chars().next() {
            Some('$') => "a subfield is written with a dot: `245.a`",
            Some(':') => "leave out the XML prefix: `title`, not `dc:title`",
            Some('(') => "a function comes after its value: `title | lower`",
            Some('*' | '/' | '-') => "arithmetic is done by functions: `price | multiply(2) | subtract(1)`",
            _ => "join values with `+`, list them with `,`, or start a new line",
        };
        Err(self.unexpected("the end of the line").hint(hint))
    }

    pub fn deeper(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST {
            let message = format!("this is nested more than {DEEPEST} levels deep");
            return Err(self.mistake(self.at..self.at, message).hint("give parts of it names with `let`"));
        }
        Ok(())
    }

    fn past_blanks(&self) -> usize {
        let mut rest = self.touching().trim_start();
        while rest.starts_with('#') {
            rest = rest.trim_start_matches(|c| c != '\n').trim_start();
        }
        self.file.text.len() - rest.len()
    }

    fn indent_of_later_line(&self, position: usize) -> Option<usize> {
        let (_, indentation) = self.file.text[self.at..position].rsplit_once('\n')?;
        Some(indentation.chars().map(|c| if c == '\t' { 4 } else { 1 }).sum())
    }

    /// Where the statement's next token starts; its end, if it has no more.
    pub fn next_position(&self) -> usize {
        if let Some((at, indent, next)) = self.last_sought.get()
            && (at, indent) == (self.at, self.indent)
        {
            return next;
        }
        let next = self.past_blanks();
        let is_next_statement = self.indent_of_later_line(next).is_some_and(|indent| indent <= self.indent)
            && !self.file.text[next..].starts_with([')', ']', '}']);
        let next = if is_next_statement { self.at } else { next };
        self.last_sought.set(Some((self.at, self.indent, next)));
        next
    }

    /// The text from the statement's next token on.
    pub fn peek(&self) -> &'f str {
        &self.file.text[self.next_position()..]
    }

    /// The text straight after the last token, blanks included.
    pub fn touching(&self) -> &'f str {
        &self.file.text[self.at..]
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.peek().starts_with(symbol);
        if found {
            self.at = self.next_position() + symbol.len();
        }
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        let rest = self.peek();
        rest.starts_with(keyword) && name_length(rest) == keyword.len() && self.eat(keyword)
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Parsed<()> {
        if self.keyword(keyword) { Ok(()) } else { Err(self.unexpected(&format!("`{keyword}`"))) }
    }

    /// A name, perhaps with `@` before it. Between backticks it may hold any character.
    pub fn name(&mut self, what: &str) -> Parsed<Word> {
        let (start, rest) = (self.next_position(), self.peek());
        let mark = usize::from(rest.starts_with('@'));
        let quoted = rest.strip_prefix('`').and_then(|inside| inside.lines().next()?.split_once('`'));
        let (text, length) = match (quoted, name_length(&rest[mark..])) {
            (Some((name, _)), _) if !name.is_empty() => (name, name.len() + 2),
            (_, 0) => return Err(self.unexpected(what)),
            (_, length) => (&rest[..mark + length], mark + length),
        };
        self.at = start + length;
        Ok(Word { text: text.to_owned(), span: start..self.at })
    }

    /// A number such as `-1.5`, unless it is the start of a path.
    pub fn number(&mut self) -> Option<Word> {
        let (start, rest) = (self.next_position(), self.peek());
        let unsigned = rest.strip_prefix('-').unwrap_or(rest);
        let after = unsigned.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let text = &rest[..rest.len() - after.len()];
        let is_digit = |c: char| c.is_ascii_digit();
        let stands_alone = name_length(after) == 0 && !after.starts_with('[');
        (stands_alone
            && unsigned.starts_with(is_digit)
            && text.ends_with(is_digit)
            && text.parse::<f64>().is_ok())
        .then(|| {
            self.at = start + text.len();
            Word { text: text.to_owned(), span: start..self.at }
        })
    }

    /// `"text"`, or several lines between `"""`, less the indentation that they share.
    pub fn text(&mut self, what: &str) -> Parsed<Word> {
        let start = self.next_position();
        if self.eat("\"\"\"") {
            let Some((lines, _)) = self.touching().split_once("\"\"\"") else {
                return Err(self
                    .mistake(start..self.at, "this text is never closed")
                    .hint("end it with `\"\"\"`"));
            };
            self.at += lines.len() + 3;
            return Ok(Word { text: unindent(lines), span: start..self.at });
        }
        if !self.eat("\"") {
            return Err(self.unexpected(what).hint("text goes between straight double quotes: \"…\""));
        }
        let mut text = String::new();
        let mut characters = self.touching().char_indices();
        while let Some((offset, character)) = characters.next() {
            match character {
                '"' => {
                    self.at += offset + 1;
                    return Ok(Word { text, span: start..self.at });
                }
                '\n' => break,
                '\\' => match characters.next() {
                    Some((_, 'n')) => text.push('\n'),
                    Some((_, 't')) => text.push('\t'),
                    Some((_, escaped @ ('"' | '\\'))) => text.push(escaped),
                    Some((_, '\n')) | None => break,
                    Some((_, other)) => text.extend(['\\', other]),
                },
                _ => text.push(character),
            }
        }
        Err(self
            .mistake(start..start + 1, "this text is never closed")
            .hint("end it with `\"` on the same line"))
    }

    /// One or more items with commas between them.
    pub fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn mistake(&self, span: Span, message: impl Into<String>) -> Mistake {
        self.file.mistake(span, message)
    }

    pub fn unexpected(&self, expected: &str) -> Mistake {
        let rest = self.peek().trim_start_matches(is_space);
        let start = self.file.text.len() - rest.len();
        match rest.chars().next() {
            None | Some('\n' | '\r' | '#') => self
                .mistake(self.at..self.at, format!("expected {expected}, but the line ends"))
                .hint("to go on in the next line, indent it further"),
            Some(first) => {
                let found = &rest[..name_length(rest).max(first.len_utf8())];
                let mistake =
                    self.mistake(start..start + found.len(), format!("expected {expected}, found `{found}`"));
                match first {
                    '“' | '”' | '„' | '‘' | '’' | '\'' => {
                        mistake.hint("text goes between straight double quotes: \"…\"")
                    }
                    _ => mistake,
                }
            }
        }
    }
}

fn is_space(character: char) -> bool {
    character.is_whitespace() && !matches!(character, '\n' | '\r')
}

/// How many bytes at the start of `text` make a name.
pub fn name_length(text: &str) -> usize {
    if text.starts_with('*') {
        return 1;
    }
    let is_letter = |c: char| {
        c.is_alphanumeric() || matches!(c, '_' | '?') || unicode_normalization::char::is_combining_mark(c)
    };
    let is_inner_hyphen =
        |at: usize| at > 0 && text[at..].strip_prefix('-').is_some_and(|rest| rest.starts_with(is_letter));
    text.char_indices()
        .find(|&(at, c)| !is_letter(c) && !is_inner_hyphen(at))
        .map_or(text.len(), |(at, _)| at)
}

fn unindent(lines: &str) -> String {
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let shared = lines.lines().filter(|line| !line.trim().is_empty()).map(indentation).min().unwrap_or(0);
    let lines = lines.lines().skip_while(|line| line.trim().is_empty());
    lines.flat_map(|line| [line.get(shared..).unwrap_or(""), "\n"]).collect()
}

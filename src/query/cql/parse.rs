//! CQL's grammar. Booleans are of one rank and bind from the left.

use super::Diagnostic;
use super::clause::{self, CONTEXT_SETS, Index};
use crate::model::CatalogFields;
use crate::query::{Query, Sort};

const MOST_CHARACTERS: usize = 4000;
const MOST_BOOLEANS: usize = 100;
const DEEPEST: usize = 24;

type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token<'a> {
    Symbol(&'a str),
    Word(&'a str),
    /// With its backslashes still in it.
    Quoted(&'a str),
}

pub fn parse(text: &str, fields: &CatalogFields) -> Parsed<(Query, Sort)> {
    if text.chars().nth(MOST_CHARACTERS).is_some() {
        return Err(Diagnostic::new(12, MOST_CHARACTERS));
    }
    let tokens = tokens(text)?;
    let mut parser = Parser { tokens: &tokens, fields, prefixes: Vec::new(), booleans: 0 };
    let query = parser.query(0)?;
    let sort = if parser.keyword(&["sortby"]).is_some() { parser.sort()? } else { Sort::Relevance };
    match parser.tokens.first() {
        None => Ok((query, sort)),
        Some(_) => Err(parser.unexpected()),
    }
}

fn tokens(text: &str) -> Parsed<Vec<Token<'_>>> {
    const SYMBOLS: [&str; 10] = ["==", "<>", "<=", ">=", "=", "<", ">", "(", ")", "/"];
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (token, length) = if let Some(symbol) =
            SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol))
        {
            (Token::Symbol(symbol), symbol.len())
        } else if let Some(inside) = rest.strip_prefix('"') {
            let mut is_escaped = false;
            let end = inside.find(|c| {
                let closes = c == '"' && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                closes
            });
            let end = end.ok_or_else(|| Diagnostic::new(14, rest))?;
            (Token::Quoted(&inside[..end]), end + 2)
        } else {
            let end = rest.find(|c: char| c.is_whitespace() || "()=<>\"/".contains(c)).unwrap_or(rest.len());
            (Token::Word(&rest[..end]), end)
        };
        tokens.push(token);
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    fields: &'a CatalogFields,
    /// The assignments in force, the innermost last. The empty prefix is the default context set.
    prefixes: Vec<(&'a str, &'a str)>,
    booleans: usize,
}

impl<'a> Parser<'a> {
    fn query(&mut self, depth: usize) -> Parsed<Query> {
        while self.symbol(">") {
            let first = self.term()?;
            let assignment = if self.symbol("=") { (first, self.term()?) } else { ("", first) };
            self.prefixes.push(assignment);
        }
        let mut query = self.clause(depth)?;
        while let Some(boolean) = self.keyword(&["and", "or", "not", "prox"]) {
            self.booleans += 1;
            match self.modifiers()?.first() {
                _ if boolean == "prox" => return Err(Diagnostic::new(39, boolean)),
                _ if self.booleans > MOST_BOOLEANS => return Err(Diagnostic::new(38, MOST_BOOLEANS)),
                Some(modifier) => return Err(Diagnostic::new(46, modifier)),
                None => {}
            }
            let next = self.clause(depth)?;
            query = match (boolean, query) {
                ("and", query) => Query::and([query, next]),
                ("not", query) => Query::and([query, Query::without(next)]),
                (_, Query::Or(earlier)) => Query::or(earlier.into_iter().chain([next])),
                (_, query) => Query::or([query, next]),
            };
        }
        Ok(query)
    }

    fn clause(&mut self, depth: usize) -> Parsed<Query> {
        if self.symbol("(") {
            if depth == DEEPEST {
                return Err(Diagnostic::new(13, format!("more than {DEEPEST} deep")));
            }
            let outer = self.prefixes.len();
            let query = self.query(depth + 1)?;
            self.prefixes.truncate(outer);
            return if self.symbol(")") {
                Ok(query)
            } else {
                Err(Diagnostic::new(13, "a bracket is not closed"))
            };
        }
        let first = self.term()?;
        let is_reserved =
            |word: &str| ["and", "or", "not", "prox", "sortby"].contains(&&*word.to_lowercase());
        let relation = match self.tokens {
            [Token::Symbol(symbol), ..] if !"()/".contains(symbol) => symbol,
            [Token::Word(word), ..] if !is_reserved(word) => word,
            [Token::Quoted(name), ..] => name,
            _ => return clause::query(&Index::ANYWHERE, "=", &[], first),
        };
        self.tokens = &self.tokens[1..];
        let (modifiers, term) = (self.modifiers()?, self.term()?);
        clause::query(&self.index(first)?, &plain(relation), &modifiers, term)
    }

    fn sort(&mut self) -> Parsed<Sort> {
        let name = self.term()?;
        let index = self.index(name).map_err(|_| Diagnostic::new(88, name))?;
        let modifiers = self.modifiers()?;
        if matches!(self.tokens, [Token::Word(_) | Token::Quoted(_), ..]) {
            return Err(Diagnostic::new(84, 1));
        }
        clause::sort(&index, name, &modifiers)
    }

    fn index(&self, name: &str) -> Parsed<Index> {
        let (prefix, base) = name.split_once('.').unwrap_or(("", name));
        let assigned = self.prefixes.iter().rfind(|(known, _)| known.eq_ignore_ascii_case(prefix));
        let set = match assigned {
            Some((_, uri)) if uri.starts_with("info:srw/cql-context-set/1/cql-v") => CONTEXT_SETS.first(),
            Some((_, uri)) => CONTEXT_SETS.iter().find(|(_, known)| known == uri),
            None => CONTEXT_SETS.iter().find(|(known, _)| known.eq_ignore_ascii_case(prefix)),
        };
        if set.is_none() && (assigned.is_some() || !prefix.is_empty()) {
            return Err(Diagnostic::new(15, assigned.map_or(prefix, |(_, uri)| uri)));
        }
        let mut indexes = clause::indexes(self.fields).into_iter();
        let found = indexes.find(|it| set.is_none_or(|set| set.0 == it.0) && it.1.eq_ignore_ascii_case(base));
        found.map(|(_, _, index)| index).ok_or_else(|| Diagnostic::new(16, name))
    }

    /// Their names. None that Sheaf knows takes a value.
    fn modifiers(&mut self) -> Parsed<Vec<String>> {
        let mut names = Vec::new();
        while self.symbol("/") {
            names.push(plain(self.term()?));
            if ["=", "==", "<>", "<", "<=", ">", ">="].into_iter().any(|symbol| self.symbol(symbol)) {
                self.term()?;
            }
        }
        Ok(names)
    }

    fn term(&mut self) -> Parsed<&'a str> {
        let [Token::Word(term) | Token::Quoted(term), rest @ ..] = self.tokens else {
            return Err(self.unexpected());
        };
        self.tokens = rest;
        Ok(term)
    }

    fn symbol(&mut self, symbol: &'static str) -> bool {
        self.tokens.strip_prefix(&[Token::Symbol(symbol)]).map(|rest| self.tokens = rest).is_some()
    }

    fn keyword(&mut self, keywords: &[&'static str]) -> Option<&'static str> {
        let [Token::Word(word), rest @ ..] = self.tokens else { return None };
        keywords
            .iter()
            .copied()
            .find(|keyword| word.eq_ignore_ascii_case(keyword))
            .inspect(|_| self.tokens = rest)
    }

    fn unexpected(&self) -> Diagnostic {
        match self.tokens.first() {
            None => Diagnostic::new(10, "the query ends too soon"),
            Some(Token::Symbol(bracket @ ("(" | ")"))) => Diagnostic::new(13, bracket),
            Some(Token::Symbol(text) | Token::Word(text) | Token::Quoted(text)) => Diagnostic::new(10, text),
        }
    }
}

/// A relation or modifier in lower case, without the prefix of its own context set.
fn plain(name: &str) -> String {
    name.to_lowercase().trim_start_matches("cql.").trim_start_matches("sort.").to_owned()
}

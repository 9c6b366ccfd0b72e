//! Expressions. From the loosest binding: `,`, `if`, `or`, `and`, `not`, comparisons, `|`, `+`, paths.

use std::ops::Range;
use std::sync::Arc;

use super::cursor::{Cursor, Parsed, name_length};
use super::{Comparison, Expr, Form, Provenance};
use crate::crosswalk::pattern::Pattern;

impl Cursor<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.series(|cursor| cursor.eat(","), Self::choice, Form::List)
    }

    fn series(
        &mut self,
        separator: fn(&mut Self) -> bool,
        item: fn(&mut Self) -> Parsed<Expr>,
        form: fn(Vec<Expr>) -> Form,
    ) -> Parsed<Expr> {
        let first = item(self)?;
        if !separator(self) {
            return Ok(first);
        }
        let start = first.span.start;
        let mut items = vec![first, item(self)?];
        while separator(self) {
            items.push(item(self)?);
        }
        Ok(self.since(start, form(items)))
    }

    fn since(&self, start: usize, form: Form) -> Expr {
        Expr { form, span: start..self.at }
    }

    /// Reads something that nests, and gives back the levels that it took.
    fn nested(&mut self, read: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        let depth = self.depth;
        self.deeper()?;
        let expression = read(self)?;
        self.depth = depth;
        Ok(expression)
    }

    fn choice(&mut self) -> Parsed<Expr> {
        let start = self.next_position();
        if self.keyword("if") { self.conditional(start) } else { self.alternatives() }
    }

    /// What follows `if`. It reaches as far as it can, also where it is the last of several alternatives.
    fn conditional(&mut self, start: usize) -> Parsed<Expr> {
        let condition = Box::new(self.nested(Self::alternatives)?);
        self.expect_keyword("then")?;
        let then = Box::new(self.nested(Self::alternatives)?);
        let otherwise = self.keyword("else").then(|| self.nested(Self::choice)).transpose()?.map(Box::new);
        Ok(self.since(start, Form::If { condition, then, otherwise }))
    }

    fn alternatives(&mut self) -> Parsed<Expr> {
        self.series(|cursor| cursor.keyword("or"), Self::conjunction, Form::Or)
    }

    fn conjunction(&mut self) -> Parsed<Expr> {
        self.series(|cursor| cursor.keyword("and"), Self::negation, Form::And)
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let start = self.next_position();
        if self.keyword("not") {
            let negated = self.nested(Self::negation)?;
            return Ok(self.since(start, Form::Not(Box::new(negated))));
        }
        self.comparison()
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        const SIGNS: [(&str, Comparison); 7] = [
            ("==", Comparison::Equal),
            ("!=", Comparison::Equal),
            ("=", Comparison::Equal),
            ("<=", Comparison::LessOrEqual),
            ("<", Comparison::Less),
            (">=", Comparison::GreaterOrEqual),
            (">", Comparison::Greater),
        ];
        let left = self.nested(Self::pipeline)?;
        let start = left.span.start;
        if self.keyword("matches") {
            let pattern = self.pattern()?;
            return Ok(self.since(start, Form::Matches { left: Box::new(left), pattern }));
        }
        let sign = SIGNS.into_iter().find(|(sign, _)| self.eat(sign));
        let Some((sign, comparison)) =
            sign.or_else(|| self.keyword("in").then_some(("in", Comparison::Equal)))
        else {
            return Ok(left);
        };
        let right = Box::new(self.number_or(Self::pipeline)?);
        let compared = self.since(start, Form::Compare { left: Box::new(left), comparison, right });
        Ok(if sign == "!=" { self.since(start, Form::Not(Box::new(compared))) } else { compared })
    }

    /// Digits are a number after a comparison and as an argument. Anywhere else they are a MARC tag.
    fn number_or(&mut self, other: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        match self.number() {
            Some(number) => Ok(Expr { form: Form::Text(number.text), span: number.span }),
            None => self.nested(other),
        }
    }

    fn pipeline(&mut self) -> Parsed<Expr> {
        let mut input =
            self.series(|cursor| cursor.eat("+"), |cursor| cursor.nested(Self::path), Form::Concatenate)?;
        while self.eat("|") {
            self.deeper()?;
            let name = self.name("the name of a function")?;
            let mut arguments = Vec::new();
            if self.eat("(") && !self.eat(")") {
                arguments = self.separated(Self::argument)?;
                self.expect(")")?;
            }
            input = self.since(input.span.start, Form::Call { input: Box::new(input), name, arguments });
        }
        Ok(input)
    }

    fn argument(&mut self) -> Parsed<Expr> {
        let start = self.next_position();
        if self.peek().starts_with('/') {
            let pattern = self.pattern()?;
            return Ok(self.since(start, Form::Pattern(pattern)));
        }
        self.number_or(Self::choice)
    }

    /// The steps of a path touch each other, so that a dot after a blank starts a new one.
    fn path(&mut self) -> Parsed<Expr> {
        let start = self.next_position();
        let mut base = self.start_of_path()?;
        while self.touching().starts_with(['.', '[']) {
            self.deeper()?;
            let inner = Box::new(base);
            let form = if self.eat(".") {
                self.step(inner)?
            } else {
                self.expect("[")?;
                let form = match self.positions()? {
                    Some(positions) => Form::Slice { base: inner, positions },
                    None => Form::Filter { base: inner, condition: Box::new(self.nested(Self::choice)?) },
                };
                self.expect("]")?;
                form
            };
            base = self.since(start, form);
        }
        Ok(base)
    }

    fn start_of_path(&mut self) -> Parsed<Expr> {
        let (start, rest) = (self.next_position(), self.peek());
        let implied = |form| Box::new(Expr { form, span: start..start });
        let form = if rest.starts_with('"') {
            Form::Text(self.text("a text")?.text)
        } else if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            inner.form
        } else if self.eat("$") {
            Form::Variable(self.name("a name that `let` has given")?)
        } else if self.keyword("if") {
            return self.conditional(start);
        } else if self.keyword("each") {
            let over = Box::new(self.expression()?);
            self.expect("{")?;
            let body = Box::new(self.expression()?);
            self.expect("}")?;
            Form::Each { over, body }
        } else if self.eat(".") {
            let has_step = name_length(self.touching()) > 0 || self.touching().starts_with(['@', '(', '`']);
            if has_step { self.step(implied(Form::Here))? } else { Form::Here }
        } else if rest.starts_with('@') {
            self.step(implied(Form::Here))?
        } else if name_length(rest) > 0 || rest.starts_with('`') {
            self.step(implied(Form::Root))?
        } else {
            return Err(self.unexpected("a field or a \"text\""));
        };
        Ok(self.since(start, form))
    }

    fn step(&mut self, base: Box<Expr>) -> Parsed<Form> {
        let name = |cursor: &mut Self| cursor.name("the name of a field");
        if self.eat("**") {
            return Ok(Form::Descendants(base));
        }
        if !self.eat("(") {
            return Ok(Form::Step { base, names: vec![name(self)?] });
        }
        let names = self.separated(name)?;
        self.expect(")")?;
        Ok(Form::Step { base, names })
    }

    /// What stands in `[6]`, `[7..11]` or `[7..]`.
    fn positions(&mut self) -> Parsed<Option<Range<usize>>> {
        let Some((inside, _)) = self.touching().split_once(']') else { return Ok(None) };
        let number = |text: &str| text.trim().parse::<u32>().ok().map(|number| number as usize);
        let span = self.at..self.at + inside.len();
        let positions = match inside.split_once("..") {
            None => number(inside).map(|at| at..at + 1),
            Some((from, "")) => number(from).map(|from| from..usize::MAX),
            Some((from, to)) => number(from).zip(number(to)).map(|(from, to)| from..to),
        };
        let is_dashed =
            inside.split_once('-').is_some_and(|(from, to)| number(from).and(number(to)).is_some());
        if is_dashed || positions.as_ref().is_some_and(Range::is_empty) {
            let hint = "positions count from 0 and stop before the second number: 07 to 10 are `[7..11]`";
            return Err(self.mistake(span, "these are not positions").hint(hint));
        }
        if positions.is_some() {
            self.at = span.end;
        }
        Ok(positions)
    }

    fn pattern(&mut self) -> Parsed<Arc<Pattern>> {
        let start = self.next_position();
        if !self.eat("/") {
            return Err(self.unexpected("a pattern").hint("a pattern goes between slashes: /^[0-9]+/"));
        }
        let line = self.touching().lines().next().unwrap_or("");
        let mut is_escaped = false;
        let Some(length) = line.find(|c| {
            let ends = c == '/' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            ends
        }) else {
            let hint = "end it with `/`, and write a slash inside it as `\\/`";
            return Err(self.mistake(start..start + 1, "this pattern is never closed").hint(hint));
        };
        self.at += length + 1;
        let ignores_case = self.touching().starts_with('i') && self.keyword("i");
        let pattern = Pattern::new(&line[..length], ignores_case);
        // The shipped patterns are proved by a test, and built only when a record needs them.
        if self.provenance == Provenance::Workspace
            && let Some(fault) = pattern.fault()
        {
            let hint = "put `\\` before any of . + * ? ( ) [ ] { } | that stands for itself";
            return Err(self
                .mistake(start..self.at, format!("this pattern cannot be read: {fault}"))
                .hint(hint));
        }
        Ok(Arc::new(pattern))
    }
}

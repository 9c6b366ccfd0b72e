//! Compiles expressions, following each path through the source schema.

use std::sync::Arc;

use super::{Compiled, Compiler, Located, suggest_field};
use crate::crosswalk::functions::{self, Function, Takes};
use crate::crosswalk::pattern::Pattern;
use crate::crosswalk::program::{Call, Code, NameTest, ORIGINAL, name_key};
use crate::crosswalk::syntax::{Comparison, Expr, Form, Span, Word};
use crate::crosswalk::table::Table;
use crate::model::schema::{ANY, Field, name_fits};
use crate::model::{SourceFile, did_you_mean};

/// A defined function is written out at each use. These bound the code that results.
const DEEPEST: usize = 128;
const LARGEST: usize = 200_000;
/// Past this many places, an expression's paths are no longer followed.
const MOST_PLACES: usize = 1000;

/// A source field from which an expression's values may come.
#[derive(Clone)]
pub struct Place<'c> {
    pub path: String,
    /// `None` where the schema allows anything.
    pub field: Option<&'c Field>,
}

pub type Shape<'c> = Vec<Place<'c>>;

type File<'c> = &'c Arc<SourceFile>;

impl<'c> Compiler<'c> {
    pub(super) fn expression(
        &mut self,
        (file, expr): Located<'c, Expr>,
        here: &Shape<'c>,
    ) -> Compiled<(Code, Shape<'c>)> {
        self.size += 1;
        if self.depth >= DEEPEST || self.size > LARGEST {
            let message = "too many definitions build on each other here";
            return Err(file
                .mistake(expr.span.clone(), message)
                .hint("use fewer `let` and `define` in one another"));
        }
        self.depth += 1;
        let compiled = self.form(file, expr, here);
        self.depth -= 1;
        compiled
    }

    fn boxed(
        &mut self,
        file: File<'c>,
        expr: &'c Expr,
        here: &Shape<'c>,
    ) -> Compiled<(Box<Code>, Shape<'c>)> {
        self.expression((file, expr), here).map(|(code, shape)| (Box::new(code), shape))
    }

    fn form(&mut self, file: File<'c>, expr: &'c Expr, here: &Shape<'c>) -> Compiled<(Code, Shape<'c>)> {
        match &expr.form {
            Form::Text(text) => Ok((Code::Text(text.clone()), Shape::new())),
            Form::Pattern(_) => Err(file.mistake(expr.span.clone(), "a pattern cannot stand here")),
            Form::Root => Ok((Code::Root, self.root.clone())),
            Form::Here => Ok((Code::Here, here.clone())),
            Form::Variable(name) => self.variable(file, name),
            Form::Step { base, names } => self.step(file, base, names, here),
            Form::Descendants(base) => self.boxed(file, base, here).map(|(base, shape)| {
                let below = shape.iter().map(|place| Place { path: joined(&place.path, "**"), field: None });
                (Code::Descendants(base), below.collect())
            }),
            Form::Filter { base, condition } => {
                let (base, shape) = self.boxed(file, base, here)?;
                Ok((Code::Filter { base, condition: self.boxed(file, condition, &shape)?.0 }, shape))
            }
            Form::Slice { base, positions } => self.boxed(file, base, here).map(|(base, shape)| {
                let is_positional = shape.iter().any(|it| it.field.is_some_and(|it| it.positional));
                (Code::Slice { base, positions: positions.clone(), is_positional }, shape)
            }),
            Form::Concatenate(parts) => self.several(file, parts, here, Code::Concatenate),
            Form::List(parts) => self.several(file, parts, here, Code::List),
            Form::Or(parts) => self.several(file, parts, here, Code::Or),
            Form::And(parts) => self.several(file, parts, here, Code::And),
            Form::Not(inner) => self.boxed(file, inner, here).map(|(inner, shape)| (Code::Not(inner), shape)),
            Form::Compare { left, comparison, right } => {
                let (left, shape) = self.boxed(file, left, here)?;
                let right = self.boxed(file, right, here)?.0;
                Ok(match right.constants().filter(|_| matches!(comparison, Comparison::Equal)) {
                    Some(texts) => (Code::OneOf { left, texts }, shape),
                    None => (Code::Compare { left, comparison: *comparison, right }, shape),
                })
            }
            Form::Matches { left, pattern } => self
                .boxed(file, left, here)
                .map(|(left, shape)| (Code::Matches { left, pattern: Arc::clone(pattern) }, shape)),
            Form::If { condition, then, otherwise } => {
                self.choice(file, condition, then, otherwise.as_deref(), here)
            }
            Form::Each { over, body } => {
                let (over, shape) = self.boxed(file, over, here)?;
                self.boxed(file, body, &shape).map(|(body, shape)| (Code::Each { over, body }, shape))
            }
            Form::Call { input, name, arguments } => self.call(file, input, name, arguments, here),
        }
    }

    fn several(
        &mut self,
        file: File<'c>,
        parts: &'c [Expr],
        here: &Shape<'c>,
        code: fn(Vec<Code>) -> Code,
    ) -> Compiled<(Code, Shape<'c>)> {
        let (mut codes, mut shape) = (Vec::new(), Shape::new());
        for part in parts {
            let (code, places) = self.expression((file, part), here)?;
            codes.push(code);
            unite(&mut shape, places);
        }
        Ok((code(codes), shape))
    }

    fn choice(
        &mut self,
        file: File<'c>,
        condition: &'c Expr,
        then: &'c Expr,
        otherwise: Option<&'c Expr>,
        here: &Shape<'c>,
    ) -> Compiled<(Code, Shape<'c>)> {
        let (condition, deciding) = self.boxed(file, condition, here)?;
        let (then, shape) = self.boxed(file, then, here)?;
        // A constant comes from the fields that decided on it.
        let mut shape = if shape.is_empty() { deciding } else { shape };
        let (otherwise, places) =
            otherwise.map(|otherwise| self.boxed(file, otherwise, here)).transpose()?.unzip();
        unite(&mut shape, places.unwrap_or_default());
        Ok((Code::If { condition, then, otherwise }, shape))
    }

    fn variable(&mut self, file: File<'c>, name: &'c Word) -> Compiled<(Code, Shape<'c>)> {
        let local = self.locals.iter().rev().find(|(local, _)| *local == name.text);
        let (slot, shape) = match (local, self.definitions.get(name.text.as_str())) {
            (Some((_, known)), _) => known.clone(),
            (None, Some(_)) => self.global(&name.text)?,
            (None, None) if name.text == "original" => {
                (ORIGINAL, vec![Place { path: String::new(), field: Some(&self.source.record) }])
            }
            (None, None) => {
                let known =
                    self.locals.iter().map(|(local, _)| *local).chain(self.definitions.keys().copied());
                let hint = match name.text.chars().count() {
                    1 => format!("a subfield is written with a dot: `.{}`", name.text),
                    _ => did_you_mean(&name.text, known),
                };
                return Err(file
                    .mistake(name.span.clone(), format!("no `let` names `{}`", name.text))
                    .hint(hint));
            }
        };
        Ok((Code::Variable(slot), shape))
    }

    fn step(
        &mut self,
        file: File<'c>,
        base: &'c Expr,
        names: &[Word],
        here: &Shape<'c>,
    ) -> Compiled<(Code, Shape<'c>)> {
        let (base, outer) = self.boxed(file, base, here)?;
        let mut shape = Shape::new();
        for name in names {
            let places: Shape = outer.iter().filter_map(|place| inside(place, &name.text)).collect();
            if places.is_empty() {
                let holder = outer
                    .first()
                    .map(|place| if place.path.is_empty() { &self.source.name } else { &place.path });
                let message = match holder {
                    Some(holder) => format!("`{holder}` has no field `{}`", name.text),
                    None => "a text has no fields".to_owned(),
                };
                let is_here = |place: &Place| place.field.is_some_and(|it| it.field(&name.text).is_some());
                let hint = match *base {
                    Code::Root if here.iter().any(is_here) => {
                        format!("did you mean `.{}`, with a dot?", name.text)
                    }
                    Code::Root if self.definitions.contains_key(name.text.as_str()) => {
                        format!("did you mean `${}`?", name.text)
                    }
                    _ => suggest_field(&name.text, outer.iter().filter_map(|place| place.field)),
                };
                return Err(file.mistake(name.span.clone(), message).hint(hint));
            }
            unite(&mut shape, places);
        }
        let is_loose = self.source.loose_names;
        let code = if matches!(*base, Code::Root)
            && names.iter().all(|name| !name.text.contains(['@', '?', '*']))
        {
            Code::Fields(names.iter().map(|name| name_key(&name.text, is_loose)).collect())
        } else {
            Code::Step { base, names: NameTest::all(names.iter().map(|name| name.text.as_str()), is_loose) }
        };
        Ok((code, shape))
    }

    fn call(
        &mut self,
        file: File<'c>,
        input: &'c Expr,
        name: &Word,
        arguments: &'c [Expr],
        here: &Shape<'c>,
    ) -> Compiled<(Code, Shape<'c>)> {
        let (input, mut shape) = self.expression((file, input), here)?;
        if let Some(&definition) = self.functions.get(name.text.as_str()).and_then(|all| all.last()) {
            if let Some(argument) = arguments.first() {
                let message = format!("`{}` takes nothing in brackets", name.text);
                return Err(file
                    .mistake(argument.span.clone(), message)
                    .hint("it works on the value before the `|`"));
            }
            let (body, shape) = self.definition(definition, &shape)?;
            return Ok((Code::Each { over: Box::new(input), body: Box::new(body) }, shape));
        }
        let Some(function) = functions::all().find(|function| function.name == name.text) else {
            let known = functions::all().map(|function| function.name).chain(self.functions.keys().copied());
            let message = format!("there is no function `{}`", name.text);
            return Err(file.mistake(name.span.clone(), message).hint(did_you_mean(&name.text, known)));
        };
        let misuse = || misuse(file, name, function);
        let mut call = Call { input, function, pattern: None, table: None, argument: None };
        match (function.takes, arguments) {
            (Takes::Nothing, []) => {}
            (Takes::TableNamed(table), []) => call.table = Some(self.table(file, table, &name.span)?),
            (Takes::Table, [Expr { form: Form::Step { base, names }, span }]) => {
                match (&base.form, &names[..]) {
                    (Form::Root, [table]) => call.table = Some(self.table(file, &table.text, span)?),
                    _ => return Err(misuse()),
                }
            }
            (Takes::Pattern, [pattern]) => call.pattern = Some(as_pattern(pattern).ok_or_else(misuse)?),
            (Takes::PatternAndText, [pattern, text]) => {
                call.pattern = Some(as_pattern(pattern).ok_or_else(misuse)?);
                call.argument = Some(self.expression((file, text), here)?.0);
            }
            (Takes::Number, [Expr { form: Form::Text(text), .. }]) if text.parse::<f64>().is_err() => {
                return Err(misuse());
            }
            (Takes::Text | Takes::Number, [argument]) if !matches!(argument.form, Form::Pattern(_)) => {
                let (code, places) = self.expression((file, argument), here)?;
                call.argument = Some(code);
                unite(&mut shape, places);
            }
            _ => return Err(misuse()),
        }
        Ok((Code::Call(Box::new(call)), shape))
    }

    fn table(&mut self, file: File<'c>, name: &str, span: &Span) -> Compiled<Arc<Table>> {
        let Some(table) = self.tables.get(name) else {
            let hint = did_you_mean(name, self.tables.keys().map(String::as_str));
            return Err(file
                .mistake(
                    span.clone(),
                    format!("there is no table `{name}`, here or as crosswalks/{name}.csv"),
                )
                .hint(hint));
        };
        self.used_tables.insert(name.to_owned(), Arc::clone(table));
        Ok(Arc::clone(table))
    }
}

fn misuse(file: &SourceFile, name: &Word, function: &Function) -> crate::model::Mistake {
    let (takes, example) = match function.takes {
        Takes::Nothing | Takes::TableNamed(_) => ("nothing", ""),
        Takes::Text => ("a text", "(\", \")"),
        Takes::Number => ("a number", "(2)"),
        Takes::Table => ("the name of a table", "(relators)"),
        Takes::Pattern => ("a text or a pattern", "(\";\")"),
        Takes::PatternAndText => ("a text or a pattern, and another text", "(\"&\", \"and\")"),
    };
    file.mistake(name.span.clone(), format!("`{}` takes {takes} in brackets", function.name))
        .hint(format!("such as `| {}{example}`", function.name))
}

fn as_pattern(expr: &Expr) -> Option<Arc<Pattern>> {
    match &expr.form {
        Form::Pattern(pattern) => Some(Arc::clone(pattern)),
        Form::Text(text) if !text.is_empty() => Some(Arc::new(Pattern::literal(text))),
        _ => None,
    }
}

/// The place that a name leads to from `outer`, if the schema allows it there.
fn inside<'c>(outer: &Place<'c>, name: &str) -> Option<Place<'c>> {
    let field = match outer.field {
        Some(tuple) if name != ANY => {
            let declared =
                tuple.field(name).or_else(|| tuple.fields.iter().find(|it| name_fits(name, &it.name)))?;
            (declared.name != ANY && declared.name.matches('?').count() >= name.matches('?').count())
                .then_some(&**declared)
        }
        _ => None,
    };
    Some(Place { path: joined(&outer.path, name), field })
}

fn joined(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { [path, ".", name].concat() }
}

pub fn unite<'c>(shape: &mut Shape<'c>, places: Shape<'c>) {
    for place in places {
        if shape.len() < MOST_PLACES && shape.iter().all(|known| known.path != place.path) {
            shape.push(place);
        }
    }
}

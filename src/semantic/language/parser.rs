//! Reads a query, and looks its names up in the registry.
//!
//! ```text
//! query      = (SELECT mode? selected,+ FROM (sort? NAME),+ (WHERE any)? | mode? related) ("." | ";")?
//! any        = all (OR all)*
//! all        = single (AND single)*
//! single     = NOT single | "(" any ")" | related | column ("=" | "!=" | "<>") (TEXT | column | related)
//! related    = RELATIONSHIP "(" (NAME | TEXT | "?"),+ ")"
//! ```

use super::tokens::{Kind, Token, Tokens};
use super::{Column, Condition, Operand, Query, Variable, Wanted};
use crate::model::{Mistake, did_you_mean};
use crate::semantic::Registry;
use crate::semantic::conversion::Mode;
use crate::semantic::entry::{Attribute, Entry, Sort, Supply};
use crate::semantic::relationship::Relationship;

const DEEPEST: usize = 32;
const MOST_VARIABLES: usize = 8;
const KEYWORDS: [&str; 8] = ["SELECT", "EXACT", "AMBIGUOUS", "FROM", "WHERE", "AND", "OR", "NOT"];
const EXAMPLE: &str = "a query reads like: SELECT C.Id FROM Content C WHERE C.Schema = \"oai_dc\"";

type Parsed<T> = Result<T, Mistake>;

pub fn parse<'r>(registry: &'r Registry<'r>, text: &str) -> Parsed<Query<'r>> {
    let mut parser =
        Parser { registry, tokens: Tokens::new(text)?, variables: Vec::new(), warnings: Vec::new() };
    let is_select = parser.tokens.skip("SELECT");
    let mode = parser.mode();
    let (columns, condition, is_test) = if is_select { parser.select()? } else { parser.bare()? };
    let Parser { mut tokens, variables, warnings, .. } = parser;
    if tokens.peek(0).is(".") || tokens.peek(0).is(";") {
        tokens.take();
    }
    if tokens.peek(0).kind != Kind::End {
        let hint = "conditions follow WHERE, and are joined by AND or OR";
        return Err(tokens.expected("the end of the query").hint(hint));
    }
    Ok(Query { mode, variables, columns, condition, is_test, warnings })
}

struct Parser<'r> {
    registry: &'r Registry<'r>,
    tokens: Tokens,
    variables: Vec<Variable>,
    warnings: Vec<Mistake>,
}

/// A relationship as it is written, before its operands are checked.
struct Call<'r> {
    name: Token,
    relationship: Relationship,
    operands: Vec<Operand<'r>>,
}

impl<'r> Parser<'r> {
    fn mode(&mut self) -> Mode {
        if !self.tokens.skip("EXACT") && self.tokens.skip("AMBIGUOUS") {
            Mode::Ambiguous
        } else {
            Mode::Exact
        }
    }

    fn list<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.tokens.skip(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn select(&mut self) -> Parsed<(Vec<Column>, Condition<'r>, bool)> {
        let (first, second) = (self.tokens.peek(0), self.tokens.peek(1));
        if first.kind == Kind::Word && second.kind == Kind::Word && self.tokens.peek(2).is(".") {
            let hint = did_you_mean(&first.text, ["EXACT", "AMBIGUOUS"]);
            return Err(self.tokens.mistake(first, format!("there is no mode `{}`", first.text)).hint(hint));
        }
        let selected = if self.tokens.skip("*") { Vec::new() } else { self.list(",", Self::column_name)? };
        self.tokens.expect("FROM", EXAMPLE)?;
        self.list(",", Self::declaration)?;
        let mut columns: Vec<Column> =
            selected.iter().map(|name| self.column(name)).collect::<Parsed<_>>()?;
        if columns.is_empty() {
            for (variable, Variable { sort, .. }) in self.variables.iter().enumerate() {
                columns.extend(sort.attributes().map(|attribute| Column { variable, attribute }));
            }
        }
        let condition = if self.tokens.skip("WHERE") { self.any(0)? } else { Condition::All(Vec::new()) };
        Ok((columns, condition, false))
    }

    /// `Content C`, or only `C2` for another of the sort before it.
    fn declaration(&mut self) -> Parsed<()> {
        let first = self.tokens.peek(0).clone();
        let sorts = [Sort::Content, Sort::Service];
        let named =
            sorts.into_iter().find(|sort| first.is(sort.name()) || first.is(&format!("{}s", sort.name())));
        let inherited = self.variables.last().filter(|_| !is_name(self.tokens.peek(1))).map(|it| it.sort);
        let Some(sort) = named.or(inherited) else {
            let hint = did_you_mean(&first.text, sorts.map(Sort::name));
            return Err(self.tokens.expected("`Content` or `Service`").hint(hint));
        };
        if named.is_some() {
            self.tokens.take();
        }
        let name = self.name("a name such as `C`")?;
        if self.variable(&name).is_ok() {
            let mistake = self.tokens.mistake(&name, format!("`{}` is declared twice", name.text));
            return Err(mistake.hint("number them, as in `Content C1, C2`"));
        }
        if self.variables.len() == MOST_VARIABLES {
            return Err(self
                .tokens
                .mistake(&name, format!("a query has at most {MOST_VARIABLES} variables")));
        }
        self.variables.push(Variable { name: name.text, sort });
        Ok(())
    }

    /// A relationship on its own: a test of the entries that it names, or a look-up for the place left open.
    fn bare(&mut self) -> Parsed<(Vec<Column>, Condition<'r>, bool)> {
        if !self.is_at_call() {
            return Err(self.tokens.expected("`SELECT` or a relationship").hint(EXAMPLE));
        }
        let mut call = self.call()?;
        let mut named = call.operands.iter().filter_map(|operand| match *operand {
            Operand::Named(entry) => Some(entry),
            Operand::Variable(_) => None,
        });
        let Some(given) = named.next() else {
            let mistake = self.tokens.mistake(&call.name, "a relationship needs at least one id");
            return Err(mistake.hint("write it like `Translatable(?, \"harbour\")`"));
        };
        let is_test = call.operands.len() > 1 && named.count() + 1 == call.operands.len();
        if call.operands.len() == 1 {
            call.look_up(0);
        }
        let sort = call.relationship.partner(given.sort()).filter(|_| !is_test).unwrap_or(given.sort());
        self.variables.push(Variable { name: "X".to_owned(), sort });
        let id = Column { variable: 0, attribute: Attribute::Id };
        let subject = is_test.then(|| Condition::Has(id, Wanted::Text(given.id().into())));
        Ok((vec![id], Condition::All(subject.into_iter().chain([self.related(call)?]).collect()), is_test))
    }

    fn any(&mut self, depth: usize) -> Parsed<Condition<'r>> {
        let all = |parser: &mut Self| parser.list("AND", |parser| parser.single(depth)).map(Condition::All);
        let mut alternatives = self.list("OR", all)?;
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Condition::Any(alternatives) })
    }

    fn single(&mut self, depth: usize) -> Parsed<Condition<'r>> {
        if depth > DEEPEST {
            let message = format!("conditions nest more than {DEEPEST} deep");
            return Err(self.tokens.mistake(self.tokens.peek(0), message));
        }
        if self.tokens.skip("NOT") {
            return Ok(Condition::Not(Box::new(self.single(depth + 1)?)));
        }
        if self.tokens.skip("(") {
            let inner = self.any(depth + 1)?;
            return self.tokens.expect(")", "close each bracket that is opened").map(|()| inner);
        }
        if self.is_at_call() {
            let call = self.call()?;
            return self.related(call);
        }
        let name = self.column_name()?;
        let column = self.column(&name)?;
        if self.tokens.skip("!=") || self.tokens.skip("<>") {
            return Ok(Condition::Not(Box::new(self.comparison(column)?)));
        }
        self.tokens.expect("=", "an attribute is compared by `=` or `!=`")?;
        self.comparison(column)
    }

    /// What follows the equals sign.
    fn comparison(&mut self, column: Column) -> Parsed<Condition<'r>> {
        if self.tokens.peek(0).kind == Kind::Text {
            let value = self.tokens.take();
            return Ok(match self.wanted(column.attribute, &value) {
                Ok(wanted) => Condition::Has(column, wanted),
                Err(warning) => {
                    self.warnings.push(warning);
                    Condition::Any(Vec::new())
                }
            });
        }
        if self.is_at_call() {
            return self.compared_look_up(column);
        }
        if !self.variables.iter().any(|variable| self.tokens.peek(0).is(&variable.name)) {
            return Err(self.tokens.expected("a value").hint("text goes between \"quotes\""));
        }
        let name = self.column_name()?;
        let other = self.column(&name)?;
        let (a, b) = (column.attribute, other.attribute);
        if a != b && !(a.holds_schemas() && b.holds_schemas()) {
            let message = format!("`{}` cannot be compared with `{}`", a.names()[0], b.names()[0]);
            return Err(self.tokens.mistake(&name.1, message));
        }
        Ok(Condition::Shares(column, other))
    }

    fn compared_look_up(&mut self, column: Column) -> Parsed<Condition<'r>> {
        let mut call = self.call()?;
        let is_about_output =
            matches!(call.relationship, Relationship::ManipulatedBy | Relationship::Produce);
        match (column.attribute, &call.operands[..]) {
            (Attribute::Id | Attribute::Schema, [_]) => {
                call.look_up(column.variable);
                self.related(call)
            }
            // `S1.Input = ManipulatedBy(S2)`: S1 takes what another service has worked on.
            (Attribute::Inputs, &[other]) if is_about_output && self.sort(other) == Sort::Service => {
                let id = |variable| Column { variable, attribute: Attribute::Id };
                let same = match other {
                    Operand::Variable(other) => Condition::Shares(id(column.variable), id(other)),
                    Operand::Named(other) => {
                        Condition::Has(id(column.variable), Wanted::Text(other.id().into()))
                    }
                };
                let operands = vec![Operand::Variable(column.variable), other];
                let takes = Condition::Related(Relationship::Combinable, operands);
                Ok(Condition::All(vec![takes, Condition::Not(Box::new(same))]))
            }
            _ => {
                let mistake =
                    self.tokens.mistake(&call.name, "this look-up cannot be compared with that attribute");
                Err(mistake.hint("write it like `C1.Id = Translatable(C2)` or `S1.Input = Produce(S2)`"))
            }
        }
    }

    /// A name that the registry lacks is no error: nothing has it.
    fn wanted(&self, attribute: Attribute, value: &Token) -> Result<Wanted, Mistake> {
        let (declared, name) = (self.registry.declared, value.text.as_str());
        let unknown =
            |what, hint| self.tokens.mistake(value, format!("there is no {what} `{name}`")).hint(hint);
        let (what, terms) = match attribute {
            Attribute::Id if !name.contains('+') => {
                return self.entry(value).map(|_| Wanted::Text(name.into()));
            }
            Attribute::Id | Attribute::Name | Attribute::Presentations => {
                return Ok(Wanted::Text(name.into()));
            }
            Attribute::Schema | Attribute::Inputs | Attribute::Outputs => {
                let schema =
                    declared.schema(name).ok_or_else(|| unknown("schema", declared.schema_hint(name)))?;
                return Ok(Wanted::Schema(Supply::of([schema])));
            }
            Attribute::Semantics => ("semantic term", &declared.semantics),
            Attribute::Capabilities => ("capability", &declared.capabilities),
        };
        terms.named(name).map(Wanted::Term).ok_or_else(|| unknown(what, did_you_mean(name, terms.names())))
    }

    fn is_at_call(&self) -> bool {
        is_name(self.tokens.peek(0)) && self.tokens.peek(1).is("(")
    }

    fn call(&mut self) -> Parsed<Call<'r>> {
        let name = self.tokens.take();
        let Some(relationship) = Relationship::ALL.into_iter().find(|it| name.is(it.name())) else {
            let hint = did_you_mean(&name.text, Relationship::ALL.map(Relationship::name));
            return Err(self
                .tokens
                .mistake(&name, format!("there is no relationship `{}`", name.text))
                .hint(hint));
        };
        self.tokens.take();
        let operands = self.list(",", |parser| match parser.tokens.peek(0).kind {
            Kind::Text => {
                let id = parser.tokens.take();
                parser.entry(&id).map(Operand::Named)
            }
            _ if parser.variables.is_empty() && parser.tokens.peek(0).is("?") => {
                parser.tokens.take();
                Ok(Operand::Variable(0))
            }
            _ => {
                let name = parser.name("a variable, or an id in quotes")?;
                parser.variable(&name).map(Operand::Variable)
            }
        })?;
        self.tokens.expect(")", "write it like `Translatable(C1, C2)`")?;
        Ok(Call { name, relationship, operands })
    }

    fn related(&self, Call { name, relationship, operands }: Call<'r>) -> Parsed<Condition<'r>> {
        let partner = relationship.partner(self.sort(operands[0]));
        let has_enough = operands.len() == 2 || operands.len() > 2 && relationship == Relationship::Combine;
        if has_enough && operands[1..].iter().all(|&other| Some(self.sort(other)) == partner) {
            return Ok(Condition::Related(relationship, operands));
        }
        Err(self
            .tokens
            .mistake(&name, format!("`{}` relates {}", relationship.name(), relationship.signature())))
    }

    fn sort(&self, operand: Operand) -> Sort {
        match operand {
            Operand::Variable(variable) => self.variables[variable].sort,
            Operand::Named(entry) => entry.sort(),
        }
    }

    fn entry(&self, id: &Token) -> Parsed<Entry<'r>> {
        self.registry.entries().find(|entry| entry.id() == id.text).ok_or_else(|| {
            let hint = did_you_mean(&id.text, self.registry.entries().map(Entry::id));
            self.tokens.mistake(id, format!("there is no content or service `{}`", id.text)).hint(hint)
        })
    }

    fn name(&mut self, what: &str) -> Parsed<Token> {
        if is_name(self.tokens.peek(0)) {
            Ok(self.tokens.take())
        } else {
            Err(self.tokens.expected(what).hint(EXAMPLE))
        }
    }

    fn variable(&self, name: &Token) -> Parsed<usize> {
        self.variables.iter().position(|variable| name.is(&variable.name)).ok_or_else(|| {
            let hint = match self.variables.is_empty() {
                true => "an id goes between \"quotes\"".to_owned(),
                false => did_you_mean(&name.text, self.variables.iter().map(|it| it.name.as_str())),
            };
            self.tokens.mistake(name, format!("`{}` is not declared after FROM", name.text)).hint(hint)
        })
    }

    fn column_name(&mut self) -> Parsed<(Token, Token)> {
        let variable = self.name("an attribute such as `C.Id`")?;
        self.tokens.expect(".", "an attribute follows its variable, as in `C.Id`")?;
        Ok((variable, self.name("the name of an attribute")?))
    }

    fn column(&self, (variable, attribute): &(Token, Token)) -> Parsed<Column> {
        let variable = self.variable(variable)?;
        let sort = self.variables[variable].sort;
        let known = sort.attributes().into_iter().find(|it| it.names().iter().any(|name| attribute.is(name)));
        known.map(|attribute| Column { variable, attribute }).ok_or_else(|| {
            let hint = did_you_mean(&attribute.text, sort.attributes().map(|it| it.names()[0]));
            self.tokens
                .mistake(attribute, format!("{} has no attribute `{}`", sort.name(), attribute.text))
                .hint(hint)
        })
    }
}

impl Call<'_> {
    /// Puts a variable in the place of what is sought: first, except for the parts of a service.
    fn look_up(&mut self, variable: usize) {
        self.operands
            .insert(usize::from(self.relationship == Relationship::Combine), Operand::Variable(variable));
    }
}

fn is_name(token: &Token) -> bool {
    token.kind == Kind::Word && !KEYWORDS.iter().any(|keyword| token.is(keyword))
}

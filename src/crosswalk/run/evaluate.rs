//! Evaluates expressions. `here` is the place on the stack of the value that `.` stands for.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use super::{ALLOWANCE, COST_OF_VALUE, Interpreter, ROOT};
use crate::crosswalk::Unrecognised;
use crate::crosswalk::functions::{Action, Arguments, compare};
use crate::crosswalk::program::{Call, Code, NameTest};
use crate::crosswalk::syntax::Comparison;
use crate::crosswalk::value::Value;
use crate::model::Node;

impl<'a> Interpreter<'a, '_> {
    /// Pushes an expression's values, and says where they lie.
    pub(super) fn values(&mut self, code: &'a Code, here: usize) -> Range<usize> {
        let start = self.stack.len();
        self.evaluate(code, here);
        start..self.stack.len()
    }

    /// A condition holds if it gives a value.
    pub(super) fn holds(&mut self, condition: &'a Code, here: usize) -> bool {
        match condition {
            Code::Not(inner) => !self.holds(inner, here),
            Code::And(parts) => parts.iter().all(|part| self.holds(part, here)),
            Code::Or(parts) => parts.iter().any(|part| self.holds(part, here)),
            _ => {
                let values = self.values(condition, here);
                let holds = self.any_present(&values);
                self.stack.truncate(values.start);
                holds
            }
        }
    }

    fn any_present(&self, values: &Range<usize>) -> bool {
        self.stack[values.clone()].iter().any(Value::is_present)
    }

    /// Most expressions are of the kinds that are handled here, without the cost of a call.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, code: &'a Code, here: usize) {
        if self.is_exhausted() {
            return;
        }
        let start = self.stack.len();
        match code {
            Code::Here => self.copy(here..here + 1),
            Code::Fields(keys) => self.own_fields(keys),
            Code::Step { base, names } if matches!(**base, Code::Here) => self.step(here, names),
            Code::Call(call) => self.call(call, here),
            _ => self.evaluate_others(code, here),
        }
        self.spent += COST_OF_VALUE * (1 + self.stack.len() - start);
    }

    fn evaluate_others(&mut self, code: &'a Code, here: usize) {
        match code {
            Code::Here | Code::Fields(_) | Code::Call(_) => self.evaluate(code, here),
            Code::Text(text) => self.stack.push(Value::new(text.as_str())),
            Code::Root => self.copy(ROOT..ROOT + 1),
            Code::Variable(slot) => self.copy(self.variables[*slot].clone()),
            Code::Step { base, names } => {
                self.replace_each(base, here, |interpreter, at| interpreter.step(at, names))
            }
            Code::Descendants(base) => self.replace_each(base, here, |interpreter, at| {
                interpreter.stack.extend(
                    interpreter.stack[at].node.into_iter().flat_map(Node::descendants).map(Value::of),
                );
            }),
            Code::Filter { base, condition } => {
                let values = self.values(base, here);
                self.keep(values, |interpreter, at| interpreter.holds(condition, at));
            }
            Code::Slice { base, positions, is_positional } => {
                self.slice(base, positions, *is_positional, here)
            }
            Code::Concatenate(parts) => self.concatenate(parts, here),
            Code::List(parts) => parts.iter().for_each(|part| self.evaluate(part, here)),
            Code::Or(parts) => self.first_present(parts, here),
            Code::And(parts) => {
                if let Some((last, others)) = parts.split_last()
                    && others.iter().all(|part| self.holds(part, here))
                {
                    self.evaluate(last, here);
                }
            }
            Code::Not(condition) => {
                if !self.holds(condition, here) {
                    self.stack.push(Value::new("true"));
                }
            }
            Code::Compare { left, comparison, right } => self.compare(left, *comparison, right, here),
            Code::OneOf { left, texts } => {
                let values = self.values(left, here);
                self.spent += values.len() * texts.len();
                self.keep(values, |interpreter, at| {
                    // The constants are a few bytes long, for which a loop is quicker than a call to memcmp.
                    let value = &interpreter.stack[at].text;
                    texts.iter().any(|text| text.len() == value.len() && text.bytes().eq(value.bytes()))
                });
            }
            Code::Matches { left, pattern } => {
                let values = self.values(left, here);
                self.keep(values, |interpreter, at| {
                    pattern.regex().is_some_and(|it| it.is_match(&interpreter.stack[at].text))
                });
            }
            Code::If { condition, then, otherwise } => {
                self.choose(condition, then, otherwise.as_deref(), here)
            }
            Code::Each { over, body } => {
                self.replace_each(over, here, |interpreter, at| interpreter.evaluate(body, at))
            }
        }
    }

    #[inline]
    fn copy(&mut self, values: Range<usize>) {
        for at in values {
            let value = self.stack[at].clone();
            self.spent += if let Cow::Owned(text) = &value.text { text.len() } else { 0 };
            self.stack.push(value);
        }
    }

    fn own_fields(&mut self, keys: &[u64]) {
        self.spent += self.fields.each(keys, |node| self.stack.push(Value::of(node)));
    }

    fn step(&mut self, from: usize, names: &[NameTest]) {
        let Some(node) = self.stack[from].node else { return };
        let mut wants_elements = false;
        for test in names {
            match test {
                NameTest::Attribute(name) => {
                    self.stack.extend(node.attributes().find(|it| it.name() == name).map(Value::of))
                }
                _ => wants_elements = true,
            }
        }
        if wants_elements {
            for child in node.children() {
                let name = child.name();
                self.spent += 1;
                if names.iter().any(|test| test.accepts_element(name)) {
                    self.stack.push(Value::of(child));
                }
            }
        }
    }

    /// Puts in the place of each value of `over` whatever `work` pushes for it.
    fn replace_each(&mut self, over: &'a Code, here: usize, mut work: impl FnMut(&mut Self, usize)) {
        let values = self.values(over, here);
        values.clone().for_each(|at| work(self, at));
        self.remove(values);
    }

    /// Takes values out from under those that were made of them.
    #[inline]
    fn remove(&mut self, values: Range<usize>) {
        if !values.is_empty() {
            (values.end..self.stack.len()).for_each(|at| self.stack.swap(at - values.len(), at));
            self.stack.truncate(self.stack.len() - values.len());
        }
    }

    /// Cuts the stack back to those of `values` that pass the test.
    fn keep(&mut self, values: Range<usize>, mut test: impl FnMut(&mut Self, usize) -> bool) {
        let mut end = values.start;
        for at in values {
            if test(self, at) {
                self.stack.swap(end, at);
                end += 1;
            }
        }
        self.stack.truncate(end);
    }

    fn first_present(&mut self, alternatives: &'a [Code], here: usize) {
        let start = self.stack.len();
        for alternative in alternatives {
            self.stack.truncate(start);
            let values = self.values(alternative, here);
            if self.any_present(&values) {
                return;
            }
        }
    }

    fn slice(&mut self, base: &'a Code, positions: &Range<usize>, is_positional: bool, here: usize) {
        let values = self.values(base, here);
        self.keep(values, |interpreter, at| {
            let value = &mut interpreter.stack[at];
            if let Some(node) = value.node.filter(|node| is_positional && node.text().trim() == value.text) {
                value.text = node.text().trim_start_matches(['\r', '\n']).into();
            }
            value.text = match &value.text {
                Cow::Borrowed(text) => characters(text, positions).into(),
                Cow::Owned(text) => characters(text, positions).to_owned().into(),
            };
            value.is_present()
        });
    }

    fn compare(&mut self, left: &'a Code, comparison: Comparison, right: &'a Code, here: usize) {
        let values = self.values(left, here);
        // A variable may hold thousands of names, and is compared where it lies.
        let others = match right {
            _ if values.is_empty() => return,
            Code::Variable(slot) => self.variables[*slot].clone(),
            _ => self.values(right, here),
        };
        self.spent += values.len() * others.len();
        self.keep(values, |interpreter, at| {
            let value = &interpreter.stack[at];
            let passes = |other: &Value| match comparison {
                Comparison::Equal => value.text == other.text,
                Comparison::Less => compare(value, other).is_some_and(|order| order.is_lt()),
                Comparison::LessOrEqual => compare(value, other).is_some_and(|order| order.is_le()),
                Comparison::Greater => compare(value, other).is_some_and(|order| order.is_gt()),
                Comparison::GreaterOrEqual => compare(value, other).is_some_and(|order| order.is_ge()),
            };
            !interpreter.is_exhausted() && interpreter.stack[others.clone()].iter().any(passes)
        });
    }

    fn choose(&mut self, condition: &'a Code, then: &'a Code, otherwise: Option<&'a Code>, here: usize) {
        let deciding = self.values(condition, here);
        let holds = self.any_present(&deciding);
        let blend =
            self.trace.as_mut().filter(|_| holds).map(|trace| trace.blend(&self.stack[deciding.clone()]));
        self.stack.truncate(deciding.start);
        let Some(branch) = (if holds { Some(then) } else { otherwise }) else { return };
        let values = self.values(branch, here);
        // A constant comes from the fields that decided on it.
        for value in self.stack[values].iter_mut().filter(|value| value.node.is_none()) {
            value.blend = value.blend.or(blend);
        }
    }

    /// A part with one value goes into every result; parts with several are paired off in order.
    fn concatenate(&mut self, parts: &'a [Code], here: usize) {
        let start = self.stack.len();
        let mut operands = Vec::new();
        for part in parts.iter().filter(|part| !matches!(part, Code::Text(_))) {
            let values = self.values(part, here);
            self.keep(values.clone(), |interpreter, at| interpreter.stack[at].is_present());
            operands.push(values.start..self.stack.len());
        }
        let end = self.stack.len();
        for row in 0..operands.iter().map(Range::len).max().unwrap_or(1) {
            if self.is_exhausted() {
                break;
            }
            let in_row = |values: &Range<usize>| {
                self.stack[values.clone()].get(if values.len() == 1 { 0 } else { row })
            };
            let present = || operands.iter().filter_map(in_row);
            let text = joined(parts, operands.iter().map(|values| in_row(values).map(|value| &value.text)));
            let blend = self.trace.as_mut().map(|trace| trace.blend(present()));
            let node = present().next().and_then(|value| value.node);
            self.spent += text.len();
            self.stack.push(Value { text, node, blend });
        }
        self.remove(start..end);
    }

    fn call(&mut self, call: &'a Call, here: usize) {
        let start = self.stack.len();
        let values = self.values(&call.input, here);
        if !self.stack[values.clone()].iter().all(Value::is_present) {
            self.keep(values, |interpreter, at| interpreter.stack[at].is_present());
        }
        let values = start..self.stack.len();
        if !values.is_empty() || matches!(call.function.action, Action::Count) {
            self.apply_function(call, values, here);
        }
    }

    #[inline(never)]
    fn apply_function(&mut self, call: &'a Call, values: Range<usize>, here: usize) {
        let start = values.start;
        if let Some(trace) = self.trace.as_mut().filter(|_| Unrecognised::watches(call.function.name)) {
            let texts = self.stack[values.clone()].iter().map(|value| value.text.to_string());
            trace.inputs.extend(texts.map(|text| (call.function.name, text)));
        }
        let arguments = self.arguments(call, here);
        match call.function.action {
            Action::Change(change) => self.keep(values, |interpreter, at| {
                let value = &mut interpreter.stack[at];
                value.text = match &value.text {
                    Cow::Borrowed(text) => change(text, &arguments).unwrap_or_default(),
                    Cow::Owned(text) => change(text, &arguments).unwrap_or_default().into_owned().into(),
                };
                if let Cow::Owned(text) = &value.text {
                    interpreter.spent += text.len();
                }
                if arguments.is_overgrown.get() {
                    interpreter.spent = ALLOWANCE + 1;
                }
                value.is_present() && !interpreter.is_exhausted()
            }),
            Action::Divide(divide) => {
                for at in values.clone() {
                    let Value { text, node, blend } = std::mem::take(&mut self.stack[at]);
                    let mut push = |text: Cow<'a, str>| self.stack.push(Value { text, node, blend });
                    match &text {
                        Cow::Borrowed(text) => divide(text, &arguments, &mut |piece| push(piece.into())),
                        Cow::Owned(text) => {
                            divide(text, &arguments, &mut |piece| push(piece.to_owned().into()))
                        }
                    }
                }
                self.remove(values);
            }
            Action::Multiply(multiply) => {
                for at in values.clone() {
                    let Value { text, node, blend } = std::mem::take(&mut self.stack[at]);
                    if self.spent + COST_OF_VALUE * self.stack.len() <= ALLOWANCE {
                        multiply(&text, &mut |new| self.stack.push(Value { text: new.into(), node, blend }));
                    }
                }
                self.remove(values);
            }
            Action::Navigate(navigate) => {
                for at in values.clone() {
                    let Some(node) = self.stack[at].node else { continue };
                    self.spent += navigate(node, &arguments, &mut |found| self.stack.push(Value::of(found)));
                }
                self.remove(values);
            }
            Action::Arrange(arrange) => {
                let kept = arrange(&mut self.stack[values]);
                self.stack.truncate(start + kept);
            }
            Action::Combine(combine) => {
                self.spent += self.stack[values.clone()]
                    .iter()
                    .map(|it| it.text.len() + arguments.text.len())
                    .sum::<usize>();
                let text = if self.is_exhausted() { None } else { combine(&self.stack[values], &arguments) };
                self.conclude(start, text);
            }
            Action::Count => self.conclude(start, Some(values.len().to_string().into())),
        }
    }

    fn arguments(&mut self, call: &'a Call, here: usize) -> Arguments<'a> {
        let text = call.argument.as_ref().and_then(|argument| {
            let values = self.values(argument, here);
            self.stack.drain(values).find(Value::is_present)
        });
        Arguments {
            regex: call.pattern.as_ref().and_then(|pattern| pattern.regex()),
            table: call.table.as_deref(),
            text: text.unwrap_or_default().text,
            is_overgrown: Cell::new(false),
        }
    }

    /// Puts one value in the place of all those from `start` on.
    fn conclude(&mut self, start: usize, text: Option<Cow<'a, str>>) {
        let blend = self.trace.as_mut().map(|trace| trace.blend(&self.stack[start..]));
        let node = self.stack.get(start).and_then(|value| value.node);
        self.stack.truncate(start);
        self.stack.extend(text.map(|text| Value { text, node, blend }));
    }
}

/// The characters at some positions, without blanks around them.
fn characters<'t>(text: &'t str, positions: &Range<usize>) -> &'t str {
    let offset = |position: usize| match text.as_bytes().get(..position) {
        Some(before) if before.is_ascii() => position,
        _ => text.char_indices().nth(position).map_or(text.len(), |(offset, _)| offset),
    };
    text[offset(positions.start)..offset(positions.end)].trim()
}

/// Writes the parts of a `+` one after the other; `operands` are the values of those that are not constant.
///
/// A constant belongs to the value after it, and drops out if that is missing or if it would separate that
/// value from nothing. A constant at the end closes the last value, and stays if what opened it did.
fn joined<'a, 'v>(
    parts: &'a [Code],
    mut operands: impl Iterator<Item = Option<&'v Cow<'a, str>>>,
) -> Cow<'a, str>
where
    'a: 'v,
{
    let mut text = Cow::Borrowed("");
    let (mut constants_from, mut is_open) = (0, true);
    let write_constants = |text: &mut Cow<'a, str>, constants: &'a [Code]| {
        for constant in constants {
            if let Code::Text(constant) = constant {
                *text += constant.as_str();
            }
        }
    };
    for (at, _) in parts.iter().enumerate().filter(|(_, part)| !matches!(part, Code::Text(_))) {
        is_open = false;
        if let Some(operand) = operands.next().flatten() {
            is_open = constants_from == 0 || constants_from == at || !text.is_empty();
            if is_open {
                write_constants(&mut text, &parts[constants_from..at]);
            }
            match text.is_empty() {
                true => text.clone_from(operand),
                false => text.to_mut().push_str(operand),
            }
        }
        constants_from = at + 1;
    }
    if is_open {
        write_constants(&mut text, &parts[constants_from..]);
    }
    text
}

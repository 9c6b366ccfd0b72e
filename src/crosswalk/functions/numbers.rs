//! Arithmetic. A value that is no number drops out.

use std::borrow::Cow;

use super::Takes::{Nothing, Number};
use super::{Action, Arguments, Function, change, combine};
use crate::crosswalk::value::Value;

pub const FUNCTIONS: &[Function] = &[
    change("number", Nothing, |text, _| written(first_number(text)?)),
    change("add", Number, |text, with| calculate(text, with, |a, b| a + b)),
    change("subtract", Number, |text, with| calculate(text, with, |a, b| a - b)),
    change("multiply", Number, |text, with| calculate(text, with, |a, b| a * b)),
    change("divide", Number, |text, with| calculate(text, with, |a, b| a / b)),
    change("round", Number, |text, with| {
        calculate(text, with, |number, places| (number * 10f64.powf(places)).round() / 10f64.powf(places))
    }),
    Function { name: "count_up", takes: Nothing, action: Action::Multiply(count_up) },
    combine("sum", Nothing, |values, _| {
        written(values.iter().filter_map(Value::number).reduce(|a, b| a + b)?)
    }),
];

/// 1, 2 and so on up to a number. A number past the limit gives nothing.
fn count_up(text: &str, give: &mut dyn FnMut(String)) {
    const MOST: u16 = 1000;
    (1..=text.trim().parse().ok().filter(|&last| last <= MOST).unwrap_or(0))
        .for_each(|it: u16| give(it.to_string()));
}

fn calculate<'t>(text: &str, with: &Arguments, operation: fn(f64, f64) -> f64) -> Option<Cow<'t, str>> {
    written(operation(text.trim().parse().ok()?, with.text.trim().parse().ok()?))
}

/// Ten decimal places hide the noise of binary fractions: 0.1 + 0.2 is 0.3.
fn written<'t>(number: f64) -> Option<Cow<'t, str>> {
    let text = number.is_finite().then(|| format!("{number:.10}"))?;
    let text = text.trim_end_matches('0').trim_end_matches('.');
    Some(if text == "-0" { "0" } else { text }.to_owned().into())
}

/// A comma before three digits groups thousands, unless a point has done so; any other is a decimal mark.
fn first_number(text: &str) -> Option<f64> {
    let (before, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
    let figure = rest
        .split(|c: char| !c.is_ascii_digit() && !matches!(c, '.' | ','))
        .next()?
        .trim_end_matches(['.', ',']);
    let plain = match figure.rsplit_once(',') {
        Some((whole, fraction))
            if !fraction.contains('.') && (fraction.len() != 3 || whole.contains('.')) =>
        {
            format!("{}.{fraction}", whole.replace('.', ""))
        }
        _ => figure.replace(',', ""),
    };
    let is_negative = before.strip_suffix('-').is_some_and(|before| !before.ends_with(char::is_alphanumeric));
    plain.parse().ok().map(|number: f64| if is_negative { -number } else { number })
}

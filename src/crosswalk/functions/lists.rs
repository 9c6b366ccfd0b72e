//! Functions on all the values together.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::Takes::{Nothing, Number, Table, Text};
use super::{Action, Function, arrange, combine};
use crate::crosswalk::value::Value;

pub const FUNCTIONS: &[Function] = &[
    arrange("first", |_| 1),
    arrange("last", |values| only(values, values.len() - 1)),
    arrange("rest", |values| {
        values.rotate_left(1);
        values.len() - 1
    }),
    combine("nth", Number, |values, with| {
        Some(values.get(with.text.parse::<usize>().ok()?.checked_sub(1)?)?.text.clone())
    }),
    arrange("positions", |values| {
        values
            .iter_mut()
            .zip(1usize..)
            .for_each(|(value, position)| value.text = position.to_string().into());
        values.len()
    }),
    arrange("longest", |values| {
        let longest = (0..values.len()).rev().max_by_key(|&at| values[at].text.chars().count());
        only(values, longest.unwrap_or(0))
    }),
    arrange("sort", sort),
    arrange("unique", unique),
    combine("join", Text, |values, with| match values {
        [only] => Some(only.text.clone()),
        _ => Some(values.iter().map(|value| value.text.as_ref()).collect::<Vec<_>>().join(&with.text).into()),
    }),
    combine("classify", Table, |values, with| {
        Some(with.table?.classify(values.iter().map(|it| &*it.text))?.into())
    }),
    Function { name: "count", takes: Nothing, action: Action::Count },
];

/// Numbers compare as numbers and texts as texts. A number and a text do not compare.
pub fn compare(a: &Value, b: &Value) -> Option<Ordering> {
    match (a.number(), b.number()) {
        (Some(a), Some(b)) => a.partial_cmp(&b),
        (None, None) => Some(a.text.cmp(&b.text)),
        _ => None,
    }
}

fn only(values: &mut [Value], at: usize) -> usize {
    values.swap(0, at);
    1
}

fn sort(values: &mut [Value]) -> usize {
    values.sort_by(|a, b| compare(a, b).unwrap_or_else(|| a.number().is_none().cmp(&b.number().is_none())));
    values.len()
}

fn unique(values: &mut [Value]) -> usize {
    let mut seen = HashSet::new();
    let firsts: Vec<usize> =
        (0..values.len()).filter(|&at| seen.insert(values[at].text.to_lowercase())).collect();
    firsts.iter().enumerate().for_each(|(to, &from)| values.swap(to, from));
    firsts.len()
}

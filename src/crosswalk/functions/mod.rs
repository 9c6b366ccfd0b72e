//! The functions that a value can be passed to with `|`. docs/crosswalks.md has an example of each.

mod bibliographic;
mod fields;
mod lists;
mod numbers;
mod texts;

use std::borrow::Cow;
use std::cell::Cell;

use regex::Regex;

pub use lists::compare;

use super::table::Table;
use super::value::Value;
use crate::model::Node;

pub struct Function {
    pub name: &'static str,
    pub takes: Takes,
    pub action: Action,
}

/// What stands in a function's brackets.
#[derive(Clone, Copy)]
pub enum Takes {
    Nothing,
    Text,
    Number,
    Pattern,
    PatternAndText,
    Table,
    /// Nothing, but it reads this table.
    TableNamed(&'static str),
}

pub struct Arguments<'a> {
    pub regex: Option<&'a Regex>,
    pub table: Option<&'a Table>,
    /// A text or a number; empty where it is missing.
    pub text: Cow<'a, str>,
    /// Set by a function whose result would be too large to make. The record is then rejected.
    pub is_overgrown: Cell<bool>,
}

type Change = for<'t> fn(&'t str, &Arguments<'t>) -> Option<Cow<'t, str>>;
type Divide = for<'t> fn(&'t str, &Arguments<'t>, &mut dyn FnMut(&'t str));
type Navigate = for<'t> fn(Node<'t>, &Arguments<'t>, &mut dyn FnMut(Node<'t>)) -> usize;
type Arrange = fn(&mut [Value]) -> usize;
type Combine = for<'t> fn(&[Value<'t>], &Arguments<'t>) -> Option<Cow<'t, str>>;

/// Missing values never reach a function, and but for `count` none is called without a value.
#[derive(Clone, Copy)]
pub enum Action {
    /// Changes each value, or drops it.
    Change(Change),
    /// Cuts each value into pieces.
    Divide(Divide),
    /// Makes several new values of each.
    Multiply(fn(&str, &mut dyn FnMut(String))),
    /// Moves the values to keep to the front, and says how many they are.
    Arrange(Arrange),
    /// Makes one value of all.
    Combine(Combine),
    /// Gives, for each field, some of the fields beside it, and says how many it looked at.
    Navigate(Navigate),
    Count,
}

pub fn all() -> impl Iterator<Item = &'static Function> {
    [texts::FUNCTIONS, lists::FUNCTIONS, fields::FUNCTIONS, numbers::FUNCTIONS, bibliographic::FUNCTIONS]
        .into_iter()
        .flatten()
}

const fn change(name: &'static str, takes: Takes, change: Change) -> Function {
    Function { name, takes, action: Action::Change(change) }
}

const fn divide(name: &'static str, takes: Takes, divide: Divide) -> Function {
    Function { name, takes, action: Action::Divide(divide) }
}

const fn arrange(name: &'static str, arrange: Arrange) -> Function {
    Function { name, takes: Takes::Nothing, action: Action::Arrange(arrange) }
}

const fn combine(name: &'static str, takes: Takes, combine: Combine) -> Function {
    Function { name, takes, action: Action::Combine(combine) }
}

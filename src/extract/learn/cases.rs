//! The examples that one field is learned from.

use super::examples::{Example, Finder};
use crate::extract::levels::Levels;
use crate::extract::page::{Scope, Span};

/// A record on a sample page.
pub struct Case<'c> {
    pub levels: &'c Levels<'c>,
    pub finder: &'c Finder<'c>,
    pub scope: Scope,
    pub example: Option<Example>,
    /// The values of the other fields learned so far.
    pub earlier: Vec<(String, Vec<Span>)>,
}

pub struct FieldExamples<'l> {
    pub field: &'l str,
    pub is_list: bool,
    /// Whether a record may have several values, though the examples may not show it.
    pub repeats: bool,
    /// Whether a record is lost without it.
    pub is_vital: bool,
    /// The fields that it may be placed by.
    pub surer: &'l [String],
}

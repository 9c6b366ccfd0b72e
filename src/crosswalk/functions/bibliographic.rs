//! Functions for what library records hold.

use std::borrow::Cow;

use super::Takes::{Nothing, Table, TableNamed, Text};
use super::{Arguments, Function, change, combine, divide};
use crate::crosswalk::value::Value;
use crate::text::{dates, identifiers, isbd, languages, markup, names, responsibility};

pub const FUNCTIONS: &[Function] = &[
    change("trim_punctuation", Nothing, |text, _| Some(isbd::trim_punctuation(text).into())),
    change("unbracket", Nothing, |text, _| Some(isbd::unbracket(text))),
    combine("punctuate", Table, punctuate),
    change("plain_text", Nothing, |text, _| Some(markup::plain_text(text))),
    change("personal_name", Nothing, |text, _| Some(names::bare(text).into())),
    divide("split_names", Nothing, |text, _, give| names::split(text).into_iter().for_each(give)),
    change("surname", Nothing, |text, _| Some(names::Name::of(text).surname.into())),
    change("forenames", Nothing, |text, _| Some(names::Name::of(text).forenames.into())),
    change("surname_first", Nothing, |text, _| Some(names::Name::of(text).surname_first().into())),
    change("forenames_first", Nothing, |text, _| Some(names::Name::of(text).forenames_first().into())),
    change("credit_for", Text, |text, with| responsibility::credit(text, &with.text).map(Cow::from)),
    change("year", Nothing, |text, _| dates::year(text)),
    change("date", Nothing, |text, _| dates::date(text)),
    change("spreadsheet_date", Nothing, |text, _| dates::spreadsheet_date(text).map(Cow::from)),
    change("isbn", Nothing, |text, _| identifiers::isbn(text).map(Cow::from)),
    change("issn", Nothing, |text, _| identifiers::issn(text).map(Cow::from)),
    change("doi", Nothing, |text, _| identifiers::doi(text).map(Cow::from)),
    change("oclc", Nothing, |text, _| identifiers::oclc(text).map(Cow::from)),
    change("lccn", Nothing, |text, _| identifiers::lccn(text).map(Cow::from)),
    change("url", Nothing, |text, _| url(text).map(Cow::from)),
    divide("language", Nothing, |text, _, give| languages::codes(text, &mut |code| give(code))),
    change("language_name", Nothing, |text, _| languages::name(text).map(Cow::from)),
    combine("resource_type", TableNamed("resource_types"), |values, with| {
        Some(with.table?.classify(values.iter().map(|value| &*value.text))?.into())
    }),
];

/// Joins subfields, putting before each the mark that the table gives for its name.
fn punctuate<'t>(values: &[Value<'t>], with: &Arguments<'t>) -> Option<Cow<'t, str>> {
    if let [Value { text: Cow::Borrowed(only), .. }] = values {
        return Some(isbd::trim_punctuation(only).into());
    }
    let marks = with.table?;
    let parts = values.iter().map(|value| (value.node.and_then(|node| marks.get(node.name())), &*value.text));
    Some(isbd::join(parts, values.iter().map(|value| value.text.len() + 4).sum()).into())
}

/// Only addresses that are safe behind a link: never `javascript:` or `data:`.
fn url(text: &str) -> Option<&str> {
    let text = text.trim().trim_start_matches('<').trim_end_matches('>');
    let (scheme, rest) = text.split_once("://")?;
    let host = rest.split('/').next()?;
    let is_known = ["http", "https", "ftp"].iter().any(|known| scheme.eq_ignore_ascii_case(known));
    (is_known && !host.is_empty() && !host.contains(char::is_whitespace)).then_some(text)
}

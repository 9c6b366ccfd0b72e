//! Functions on any text.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::Takes::{Nothing, Pattern, PatternAndText, Table};
use super::{Arguments, Function, change, divide};

/// A replacement is not made where it could give more than this many bytes.
const LONGEST_REPLACEMENT: usize = 64 << 20;

pub const FUNCTIONS: &[Function] = &[
    change("lower", Nothing, |text, _| {
        Some(if text.chars().any(char::is_uppercase) { text.to_lowercase().into() } else { text.into() })
    }),
    change("upper", Nothing, |text, _| Some(text.to_uppercase().into())),
    change("capitalise", Nothing, |text, _| {
        let mut characters = text.chars();
        Some(characters.next()?.to_uppercase().chain(characters).collect())
    }),
    change("length", Nothing, |text, _| Some(text.nfc().count().to_string().into())),
    change("replace", PatternAndText, replace),
    change("remove", Pattern, replace),
    change("before", Pattern, |text, with| {
        Some(with.regex?.find(text).map_or(text, |found| text[..found.start()].trim_end()).into())
    }),
    change("after", Pattern, |text, with| Some(text[with.regex?.find(text)?.end()..].trim_start().into())),
    change("find", Pattern, |text, with| {
        let regex = with.regex?;
        let found =
            if regex.captures_len() == 1 { regex.find(text)? } else { wanted_part(&regex.captures(text)?)? };
        Some(found.as_str().into())
    }),
    divide("find_all", Pattern, |text, with, give| {
        let matches = with.regex.into_iter().flat_map(|regex| regex.captures_iter(text));
        matches.filter_map(|groups| wanted_part(&groups)).for_each(|found| give(found.as_str()));
    }),
    divide("split", Pattern, |text, with, give| {
        let pieces = with.regex.into_iter().flat_map(|regex| regex.split(text));
        pieces.map(str::trim).filter(|piece| !piece.is_empty()).for_each(give);
    }),
    change("lookup", Table, |text, with| with.table?.get(text).map(Cow::from)),
    change("recode", Table, |text, with| Some(with.table?.get(text).unwrap_or(text).into())),
];

fn replace<'t>(text: &'t str, with: &Arguments<'t>) -> Option<Cow<'t, str>> {
    let regex = with.regex?;
    // Each `$1` may repeat the whole text.
    let repeats = if regex.captures_len() > 1 { with.text.matches('$').count() } else { 0 };
    let room = LONGEST_REPLACEMENT.saturating_sub(text.len().saturating_mul(repeats));
    let overgrows = |matches: usize| matches.saturating_mul(with.text.len()) > room;
    if overgrows(text.len()) && overgrows(regex.find_iter(text).count()) {
        with.is_overgrown.set(true);
        return None;
    }
    // `$1` stands for a group only where the pattern has groups; otherwise a dollar is a dollar.
    let replaced = match regex.captures_len() {
        1 => regex.replace_all(text, regex::NoExpand(&with.text)),
        _ => regex.replace_all(text, with.text.as_ref()),
    };
    Some(match replaced {
        Cow::Owned(replaced) if replaced.trim().len() < replaced.len() => replaced.trim().to_owned().into(),
        replaced => replaced,
    })
}

/// The first group that took part in a match, or the whole match of a pattern without groups.
fn wanted_part<'t>(groups: &regex::Captures<'t>) -> Option<regex::Match<'t>> {
    groups.iter().skip(usize::from(groups.len() > 1)).flatten().next()
}

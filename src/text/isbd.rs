//! The punctuation that cataloguers put between the parts of a description.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;

use super::tidy::is_invisible;

/// Words whose full stop is their own. Sorted, and in lower case.
#[rustfmt::skip]
const ABBREVIATIONS: &[&str] = &[
    "al", "approx", "assn", "aufl", "augm", "ausg", "bd", "bros", "ca", "calif", "co", "col", "colo", "comp", "cong",
    "conn", "corp", "corr", "dept", "div", "dr", "ed", "eds", "enl", "esq", "etc", "fl", "fla", "ft", "govt", "hrsg",
    "illus", "inc", "izd", "jr", "ky", "ltd", "md", "mich", "minn", "misc", "mr", "mrs", "nr", "okla", "pp", "pt", "pts",
    "pub", "publ", "rept", "rev", "ser", "sess", "sr", "st", "suppl", "tenn", "tex", "univ", "va", "verl", "vol", "vols",
    "wis", "wyo", "éd",
];

fn is_separator(character: char) -> bool {
    matches!(character, '/' | ':' | ';' | ',' | '=' | '،' | '؛' | '，' | '：' | '；' | '／')
        || character.is_whitespace()
        || is_invisible(character)
}

/// Without the marks that lead on to the next part, and without a full stop that only ends the field.
pub fn trim_punctuation(text: &str) -> &str {
    // A full stop before a colon or a comma ends no field, as in `Reading, Mass. :`.
    let goes_on = text.trim_end().ends_with([':', ',']);
    let text = text.trim_matches(is_separator);
    let text = text.strip_suffix("--").map_or(text, |rest| rest.trim_end_matches(is_separator));
    match text.strip_suffix(['.', '。']) {
        Some(rest) if !goes_on && !is_abbreviated(rest) => rest.trim_end_matches(is_separator),
        _ => text,
    }
}

/// Whether a full stop after this text belongs to an initial, an abbreviation or an ellipsis.
fn is_abbreviated(text: &str) -> bool {
    let before = text.trim_end_matches(|c: char| c.is_alphabetic() || !c.is_ascii() && is_combining_mark(c));
    let word = &text[before.len()..];
    if word.is_empty() {
        return text.ends_with("..");
    }
    if word.len() > 6 || before.ends_with(|c: char| c.is_numeric() || matches!(c, '\'' | '’')) {
        return false;
    }
    let mut letters = word.chars().filter(|&c| c.is_ascii() || !is_combining_mark(c));
    let is_initial =
        letters.next().is_some_and(|c| c.is_uppercase() || c.is_lowercase()) && letters.next().is_none();
    let in_lower_case = || word.bytes().map(|byte| byte.to_ascii_lowercase());
    is_initial || ABBREVIATIONS.binary_search_by(|known| known.bytes().cmp(in_lower_case())).is_ok()
}

/// Without the square brackets that mark what the cataloguer supplied.
pub fn unbracket(text: &str) -> Cow<'_, str> {
    match text.bytes().any(|byte| matches!(byte, b'[' | b']')) {
        true => text.replace(['[', ']'], "").into(),
        false => text.into(),
    }
}

/// Joins parts, each after its mark. A part without a mark follows the punctuation that the record has.
/// ` = ` before a parallel title and ` ; ` between works say more than any mark, and stay.
pub fn join<'t>(parts: impl Iterator<Item = (Option<&'t str>, &'t str)>, capacity: usize) -> String {
    let mut joined = String::with_capacity(capacity);
    for (mark, part) in parts.filter(|(_, part)| !part.chars().all(|c| is_separator(c) || c == '.')) {
        match mark {
            _ if joined.is_empty() => {}
            Some(mark) if !joined.ends_with(" =") && !joined.ends_with(" ;") => {
                joined.truncate(end_of_trimmed(&joined));
                let has_stop = joined.ends_with(['.', '?', '!']);
                joined.push_str(if has_stop { mark.trim_start_matches('.') } else { mark });
            }
            _ => joined.push(' '),
        }
        joined.push_str(
            part.trim_start_matches(is_separator).trim_end_matches(|c| c == ' ' || is_invisible(c)),
        );
    }
    joined.truncate(end_of_trimmed(&joined));
    joined
}

fn end_of_trimmed(text: &str) -> usize {
    text.len() - text.trim_start_matches(is_separator).len() + trim_punctuation(text).len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_stop_stays_after_initials_abbreviations_and_an_ellipsis() {
        for text in ["Wells, H. G.", "2nd ed.", "Smith & Co.", "And then ...", "Zola, E\u{301}.", "118 p."] {
            assert_eq!(trim_punctuation(&format!("{text} /")), text);
        }
        assert_eq!(
            ["Emma.", "The 1960's.", "紅樓夢."].map(trim_punctuation),
            ["Emma", "The 1960's", "紅樓夢"]
        );
        assert_eq!(trim_punctuation("Reading, Mass. :"), "Reading, Mass.");
        assert!(ABBREVIATIONS.is_sorted());
    }

    #[test]
    fn marks_replace_the_records_punctuation_but_for_a_parallel_title() {
        let joined = |first, mark| join([(None, first), (Some(mark), "b /")].into_iter(), 0);
        assert_eq!(joined("Emma :", ": "), "Emma: b");
        assert_eq!(joined("Emma =", ": "), "Emma = b");
        assert_eq!(joined("Why?", ". "), "Why? b");
    }
}

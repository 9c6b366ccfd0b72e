//! BibTeX's lists of people.

use super::latex::to_text;

/// Each person as "von Last, First", or "von Last, First, Jr". A name wholly in braces stays as it is.
pub fn people(list: &str) -> Vec<String> {
    let words = split_outside_braces(list, |letter| letter.is_whitespace() || letter == '~');
    let names = words.split(|word| word.eq_ignore_ascii_case("and"));
    names.filter(|words| !matches!(words, [] | ["others"])).map(person).collect()
}

fn person(words: &[&str]) -> String {
    let name = words.join(" ");
    let parts = match split_outside_braces(&name, |letter| letter == ',')[..] {
        [last, suffix, first] => vec![to_text(last), to_text(first), to_text(suffix)],
        [_] if words.len() > 1 => {
            let is_particle = |word: &&str| to_text(word).starts_with(char::is_lowercase);
            let (first, last) = words.split_at(words.iter().position(is_particle).unwrap_or(words.len() - 1));
            vec![to_text(&last.join(" ")), to_text(&first.join(" "))]
        }
        ref parts => parts.iter().map(|part| to_text(part)).collect(),
    };
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn split_outside_braces(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut depth, mut previous) = (0usize, ' ');
    let splits = |letter: char| {
        let is_escaped = std::mem::replace(&mut previous, letter) == '\\';
        match letter {
            _ if is_escaped => return false,
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && is_separator(letter)
    };
    text.split(splits).filter(|part| !part.trim().is_empty()).collect()
}

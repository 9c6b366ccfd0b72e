//! The form in which every value is kept.

use std::borrow::Cow;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// NFC, with single blanks between words, none around them, and no control characters.
pub fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    if is_tidy(&text) {
        return text;
    }
    let mut tidied = String::with_capacity(text.len());
    for word in text.split(is_blank).filter(|word| !word.chars().all(is_invisible)) {
        if !tidied.is_empty() {
            tidied.push(' ');
        }
        tidied.extend(word.chars().filter(|&c| !is_invisible(c)).nfc());
    }
    tidied.into()
}

fn is_tidy(text: &str) -> bool {
    let bytes = text.as_bytes();
    // Folding without a branch lets the compiler look at many bytes at once.
    let has_double_blank = bytes
        .iter()
        .zip(bytes.iter().skip(1))
        .fold(false, |found, (a, b)| found | (*a == b' ') & (*b == b' '));
    if has_double_blank || text.starts_with(' ') || text.ends_with(' ') {
        return false;
    }
    bytes.iter().fold(true, |all, byte| all & (b' '..=b'~').contains(byte))
        || text.chars().all(|c| c == ' ' || !is_blank(c) && !is_invisible(c))
            && is_nfc_quick(text.chars()) == IsNormalized::Yes
}

/// The ideographic space is part of Chinese and Japanese spelling, and stays.
fn is_blank(character: char) -> bool {
    character.is_whitespace() && character != '\u{3000}'
}

/// Controls, among them MARC's marks around words that do not sort; and hints on direction and hyphenation.
pub fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(character, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_are_collapsed_controls_dropped_and_accents_composed() {
        assert_eq!(tidy(" \u{98}Les\u{9c}  Mise\u{301}rables\n\u{200f} ".into()), "Les Misérables");
        assert!(matches!(tidy("Les Misérables".into()), Cow::Borrowed(_)));
    }
}

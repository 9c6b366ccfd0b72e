//! ISO 5426, the extended Latin set of UNIMARC records from before Unicode.

use super::marc8::Accented;

/// The codes from 0xA0, sixteen a line; a space marks one that is unused.
const UPPER_HALF: [&str; 6] = [
    " ¡„£$¥†§′‘“«♭©℗®",
    "ʻʼ‚   ‡·″’”»♯ʹʺ¿",
    "\u{309}\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{308}\u{30a}\u{315}\u{312}\u{30b}\u{31b}\u{30c}",
    "\u{327}\u{31c}\u{326}\u{328}\u{325}\u{32e}\u{323}\u{324}\u{332}\u{333}\u{329}\u{32d} \u{fe20}\u{fe21}\u{fe23}",
    " ÆĐ   Ĳ ŁØŒ Þ   ",
    " æđð ıĳ łøœßþ   ",
];

pub fn letter(byte: u8) -> Option<char> {
    match byte {
        ..0x80 | 0x88 | 0x89 => Some(char::from(byte)),
        0x80..0xA0 => None,
        _ => UPPER_HALF[usize::from(byte >> 4) - 0xA]
            .chars()
            .nth(usize::from(byte & 0xF))
            .filter(|&c| c != ' '),
    }
}

/// Decodes a field, and says whether it was damaged.
pub fn decode(bytes: &[u8]) -> (String, bool) {
    let mut text = Accented::default();
    bytes.iter().for_each(|&byte| text.push(letter(byte).unwrap_or(char::REPLACEMENT_CHARACTER)));
    (text.finish(), bytes.iter().any(|&byte| letter(byte).is_none()))
}

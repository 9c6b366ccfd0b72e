//! MARC-8: Latin, Greek, Cyrillic, Hebrew, Arabic and East Asian sets, switched by escape sequences.

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::char::is_combining_mark;

use super::layout::SUBFIELD;

pub const ESCAPE: u8 = 0x1B;

/// A set is named by the final character of its escape sequence.
const ASCII: u8 = b'B';
const ANSEL: u8 = b'E';
const CYRILLIC: u8 = b'N';
const EAST_ASIAN: u8 = b'1';
const SETS: &[u8] = b"BENQS1234";

static TABLE: LazyLock<HashMap<(u8, u32), char>> = LazyLock::new(|| {
    let mut table = HashMap::with_capacity(17_000);
    for line in include_str!("marc8.txt").lines().filter(|line| !line.starts_with('#')) {
        let mut numbers = line.split(' ').skip(1).filter_map(|number| u32::from_str_radix(number, 16).ok());
        let (Some(set), Some(first)) = (line.bytes().next(), numbers.next()) else { continue };
        table.extend((first..).map(|code| (set, code)).zip(numbers.filter_map(char::from_u32)));
    }
    table
});

/// What a byte above ASCII means in the default set.
pub fn ansel(byte: u8) -> Option<char> {
    match byte {
        0x88 => Some('\u{98}'),
        0x89 => Some('\u{9c}'),
        0x8D => Some('\u{200d}'),
        0x8E => Some('\u{200c}'),
        0xA1.. => TABLE.get(&(ANSEL, u32::from(byte & 0x7F))).copied(),
        _ => None,
    }
}

/// Text whose accents come before their letters, written out in Unicode's order.
#[derive(Default)]
pub struct Accented {
    text: String,
    marks: String,
}

impl Accented {
    pub fn push(&mut self, letter: char) {
        if is_combining_mark(letter) {
            self.marks.push(letter);
        } else if letter == char::from(SUBFIELD) {
            self.text.extend(self.marks.drain(..).chain([letter]));
        } else {
            self.text.extend([letter].into_iter().chain(self.marks.drain(..)));
        }
    }

    pub fn finish(self) -> String {
        self.text + &self.marks
    }
}

/// Decodes a field, and says whether it was damaged. Each subfield starts in the default sets.
pub fn decode(mut bytes: &[u8]) -> (String, bool) {
    let mut text = Accented::default();
    let mut is_damaged = false;
    let mut sets = [ASCII, ANSEL];
    while let [byte, rest @ ..] = bytes {
        let set = sets[usize::from(byte >> 7)];
        bytes = rest;
        let letter = match *byte {
            ESCAPE => match designate(rest, &mut sets) {
                Some(after) => {
                    bytes = after;
                    continue;
                }
                None => None,
            },
            // Systems that write `|` for the delimiter turn that byte into one inside other sets too.
            SUBFIELD if set == CYRILLIC && rest.first().is_some_and(u8::is_ascii_uppercase) => {
                is_damaged = true;
                single(set, b'|')
            }
            SUBFIELD => {
                sets = [ASCII, ANSEL];
                Some(char::from(SUBFIELD))
            }
            b'&' if set == ASCII => {
                let (letter, length) = reference(rest).unwrap_or(('&', 0));
                bytes = &rest[length..];
                Some(letter)
            }
            ..=b' ' => Some(char::from(*byte)),
            0x80..=0xA0 => ansel(*byte).or((*byte == 0xA0).then_some(' ')),
            _ if set == EAST_ASIAN => {
                let (letter, length) = east_asian(*byte, rest);
                bytes = &rest[length..];
                letter
            }
            _ => single(set, *byte),
        };
        is_damaged |= letter.is_none();
        text.push(letter.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    (text.finish(), is_damaged)
}

/// MARC-8 writes a character that it lacks as `&#x03B1;`. Gives the character and its length after the `&`.
pub fn reference(after_ampersand: &[u8]) -> Option<(char, usize)> {
    let rest = after_ampersand.strip_prefix(b"#x")?;
    let digits = &rest[..rest.iter().take(7).position(|&byte| byte == b';')?];
    let letter = char::from_u32(u32::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok()?)?;
    (!letter.is_control()).then_some((letter, "#x;".len() + digits.len()))
}

fn single(set: u8, byte: u8) -> Option<char> {
    let code = byte & 0x7F;
    if set == ASCII {
        return Some(char::from(code));
    }
    // Cataloguers use ASCII punctuation and digits without switching back for them.
    let plain = (byte.is_ascii() && !byte.is_ascii_alphabetic()).then_some(char::from(byte));
    TABLE.get(&(set, u32::from(code))).copied().or(plain)
}

/// A three-byte character, and how many bytes of `rest` it takes.
fn east_asian(first: u8, rest: &[u8]) -> (Option<char>, usize) {
    let seven_bits = |byte: u8| if byte == SUBFIELD { b'|' } else { byte & 0x7F };
    if let [second, third, ..] = *rest
        && let code = u32::from_be_bytes([0, first & 0x7F, seven_bits(second), seven_bits(third)])
        && let Some(&letter) = TABLE.get(&(EAST_ASIAN, code))
    {
        return (Some(letter), 2);
    }
    let length = rest.iter().take(2).take_while(|&&byte| byte > b' ').count();
    // Punctuation before a space or an escape was left in this set by mistake.
    ((length == 0 && first.is_ascii_punctuation()).then_some(char::from(first)), length)
}

/// Carries out the escape sequence that `bytes` continues, and returns what follows it.
fn designate<'b>(bytes: &'b [u8], sets: &mut [u8; 2]) -> Option<&'b [u8]> {
    let (half, rest) = match bytes {
        [set @ (b'g' | b'b' | b'p' | b's'), rest @ ..] => {
            sets[0] = if *set == b's' { ASCII } else { *set };
            return Some(rest);
        }
        [b'$', b')' | b'-', rest @ ..] | [b')' | b'-', rest @ ..] => (1, rest),
        [b'$', b'(' | b',', rest @ ..] | [b'(' | b',' | b'$', rest @ ..] => (0, rest),
        _ => return None,
    };
    let (set, rest) = rest.strip_prefix(b"!").unwrap_or(rest).split_first()?;
    sets[half] = *SETS.iter().chain(b"gbp").find(|known| *known == set)?;
    Some(rest)
}

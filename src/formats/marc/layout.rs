//! The delimiters and fixed-width numbers of ISO 2709.

use std::ops::Range;

pub const RECORD_END: u8 = 0x1D;

pub const FIELD_END: u8 = 0x1E;

pub const SUBFIELD: u8 = 0x1F;

pub const LEADER: usize = 24;

pub fn number(bytes: &[u8], place: Range<usize>) -> Option<usize> {
    let add_digit =
        |number, &byte: &u8| byte.is_ascii_digit().then(|| number * 10 + usize::from(byte - b'0'));
    bytes.get(place)?.iter().try_fold(0, add_digit)
}

//! Judges a record's character set by its bytes, because leaders lie.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};
use unicode_normalization::char::{compose, is_combining_mark};

use super::layout::{SUBFIELD, number};
use super::{iso5426, marc8};
use crate::formats::repair::{Repair, Repairs};
use crate::text::decode::{guess_code_page, is_mostly_utf8, repair_utf8};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Utf8,
    /// UTF-8 that was taken for Latin-1 and converted again.
    Utf8Twice,
    Marc8,
    /// MARC-8 that was taken for Latin-1 and converted to UTF-8.
    Marc8AsUtf8,
    Iso5426,
    CodePage(&'static Encoding),
}

impl Charset {
    pub fn of(
        record: &[u8],
        is_unimarc: bool,
        declared: Option<&'static Encoding>,
        repairs: &mut Repairs,
    ) -> Self {
        let claims_utf8 = record.get(9) == Some(&b'a');
        let charset = match std::str::from_utf8(record) {
            Ok(text) if !text.is_ascii() => Self::of_utf8(text, claims_utf8),
            Ok(_) if has_escapes(record) => Self::Marc8,
            Ok(_) => return Self::Utf8,
            Err(_) => match declared.filter(|encoding| *encoding != encoding_rs::UTF_8) {
                Some(encoding) => return Self::CodePage(encoding),
                None => Self::of_other(record, is_unimarc, claims_utf8),
            },
        };
        match charset {
            Self::Utf8 if !claims_utf8 && !is_unimarc => repairs.note(Repair::Utf8DespiteLabel),
            Self::Marc8 if claims_utf8 => repairs.note(Repair::Marc8DespiteLabel),
            Self::Utf8Twice | Self::Marc8AsUtf8 => repairs.note(Repair::EncodedTwice),
            Self::CodePage(encoding) => repairs.note(Repair::GuessedEncoding(encoding.name())),
            _ => {}
        }
        charset
    }

    fn of_utf8(text: &str, claims_utf8: bool) -> Self {
        // A second conversion turns every continuation byte into 0xC2 and itself.
        let is_suspect = text.as_bytes().contains(&0xC2) || number(text.as_bytes(), 0..5) != Some(text.len());
        let Some(narrow) = is_suspect.then(|| narrowed(text)).flatten() else { return Self::Utf8 };
        // The leader still gives the length from before the conversion.
        let was_converted = !claims_utf8 && number(&narrow, 0..5) == Some(narrow.len());
        if std::str::from_utf8(&narrow).is_ok() {
            Self::Utf8Twice
        } else if was_converted && marc8_evidence(&narrow) > 0 {
            Self::Marc8AsUtf8
        } else {
            Self::Utf8
        }
    }

    fn of_other(record: &[u8], is_unimarc: bool, claims_utf8: bool) -> Self {
        if is_mostly_utf8(record) {
            return Self::Utf8;
        } else if is_iso5426(record, is_unimarc) {
            return Self::Iso5426;
        }
        let benefit_of_doubt = isize::from(!claims_utf8 && !is_unimarc);
        if has_escapes(record) || marc8_evidence(record) + benefit_of_doubt > 0 {
            Self::Marc8
        } else {
            Self::CodePage(guess_code_page(record).unwrap_or(WINDOWS_1252))
        }
    }

    pub fn decode<'f>(self, field: &'f [u8], repairs: &mut Repairs) -> Cow<'f, str> {
        let narrow = || narrowed(&String::from_utf8_lossy(field)).unwrap_or_default();
        let (text, is_damaged) = match (self, std::str::from_utf8(field)) {
            (Self::Utf8, Ok(text)) => return Cow::Borrowed(text),
            (_, Ok(text)) if text.is_ascii() && !field.contains(&marc8::ESCAPE) => {
                return Cow::Borrowed(text);
            }
            (Self::Utf8, Err(_)) => (repair_utf8(field), true),
            (Self::Utf8Twice, _) => (repair_utf8(&narrow()), false),
            (Self::Marc8, _) => marc8::decode(field),
            (Self::Marc8AsUtf8, _) => marc8::decode(&narrow()),
            (Self::Iso5426, _) => iso5426::decode(field),
            (Self::CodePage(encoding), _) => {
                let (text, is_damaged) = encoding.decode_without_bom_handling(field);
                (text.into_owned(), is_damaged)
            }
        };
        if is_damaged {
            repairs.note(Repair::BadBytes);
        }
        Cow::Owned(text)
    }
}

/// The text as Latin-1, if it fits.
fn narrowed(text: &str) -> Option<Vec<u8>> {
    text.chars().map(|letter| u8::try_from(letter).ok()).collect()
}

fn has_escapes(record: &[u8]) -> bool {
    memchr::memchr_iter(marc8::ESCAPE, record)
        .any(|at| record.get(at + 1).is_some_and(|next| b"($),-gbp".contains(next)))
}

/// Signs of MARC-8 minus signs of a code page. The two give the same bytes other meanings: MARC-8's accents
/// stand before a letter that can bear them, and are Latin-1's small vowels, which seldom precede a vowel.
fn marc8_evidence(record: &[u8]) -> isize {
    const LIGATURE_HALVES: [u8; 4] = [0xEB, 0xEC, 0xFA, 0xFB];
    let vote = |at: usize, byte: u8| {
        let Some(letter) = marc8::ansel(byte) else { return -1 };
        if at > 0 && record[at - 1] == SUBFIELD {
            return -1;
        }
        let mut following = record[at + 1..].iter().take(3).filter_map(|&next| match next {
            ..0x80 => Some(char::from(next)),
            _ => marc8::ansel(next),
        });
        let Some(base) = following.find(|&next| !is_combining_mark(next)) else { return -1 };
        match (byte, base.to_ascii_lowercase()) {
            _ if LIGATURE_HALVES.contains(&byte) => {
                let is_pair = record[at.saturating_sub(3)..].iter().take(7).any(|&other| match byte {
                    0xEB | 0xFA => other == byte + 1,
                    _ => other == byte - 1,
                });
                if is_pair { 1 } else { -1 }
            }
            // The pound, phonogram and copyright signs, and Latin-1's own copyright sign.
            (0xB9 | 0xC2 | 0xC3, '0'..='9') => 1,
            (0xA9, '0'..='9') => -1,
            _ if !is_combining_mark(letter) => 0,
            _ if record[at + 1..].starts_with(b"&#x") => 1,
            _ if !base.is_alphabetic() => -1,
            _ if base.is_ascii_uppercase() => 1,
            (0xE4, 'n') if at > 0 && b"aeiou".contains(&record[at - 1]) => 1,
            (0xE1..=0xE6 | 0xE8 | 0xEA | 0xEE, 'a' | 'e' | 'i' | 'o' | 'u') | (0xF0, 'c' | 's' | 't') => 1,
            _ if compose(base, letter).is_some() || !base.is_ascii() => 0,
            _ => -1,
        }
    };
    record.iter().enumerate().filter(|(_, byte)| !byte.is_ascii()).map(|(at, &byte)| vote(at, byte)).sum()
}

/// ISO 5426's accents are Latin-1's capitals, so outside UNIMARC only one in the middle of a word counts.
fn is_iso5426(record: &[u8], is_unimarc: bool) -> bool {
    let is_accent = |&&[before, mark, letter]: &&[u8; 3]| {
        mark >= 0xC0
            && (is_unimarc || before.is_ascii_lowercase() || (before == b' ' && mark <= 0xC2))
            && iso5426::letter(mark).is_some_and(|mark| compose(char::from(letter), mark).is_some())
    };
    record.array_windows().filter(is_accent).count() * 2 > record.iter().filter(|&&byte| byte >= 0xC0).count()
}

//! Standard numbers, each reduced to one spelling.
//!
//! Each function takes a text that is the number, as catalogs write it: perhaps with its label before it
//! and a qualifier in brackets after it. None looks for a number in the middle of a sentence.

use percent_encoding::percent_decode_str;

/// The thirteen digits of an ISBN of either length, if its check digit is right.
pub fn isbn(text: &str) -> Option<String> {
    let labels =
        ["urn:isbn", "info:eu-repo/semantics/altidentifier/isbn/", "isbn-13", "isbn-10", "e-isbn", "isbn"];
    let digits = leading_digits(without_label(text, &labels), &[13, 10], is_isbn)?;
    let mut body =
        if digits.len() == 10 { [&[9, 7, 8], &digits[..9]].concat() } else { digits[..12].to_vec() };
    body.push(ean_check_digit(&body));
    Some(body.into_iter().map(|digit| char::from(b'0' + digit)).collect())
}

/// The ten-digit form of a thirteen-digit ISBN, if it has one.
pub fn short_isbn(isbn: &str) -> Option<String> {
    let body = isbn.strip_prefix("978")?.get(..9)?;
    let sum: u32 =
        body.chars().zip(1..).filter_map(|(digit, weight)| Some(digit.to_digit(10)? * weight)).sum();
    Some(format!("{body}{}", char::from_digit(sum % 11, 10).unwrap_or('X')))
}

fn is_isbn(digits: &[u8]) -> bool {
    match digits {
        [body @ .., _] if digits.len() == 10 => {
            !body.contains(&10) && passes_modulus_11(digits) && !is_placeholder(body)
        }
        [9, 7, 8 | 9, body @ .., check] => {
            !body.contains(&10) && ean_check_digit(&digits[..12]) == *check && !is_placeholder(body)
        }
        _ => false,
    }
}

/// `0000000000` and `1234567890` stand in forms that demand a number, and may well pass the check.
fn is_placeholder(body: &[u8]) -> bool {
    body.windows(2).all(|pair| pair[0] == pair[1]) || body.windows(2).all(|pair| pair[0] + 1 == pair[1])
}

fn ean_check_digit(body: &[u8]) -> u8 {
    let sum: u32 =
        body.iter().zip([1, 3].iter().cycle()).map(|(&digit, weight)| u32::from(digit) * weight).sum();
    ((10 - sum % 10) % 10) as u8
}

fn passes_modulus_11(digits: &[u8]) -> bool {
    digits.iter().rev().zip(1..).map(|(&digit, weight)| u32::from(digit) * weight).sum::<u32>() % 11 == 0
}

/// An ISSN as `0028-0836`, if its check digit is right.
pub fn issn(text: &str) -> Option<String> {
    let labels = [
        "urn:issn",
        "info:eu-repo/semantics/altidentifier/issn/",
        "issn-l",
        "e-issn",
        "eissn",
        "pissn",
        "issn",
    ];
    let is_issn = |digits: &[u8]| {
        !digits[..7].contains(&10) && passes_modulus_11(digits) && digits.iter().any(|&digit| digit != 0)
    };
    let digits = leading_digits(without_label(text, &labels), &[8], is_issn)?;
    let mut issn: String = digits.iter().map(|&d| if d == 10 { 'X' } else { char::from(b'0' + d) }).collect();
    issn.insert(4, '-');
    Some(issn)
}

/// The digits that open a text, `X` being 10, if they end at one of the lengths and are valid there.
fn leading_digits(text: &str, lengths: &[usize], is_valid: impl Fn(&[u8]) -> bool) -> Option<Vec<u8>> {
    let mut digits = Vec::with_capacity(13);
    let mut longest = None;
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '0'..='9' => digits.push(character as u8 - b'0'),
            '０'..='９' => digits.push((u32::from(character) - u32::from('０')) as u8),
            'x' | 'X' | 'Ｘ' => digits.push(10),
            '-' | '－' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2010}'..='\u{2015}' => continue,
            _ => break,
        }
        let ends_here = !characters.peek().is_some_and(|next| next.is_numeric() || *next == '-');
        if ends_here && lengths.contains(&digits.len()) && is_valid(&digits) {
            longest = Some(digits.len());
        }
    }
    digits.truncate(longest?);
    Some(digits)
}

/// A DOI in lower case, without `doi:` or a resolver's address.
pub fn doi(text: &str) -> Option<String> {
    let text = text.trim();
    let (label, rest) = text.split_at(text.find("10.")?);
    let label = label.to_ascii_lowercase();
    let is_address = label.contains("doi.org/");
    let is_labelled = label.trim_end_matches([':', '/', ' ']).ends_with("doi") && !label.starts_with("http");
    if !(label.is_empty() || is_address || is_labelled) {
        return None;
    }
    let doi = rest.split_whitespace().next()?.trim_end_matches(['.', ',', ';']);
    let doi = match is_address {
        true => percent_decode_str(doi.split(['?', '#']).next()?).decode_utf8().ok()?,
        false => doi.into(),
    };
    let (registrant, suffix) = doi.strip_prefix("10.")?.split_once('/')?;
    let is_registrant = registrant.len() >= 4 && registrant.bytes().all(|b| b.is_ascii_digit() || b == b'.');
    (is_registrant && !suffix.is_empty()).then(|| doi.to_lowercase())
}

/// An OCLC number without its prefixes and leading zeros.
pub fn oclc(text: &str) -> Option<String> {
    let number = without_label(text, &["(ocolc)", "info:oclcnum/", "ocolc", "oclc"]);
    let number = without_label(number, &["ocm", "ocn", "ocl7", "on"]).trim_start_matches('0');
    (!number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit())).then(|| number.to_owned())
}

/// An LCCN as the Library of Congress normalises it: `85-2 //r86` is `85000002`.
pub fn lccn(text: &str) -> Option<String> {
    let text = without_label(text, &["info:lccn/", "(dlc)", "lccn"]).split('/').next()?;
    let compact: String = text.chars().filter(|c| !matches!(c, ' ' | '^' | '#')).collect();
    let lccn = match compact.split_once('-') {
        Some((year, serial)) if (1..=6).contains(&serial.len()) => format!("{year}{serial:0>6}"),
        _ => compact,
    };
    let digits = lccn.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    let fits = matches!((lccn.len() - digits.len(), digits.len()), (0..=3, 8) | (0..=2, 10));
    (fits && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| lccn.to_ascii_lowercase())
}

fn without_label<'t>(text: &'t str, labels: &[&str]) -> &'t str {
    let text = text.trim();
    let after = |label: &&str| {
        text.split_at_checked(label.len())
            .filter(|(start, _)| start.eq_ignore_ascii_case(label))
            .map(|cut| cut.1)
    };
    labels.iter().find_map(after).map_or(text, |rest| rest.trim_start_matches([':', ' ', '#']))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_an_isbn_gives_the_same_thirteen_digits() {
        for text in
            ["0-14-143958-0", "ISBN 978 0 14 143958 7", "0141439580 (pbk.) :", "urn:isbn:9780141439587"]
        {
            assert_eq!(isbn(text).as_deref(), Some("9780141439587"), "{text}");
        }
        assert_eq!(isbn("０１４１４３９５８０").as_deref(), Some("9780141439587"));
        assert_eq!(isbn("080442957x").as_deref(), Some("9780804429573"));
    }

    #[test]
    fn wrong_check_digits_placeholders_and_other_bar_codes_are_not_isbns() {
        for text in ["0141439581", "0000000000", "123456789X", "4006381333931", "01414395801", "", "é"] {
            assert_eq!(isbn(text), None, "{text}");
        }
    }

    #[test]
    fn an_issn_is_checked_and_hyphenated() {
        assert_eq!(issn("ISSN: 2434561x (online)").as_deref(), Some("2434-561X"));
        assert_eq!(issn("0028-0837"), None);
    }

    #[test]
    fn a_doi_loses_its_resolver_and_its_capitals() {
        assert_eq!(doi("https://dx.doi.org/10.1000/A%3Cb%3E").as_deref(), Some("10.1000/a<b>"));
        assert_eq!(doi("DOI: 10.1000/182.").as_deref(), Some("10.1000/182"));
        assert_eq!(doi("http://hdl.example.org/10.1000/182"), None);
    }

    #[test]
    fn oclc_numbers_and_lccns_lose_their_padding() {
        assert_eq!(oclc("(OCoLC)ocm00012345").as_deref(), Some("12345"));
        assert_eq!(oclc("(DLC)12345"), None);
        assert_eq!(lccn("   85-2 //r86").as_deref(), Some("85000002"));
        assert_eq!(lccn("sn 78003579 ").as_deref(), Some("sn78003579"));
        assert_eq!(lccn("1234"), None);
    }
}

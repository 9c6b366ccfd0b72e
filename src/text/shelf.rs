//! The order in which call numbers and volumes stand on a shelf.

use super::fold::fold;

/// Call numbers that agree for this long are filed together.
const MOST_PIECES: usize = 16;
const LONGEST_PIECE: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Piece {
    /// Without leading zeros, after its length.
    Number(usize, String),
    Letters(String),
    /// The digits after a decimal point or a cutter's letter, which compare as text.
    Fraction(String),
}

/// Puts `QA9` before `QA76`, `551.46` before `551.5`, the cutter `.L45` before `.L5`, and `v.2` before `v.10`.
pub fn shelf_key(text: &str) -> Vec<Piece> {
    let text = fold(text);
    let mut pieces = Vec::new();
    let mut rest = text.as_str();
    while let Some(start) = rest.find(char::is_alphanumeric) {
        let gap = &rest[..start];
        let is_digits = rest[start..].starts_with(|c: char| c.is_ascii_digit());
        let goes_on = |c: char| c.is_alphanumeric() && c.is_ascii_digit() == is_digits;
        let piece;
        (piece, rest) =
            rest[start..].split_at(rest[start..].find(|c| !goes_on(c)).unwrap_or(rest.len() - start));
        let is_fraction = match pieces.as_slice() {
            [.., Piece::Number(..)] => gap == ".",
            // A cutter is a letter with digits, after the class.
            [_, .., Piece::Letters(letters)] => gap.is_empty() && letters.len() == 1,
            _ => false,
        };
        let piece = &piece[..piece.floor_char_boundary(LONGEST_PIECE)];
        let number = piece.trim_start_matches('0');
        pieces.push(match (is_digits, is_fraction) {
            (false, _) => Piece::Letters(piece.to_owned()),
            (true, true) => Piece::Fraction(piece.to_owned()),
            (true, false) => Piece::Number(number.len(), number.to_owned()),
        });
    }
    pieces
}

/// A text that sorts as [`shelf_key`] does.
pub fn filing_text(call_number: &str) -> String {
    let written = |piece| match piece {
        Piece::Number(length, digits) => format!("1{}{digits} ", char::from(b'a' + length.min(25) as u8)),
        Piece::Letters(letters) => format!("2{letters} "),
        Piece::Fraction(digits) => format!("3{digits} "),
    };
    shelf_key(call_number).into_iter().take(MOST_PIECES).map(written).collect()
}

/// The same however a call number is spaced: `lb.2368.4.h.39.`. That of a class begins those of its books.
pub fn lookup_key(call_number: &str) -> String {
    let written = |piece| match piece {
        Piece::Number(_, text) | Piece::Letters(text) | Piece::Fraction(text) => text + ".",
    };
    shelf_key(call_number).into_iter().take(MOST_PIECES).map(written).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_count_as_numbers_and_cutters_as_fractions() {
        let shelf = [
            "551.46 LEE",
            "551.5 LEE",
            "QA9 .L4",
            "QA76 .L45",
            "QA76 .L5 v.2",
            "QA76 .L5 v.10",
            "QA76.5 .A1",
            "QB1",
        ];
        assert!(shelf.map(shelf_key).is_sorted_by(|a, b| a < b));
        assert!(shelf.map(filing_text).is_sorted_by(|a, b| a < b));
        assert_eq!(lookup_key("LB 2368.4 H 39"), lookup_key("lb2368.4 .h39"));
    }
}

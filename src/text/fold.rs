//! Folds the spellings of a text into one form, for comparing and searching.

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::decompose_compatible;

/// Lower case, without accents, vowel points or ligatures, and with one form of each apostrophe, digit,
/// kana and Chinese character. Punctuation and spaces stay.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::with_capacity(text.len());
    text.nfc().for_each(|c| fold_char(c, &mut |c| folded.push(c)));
    folded
}

/// Gives the characters, from none to several, that stand for this one.
pub fn fold_char(c: char, emit: &mut impl FnMut(char)) {
    match c {
        '\0'..='\x7f' => emit(c.to_ascii_lowercase()),
        // Decomposed, these would turn into a space, into letters of the word before, or into jamo.
        '´' | '᾽' | '᾿' | '′' => emit('\''),
        '™' | '℠' => emit(' '),
        '가'..='힣' => emit(c),
        _ => decompose_compatible(c, |part| part.to_lowercase().for_each(|part| fold_part(part, emit))),
    }
}

fn fold_part(c: char, emit: &mut impl FnMut(char)) {
    let shifted = |from: char, to: char| char::from_u32(c as u32 - from as u32 + to as u32).unwrap_or(c);
    let letters = match c {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ŧ' => "t",
        'ŋ' => "n",
        'ə' => "e",
        'ς' => "σ",
        'ى' | 'ی' => "ي",
        'ک' => "ك",
        'ة' => "ه",
        'ٱ' => "ا",
        '♯' => "#",
        '‐' | '־' => "-",
        // Romanisation writes alif, ayn and the soft sign with these, and patrons type an apostrophe.
        '‘' | '’' | '‛' | 'ʹ' | 'ʺ' | 'ʻ' | 'ʼ' | 'ʽ' | 'ʾ' | 'ʿ' | '׳' | '״' => "'",
        _ if is_ignorable(c) => "",
        '٠'..='٩' => return emit(shifted('٠', '0')),
        '۰'..='۹' => return emit(shifted('۰', '0')),
        '०'..='९' => return emit(shifted('०', '0')),
        'ァ'..='ヶ' => return emit(shifted('ァ', 'ぁ')),
        '\u{3400}'.. => return emit(HAN_VARIANTS.get(&c).copied().unwrap_or(c)),
        _ => return emit(c),
    };
    letters.chars().for_each(emit);
}

/// Marks that writers leave out, and invisible characters. The vowel signs of Indic scripts and Thai and
/// the voicing marks of kana are not among them: they tell words apart.
fn is_ignorable(c: char) -> bool {
    matches!(c,
        '\u{300}'..='\u{36f}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' | '\u{fe20}'..='\u{fe2f}'
        // Hebrew points, Arabic vowels and the tatweel
        | '\u{591}'..='\u{5bd}' | '\u{5bf}' | '\u{5c1}' | '\u{5c2}' | '\u{5c4}' | '\u{5c5}' | '\u{5c7}'
        | '\u{640}' | '\u{64b}'..='\u{65f}' | '\u{670}'
        // Sorting marks, the soft hyphen, joiners, direction marks and variation selectors
        | '\u{98}' | '\u{9c}' | '\u{ad}' | '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
        | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0100}'..='\u{e01ef}')
}

/// From each traditional, regional or Japanese form of a character to the one that stands for them all.
static HAN_VARIANTS: LazyLock<HashMap<char, char>> = LazyLock::new(|| {
    let lines = include_str!("han-variants.txt").lines().filter(|line| !line.starts_with('#'));
    let groups = lines.flat_map(str::split_whitespace).map(str::chars);
    groups
        .flat_map(|mut group| group.next().into_iter().cycle().zip(group).map(|(first, c)| (c, first)))
        .collect()
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_word_fold_alike() {
        for (one, other) in [
            ("Stanisław", "stanislaw"),
            ("STRAẞE", "strasse"),
            ("Œuvres ﬁnes", "oeuvres fines"),
            ("İstanbul", "istanbul"),
            ("Qurʼān", "qur'an"),
            ("ΟΔΥΣΣΕΥΣ", "Οδυσσεύς"),
            ("Ёлка", "елка"),
            ("שָׁלוֹם", "שלום"),
            ("أَحْمَد ١٩٨٤", "احمد 1984"),
            ("臺灣圖書館", "台湾图书馆"),
            ("図書館", "图书馆"),
            ("ネコ", "ねこ"),
            ("ｶﾞ", "ガ"),
        ] {
            assert_eq!(fold(one), fold(other));
        }
    }

    #[test]
    fn marks_that_tell_words_apart_are_kept() {
        for (one, other) in [("かき", "かぎ"), ("काम", "कम"), ("한국", "한구")] {
            assert_ne!(fold(one), fold(other));
        }
    }
}

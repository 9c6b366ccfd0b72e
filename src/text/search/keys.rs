//! The keys under which whole values are filed and found.

use unicode_normalization::UnicodeNormalization;

use super::{each_word, is_article};
use crate::text::identifiers;

/// In bytes. Values that agree for this long are filed together.
const LONGEST_KEY: usize = 240;

/// One key for a value's spellings: `Brontë, Emily.` and `bronte emily`.
pub fn heading_key(value: &str) -> String {
    let mut key = String::with_capacity(value.len());
    each_word(value, |word| {
        if !key.is_empty() {
            key.push(' ');
        }
        key.push_str(&word.form);
    });
    key.truncate(key.floor_char_boundary(LONGEST_KEY));
    key.truncate(key.trim_end().len());
    key
}

/// One key for a value's words in any order: `Twain, Mark` and `mark twain`.
pub fn unordered_key(value: &str) -> String {
    let key = heading_key(value);
    let mut words = Vec::from_iter(key.split(' '));
    words.sort_unstable();
    words.join(" ")
}

/// The key of a title without the article that it begins with, and that article. Only the articles of the
/// title's language count, or with `None` those of any.
pub fn filing_key(title: &str, language: Option<&str>) -> (String, String) {
    if let Some(rest) = title.strip_prefix(['L', 'l']).and_then(|rest| rest.strip_prefix(['\'', '’'])) {
        return (heading_key(rest), "l".to_owned());
    }
    let key = heading_key(title);
    // `A-Z of Rome` and `A.D. 500` begin with a letter, not with an article.
    let is_initial = title.chars().nth(1).is_some_and(|c| matches!(c, '-' | '.'));
    match key.split_once(' ') {
        Some((first, rest)) if first == "the" || !is_initial && is_article(first, language) => {
            (rest.to_owned(), first.to_owned())
        }
        _ => (key, String::new()),
    }
}

/// The most characters that filing passes over.
pub const MOST_NONFILING: usize = 12;

/// As [`filing_key`], where the record says how many characters to pass over. MARC counts an accent as a
/// character, and others do not. `None` where neither count ends between two words.
pub fn stated_filing_key(title: &str, nonfiling: usize) -> Option<(String, String)> {
    let split = |width: fn(char) -> usize| {
        let mut passed = 0;
        let (at, _) = title.char_indices().take(MOST_NONFILING + 1).find(|&(_, letter)| {
            let has_arrived = passed == nonfiling;
            passed += width(letter);
            has_arrived
        })?;
        let (article, rest) = title.split_at(at);
        let is_inside_word =
            article.ends_with(char::is_alphanumeric) && rest.starts_with(char::is_alphanumeric);
        Some((heading_key(rest), heading_key(article))).filter(|(key, _)| !is_inside_word && !key.is_empty())
    };
    split(|_| 1).or_else(|| split(|letter| std::iter::once(letter).nfd().count()))
}

/// An identifier without its punctuation and capitals.
pub fn plain_identifier(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).take(LONGEST_KEY).collect()
}

/// The standard numbers that this whole text may be a spelling of, each made [plain](plain_identifier).
pub fn identifier_keys(text: &str) -> Vec<String> {
    /// A shorter number is more likely a year or a report's number, unless it is labelled.
    const FEWEST_DIGITS: usize = 7;
    const LABELS: [&str; 12] = [
        "urn:isbn", "isbn-13", "isbn-10", "isbn13", "isbn10", "isbn", "issn", "oclc", "ocm", "ocn", "lccn",
        "doi",
    ];
    let text = crate::text::fold::fold(text.trim()).replace(['–', '—', '−'], "-");
    let labelled = LABELS.iter().find_map(|label| text.strip_prefix(label));
    let number =
        labelled.unwrap_or(&text).trim_start_matches([':', ' ', '#']).trim_end_matches(['.', ',', ';']);
    let digits = number.bytes().filter(u8::is_ascii_digit).count();
    let is_one_piece = !number.contains(' ');
    let is_numeric = number.bytes().all(|byte| byte.is_ascii_digit() || b"x- ".contains(&byte));
    let mut keys = Vec::new();
    if is_one_piece {
        keys.extend(identifiers::doi(number));
    }
    if is_numeric && digits >= FEWEST_DIGITS {
        keys.extend(identifiers::isbn(number));
        keys.extend(identifiers::issn(&number.replace(' ', "")));
    }
    let is_control_number =
        number.trim_start_matches(char::is_alphabetic).bytes().all(|b| b.is_ascii_digit() || b == b'-');
    if is_control_number && digits >= if labelled.is_some() { 1 } else { FEWEST_DIGITS } {
        keys.extend(identifiers::lccn(number));
        keys.push(number.trim_start_matches('0').to_owned());
    }
    keys.iter().map(|key| plain_identifier(key)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_files_without_the_article_of_its_own_language() {
        assert_eq!(filing_key("Die Blechtrommel", Some("ger")).0, "blechtrommel");
        assert_eq!(filing_key("Die hard", Some("eng")).0, "die hard");
        assert_eq!(filing_key("L'Étranger", Some("fre")).0, "etranger");
        assert_eq!(filing_key("A-Z of Rome", Some("eng")).0, "a z of rome");
        assert_eq!(filing_key("The", Some("eng")).0, "the");
    }

    #[test]
    fn a_stated_count_is_followed_unless_it_cuts_a_word() {
        let key = |title, count| stated_filing_key(title, count).map(|(key, _)| key);
        assert_eq!(key("Den gamla hamnen", 4).unwrap(), "gamla hamnen");
        assert_eq!(key("A to Z", 0).unwrap(), "a to z");
        assert_eq!([key("Hē thalassa", 4).unwrap(), key("al-Baḥr", 3).unwrap()], ["thalassa", "bahr"]);
        assert_eq!([key("Harbours", 4), key("Sea", 3), key("Sea", 9)], [None, None, None]);
    }

    #[test]
    fn a_standard_number_is_known_in_any_spelling() {
        for (typed, key) in [
            ("ISBN 0 321 56384 0", "9780321563842"),
            ("0028-0836", "00280836"),
            ("https://doi.org/10.1000/ABC.1", "101000abc1"),
            ("ocm00012345", "12345"),
            ("n78-890351", "n78890351"),
        ] {
            assert!(identifier_keys(typed).iter().any(|found| found == key), "{typed}");
        }
        assert!(identifier_keys("1984").is_empty() && identifier_keys("doing").is_empty());
    }
}

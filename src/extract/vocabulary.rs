//! Which field a label or a column header names, in the languages of `vocabulary.toml`.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

const OTHER: &str = "other";
const MOST_WORDS: usize = 4;

/// For each language, each field's labels.
type Languages = BTreeMap<&'static str, BTreeMap<&'static str, &'static str>>;

static LANGUAGES: LazyLock<Languages> = LazyLock::new(|| {
    static TABLES: LazyLock<BTreeMap<String, BTreeMap<String, String>>> =
        LazyLock::new(|| toml::from_str(include_str!("vocabulary.toml")).expect("the vocabulary is valid"));
    let fields = |table: &'static BTreeMap<String, String>| table.iter().map(|(a, b)| (&**a, &**b)).collect();
    TABLES.iter().map(|(language, table)| (language.as_str(), fields(table))).collect()
});

static FIELDS: LazyLock<HashMap<String, &'static str>> = LazyLock::new(|| {
    let fields = LANGUAGES.values().flatten();
    fields
        .flat_map(|(field, labels)| labels.split(", ").map(|label| (words(label).join(" "), *field)))
        .collect()
});

/// Without numbering, and without what stands in brackets: `1. Author(s)` is `author`.
fn words(label: &str) -> Vec<String> {
    let mut depth = 0usize;
    let outside = label.chars().filter(|&letter| {
        depth += usize::from(matches!(letter, '(' | '['));
        let is_outside = depth == 0;
        depth = depth.saturating_sub(usize::from(matches!(letter, ')' | ']')));
        is_outside
    });
    let text = outside.collect::<String>().to_lowercase();
    let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '#');
    words.filter(|word| word.contains(|letter: char| !letter.is_numeric())).map(str::to_owned).collect()
}

/// The field that a label names exactly.
pub fn exact_field(label: &str) -> Option<&'static str> {
    FIELDS.get(&words(label).join(" ")).copied().filter(|field| *field != OTHER)
}

/// As [`exact_field`], or else the field that one of the label's few words names, as in `Umfang / Seiten`.
pub fn field(label: &str) -> Option<&'static str> {
    let words = words(label);
    // Short words such as `by` and `von` are labels only alone.
    let telling = words.iter().filter(|word| word.len() > 3 && words.len() <= MOST_WORDS);
    let named: Vec<&str> = telling.filter_map(|word| FIELDS.get(word).copied()).collect();
    let of_imprint = named.iter().filter(|field| matches!(**field, "place" | "publisher" | "year"));
    exact_field(label).or(match named[..] {
        _ if named.contains(&OTHER) => None,
        _ if of_imprint.count() > 1 => Some("imprint"),
        // `Title notes` and `Date added` are something else.
        ["title" | "year" | "type" | "imprint"] | [] => None,
        [first, ..] => Some(first),
    })
}

/// The commonest other labels that mean the same in the same language.
pub fn synonyms(label: &str, most: usize) -> Vec<&'static str> {
    let own = words(label);
    let fields = LANGUAGES.values().flatten().filter(|(field, _)| **field != OTHER);
    let mut lists = fields.map(|(_, labels)| labels.split(", "));
    let list = lists.find(|labels| labels.clone().any(|it| words(it) == own));
    list.into_iter().flatten().filter(|it| words(it) != own && it.len() > 3).take(most).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_known_however_they_are_dressed() {
        for (label, named) in [
            ("1. Verfasser", Some("author")),
            ("Author(s)", Some("author")),
            ("Verlagsort, Verlag, Jahr", Some("imprint")),
            ("Erscheinungsjahr Sprache", Some("year")),
            ("請求記号", Some("call_number")),
            ("Series title", Some("series")),
            ("Uniform title", None),
            ("Date added", None),
            ("Sort by", None),
        ] {
            assert_eq!(field(label), named, "{label}");
        }
        assert_eq!(synonyms("VERFASSER", 2), ["Autor", "Person"]);
    }
}

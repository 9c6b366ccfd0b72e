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
    // Old pages space a label's letters out, for emphasis.
    let is_spaced = text.split(' ').all(|word| word.chars().count() == 1);
    let text = if is_spaced { text.replace(' ', "") } else { text };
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

/// Whether a short heading speaks of the page or the catalog, as "Full record" does, and so is hardly a title.
pub fn is_about_the_page(heading: &str) -> bool {
    const STEMS: &str = "detail|détail|dettagl|detall|record|catalog|katalog|search|such|recherche|result|treffer|anzeige|ansicht|\
        notice|exemplar|holdings|copies|bibliograph|availab|verfügbar|information|description|beschreibung|詳細|详细|書誌|書目|상세";
    let heading = heading.to_lowercase();
    words(&heading).len() <= MOST_WORDS
        && heading.chars().count() <= 30
        && STEMS.split('|').any(|stem| heading.contains(stem))
}

/// A field's labels, commonest first, in the language that has most of the `shown` ones.
pub fn labels_for<'s>(field: &str, shown: impl Iterator<Item = &'s str>) -> Vec<&'static str> {
    let shown: Vec<Vec<String>> = shown.map(words).collect();
    let votes = |fields: &&BTreeMap<&str, &str>| {
        fields
            .values()
            .flat_map(|labels| labels.split(", "))
            .filter(|label| shown.contains(&words(label)))
            .count()
    };
    let language = LANGUAGES.values().max_by_key(votes).filter(|fields| votes(fields) > 0);
    // ISBN is called so in every language.
    let labels = language
        .and_then(|fields| fields.get(field).or(LANGUAGES["en"].get(field).filter(|_| field == "isbn")));
    // Short words such as `by` are labels only where a site has shown that they are.
    labels.into_iter().flat_map(|labels| labels.split(", ")).filter(|label| label.len() > 3).collect()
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
        assert_eq!(
            labels_for("author", ["AUTOR", "Jahr", "Verlag"].into_iter())[..2],
            ["Verfasser", "Autor"]
        );
    }
}

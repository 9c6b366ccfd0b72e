//! The little grammar that searching needs. Every function takes a folded word.

/// An English word so common that a hit need not have it.
pub fn is_stop_word(word: &str) -> bool {
    matches!(word, "the" | "a" | "an" | "and" | "of" | "in" | "on" | "to" | "for" | "by")
}

/// An English word that holds a sentence together, and says nothing of its topic.
#[rustfmt::skip]
pub fn is_function_word(word: &str) -> bool {
    is_stop_word(word) || matches!(word,
        "about" | "above" | "after" | "again" | "all" | "also" | "am" | "any" | "anyone" | "anything" | "are"
        | "as" | "at" | "be" | "because" | "been" | "before" | "being" | "below" | "between" | "both" | "but"
        | "can" | "could" | "did" | "do" | "does" | "doing" | "done" | "during" | "each" | "either" | "else"
        | "few" | "find" | "from" | "further" | "get" | "give" | "given" | "had" | "has" | "have" | "having"
        | "he" | "her" | "here" | "him" | "his" | "how" | "however" | "i" | "if" | "into" | "is" | "it"
        | "its" | "itself" | "just" | "may" | "me" | "might" | "more" | "most" | "much" | "must" | "my"
        | "no" | "nor" | "not" | "off" | "once" | "only" | "or" | "other" | "our" | "out" | "over" | "own"
        | "same" | "shall" | "she" | "should" | "so" | "some" | "such" | "than" | "that" | "their" | "them"
        | "then" | "there" | "these" | "they" | "this" | "those" | "through" | "too" | "under" | "until"
        | "up" | "upon" | "very" | "was" | "we" | "were" | "what" | "when" | "where" | "whether" | "which"
        | "while" | "who" | "whom" | "whose" | "why" | "will" | "with" | "within" | "without" | "would"
        | "you" | "your")
}

/// Whether the word is an article in the language with this MARC code, or with `None` in any.
pub fn is_article(word: &str, language: Option<&str>) -> bool {
    const ARTICLES: [(&str, &[&str]); 8] = [
        ("eng", &["the", "a", "an"]),
        ("fre", &["le", "la", "les", "un", "une"]),
        ("ger", &["der", "die", "das", "ein", "eine"]),
        ("spa", &["el", "la", "los", "las", "un", "una"]),
        ("ita", &["il", "lo", "la", "gli", "le", "un", "una"]),
        ("por", &["o", "a", "os", "as", "um", "uma"]),
        ("dut", &["de", "het", "een"]),
        ("ara", &["al", "el"]),
    ];
    word.len() <= "eine".len()
        && ARTICLES
            .iter()
            .any(|(code, articles)| language.is_none_or(|wanted| wanted == *code) && articles.contains(&word))
}

/// The word's other likely forms: its singular or plural, and its English `-ing` and `-ed`.
///
/// The index holds words as they are written and a query is widened to these, so that the form typed can
/// rank first. A form that no record has costs one look-up.
pub fn inflections(word: &str) -> Vec<String> {
    const NOT_PLURALS: [&str; 8] = ["news", "series", "species", "means", "this", "does", "mars", "aids"];
    const IRREGULAR: [(&str, &str); 6] = [
        ("child", "children"),
        ("woman", "women"),
        ("man", "men"),
        ("mouse", "mice"),
        ("foot", "feet"),
        ("tooth", "teeth"),
    ];
    if word.len() < 3 || !word.bytes().all(|byte| byte.is_ascii_lowercase()) || NOT_PLURALS.contains(&word) {
        return Vec::new();
    }
    let mut forms = Vec::new();
    for base in bases(word).into_iter().chain([word.to_owned()]) {
        forms.extend(derived(&base));
        forms.push(base);
    }
    for (one, many) in IRREGULAR.into_iter().filter(|(one, many)| word == *one || word == *many) {
        forms.extend([one.to_owned(), many.to_owned()]);
    }
    forms.sort_unstable();
    forms.dedup();
    forms.retain(|form| form != word && !NOT_PLURALS.contains(&form.as_str()) && !is_stop_word(form));
    forms
}

/// Endings of the singular and the plural. The last three serve French, Spanish and German.
const PLURALS: [(&str, &str); 12] = [
    ("y", "ies"),
    ("s", "ses"),
    ("x", "xes"),
    ("ch", "ches"),
    ("sh", "shes"),
    ("o", "oes"),
    ("lf", "lves"),
    ("ife", "ives"),
    ("sis", "ses"),
    ("au", "aux"),
    ("ion", "iones"),
    ("ung", "ungen"),
];

/// Shorter stems give false friends: `king`, `seed`, `caring`.
const SHORTEST_VERB: usize = 4;

fn bases(word: &str) -> Vec<String> {
    let singulars =
        PLURALS.iter().filter_map(|(one, many)| Some(format!("{}{one}", word.strip_suffix(many)?)));
    let mut bases: Vec<String> = singulars.collect();
    bases.extend(word.strip_suffix('s').filter(|stem| !stem.ends_with('s')).map(str::to_owned));
    let stem = word.strip_suffix("ing").or_else(|| word.strip_suffix("ed"));
    if let Some(stem) = stem.filter(|stem| stem.len() >= SHORTEST_VERB) {
        match stem.as_bytes() {
            [.., one, other] if one == other && !b"lsfz".contains(one) => {
                bases.push(stem[..stem.len() - 1].to_owned())
            }
            _ => bases.extend([stem.to_owned(), format!("{stem}e")]),
        }
    }
    bases.retain(|base| base.len() >= 3);
    bases
}

fn derived(base: &str) -> Vec<String> {
    let plurals = PLURALS.iter().filter_map(|(one, many)| Some(format!("{}{many}", base.strip_suffix(one)?)));
    let mut forms: Vec<String> = plurals.collect();
    if !base.ends_with('s') {
        forms.push(format!("{base}s"));
    }
    let is_vowel = |letter: &u8| b"aeiou".contains(letter);
    let stem = base.strip_suffix('e').unwrap_or(base);
    let doubled = match base.as_bytes() {
        [.., before, vowel, last] if !is_vowel(before) && is_vowel(vowel) && b"bdgmnpt".contains(last) => {
            Some(format!("{base}{}", char::from(*last)))
        }
        _ => None,
    };
    for stem in doubled.as_deref().into_iter().chain([stem]).filter(|stem| stem.len() >= SHORTEST_VERB) {
        if !["s", "ing", "ed"].iter().any(|ending| base.ends_with(ending) && !base.ends_with("ss")) {
            forms.extend([format!("{stem}ing"), format!("{stem}ed")]);
        }
    }
    forms
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds(typed: &str, written: &str) -> bool {
        inflections(typed).iter().any(|form| form == written)
    }

    #[test]
    fn inflections_find_each_other() {
        for (one, other) in [
            ("library", "libraries"),
            ("cat", "cats"),
            ("church", "churches"),
            ("analysis", "analyses"),
            ("wolf", "wolves"),
            ("woman", "women"),
            ("run", "running"),
            ("teach", "teaching"),
            ("managed", "managing"),
            ("zeitung", "zeitungen"),
        ] {
            assert!(finds(one, other) && finds(other, one), "{one} and {other}");
        }
    }

    #[test]
    fn words_that_only_look_related_do_not() {
        for (one, other) in [("news", "new"), ("caring", "car"), ("universe", "university"), ("its", "it")] {
            assert!(!finds(one, other) && !finds(other, one), "{one} and {other}");
        }
    }
}

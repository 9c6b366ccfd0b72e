//! Corrects the spelling of a query that finds little or nothing. The catalog is the dictionary.

use std::cmp::Reverse;

use super::{Engine, Result};
use crate::query::{Field, Query};
use crate::text::search::{Word, inflections, is_stop_word, words};

/// These bound the work that one hopeless query causes.
const MOST_UNKNOWN_WORDS: usize = 3;
const MOST_SUSPECTS: usize = 12;
const MOST_TRIES: usize = 40;
const REPLACEMENTS_A_WORD: usize = 12;
/// The likeliest replacements that find something are compared by what they find.
const MOST_COMPARED: usize = 4;

const FEWEST_LETTERS: usize = 3;
const FEWEST_LETTERS_FOR_TWO_TYPOS: usize = 7;

#[derive(Clone)]
struct Replacement {
    /// The folded word or pair of words to be replaced.
    wrong: Vec<String>,
    right: String,
    typos: usize,
    frequency: u64,
}

/// Says how well a text is answered, or `None` if not well enough.
type Merit<'a> = &'a dyn Fn(&str) -> Result<Option<f32>>;

/// For a query that finds nothing.
pub fn correct(engine: &dyn Engine, text: &str, query: &Query, merit: Merit) -> Result<Option<String>> {
    best(text, tries(engine, &typed_words(query))?, merit)
}

/// For a query that finds a few records, which may share its slip: it tries far commoner words for rare ones.
pub fn commoner(engine: &dyn Engine, text: &str, query: &Query, merit: Merit) -> Result<Option<String>> {
    /// A longer query that finds anything has been copied, not recalled.
    const MOST_WORDS: usize = 5;
    const RAREST_WORDS: usize = 2;
    const TIMES_COMMONER: u64 = 3;
    let mut suspects = suspects(engine, &typed_words(query))?;
    suspects.truncate(if suspects.len() > MOST_WORDS { 0 } else { RAREST_WORDS });
    let mut tries = Vec::new();
    for (frequency, word) in &suspects {
        let forms = inflections(word);
        let is_likelier =
            |it: &Replacement| it.frequency >= TIMES_COMMONER * frequency && !forms.contains(&it.right);
        tries.extend(replacements(engine, word, 1)?.into_iter().filter(is_likelier).map(|it| vec![it]));
    }
    tries.sort_by_key(|replacements| typos(replacements));
    best(text, tries, merit)
}

fn typed_words(query: &Query) -> Vec<Word> {
    let terms =
        query.wanted().into_iter().filter(|term| !matches!(term, Query::Prefix(..))).filter_map(Query::text);
    let terms = terms.filter(|(field, _)| !matches!(field, Field::Identifier | Field::CallNumber));
    terms.flat_map(|(_, text)| words(text)).collect()
}

fn best(text: &str, tries: Vec<Vec<Replacement>>, merit: Merit) -> Result<Option<String>> {
    let mut best: Option<(usize, f32, String)> = None;
    let mut compared = 0;
    for replacements in tries.into_iter().take(MOST_TRIES) {
        let typos = typos(&replacements);
        if compared == MOST_COMPARED || best.as_ref().is_some_and(|best| best.0 < typos) {
            break;
        }
        let corrected = apply(text, &replacements);
        let Some(merit) = merit(&corrected)? else { continue };
        compared += 1;
        if best.as_ref().is_none_or(|best| merit > best.1) {
            best = Some((typos, merit, corrected));
        }
    }
    Ok(best.map(|(.., corrected)| corrected))
}

fn typos(replacements: &[Replacement]) -> usize {
    replacements.iter().map(|replacement| replacement.typos).sum()
}

/// The words that could be misspelt, each after its frequency, the rarest first.
fn suspects(engine: &dyn Engine, typed: &[Word]) -> Result<Vec<(u64, String)>> {
    let mut suspects = Vec::new();
    for word in typed.iter().filter(|word| is_spelt(&word.form) && !is_stop_word(&word.form)) {
        let inflections = inflections(&word.form);
        let forms = Vec::from_iter(word.spellings().chain(inflections.iter().map(String::as_str)));
        suspects.push((engine.word_frequencies(&forms)?.into_iter().sum(), word.form.clone()));
    }
    suspects.sort_unstable();
    suspects.dedup();
    Ok(suspects)
}

/// Sets of replacements, the likeliest first.
fn tries(engine: &dyn Engine, typed: &[Word]) -> Result<Vec<Vec<Replacement>>> {
    let suspects = suspects(engine, typed)?;
    let unknown = &suspects[..suspects.partition_point(|(frequency, _)| *frequency == 0)];
    let mut tries: Vec<Vec<Replacement>> = Vec::new();
    match unknown.len() {
        // A typo may have made another real word, most likely a rare one.
        0 => {
            for (_, word) in suspects.iter().take(MOST_SUSPECTS) {
                tries.extend(replacements(engine, word, 1)?.into_iter().map(|replacement| vec![replacement]));
            }
        }
        1..=MOST_UNKNOWN_WORDS => {
            tries.push(Vec::new());
            for (_, word) in unknown {
                let most_typos = if word.chars().count() < FEWEST_LETTERS_FOR_TWO_TYPOS { 1 } else { 2 };
                let replacements = replacements(engine, word, most_typos)?;
                let longer = |earlier: &Vec<Replacement>| -> Vec<Vec<Replacement>> {
                    replacements
                        .iter()
                        .map(|replacement| earlier.iter().chain([replacement]).cloned().collect())
                        .collect()
                };
                tries = tries.iter().flat_map(longer).collect();
            }
            tries.sort_by_key(|replacements| {
                Reverse(replacements.iter().map(|replacement| replacement.frequency.ilog2()).sum::<u32>())
            });
        }
        _ => return Ok(tries),
    }
    let pairs =
        Vec::from_iter(typed.windows(2).map(|pair| Vec::from_iter(pair.iter().map(|it| it.form.clone()))));
    let joined = Vec::from_iter(pairs.iter().map(|pair| pair.concat()));
    let frequencies = engine.word_frequencies(&Vec::from_iter(joined.iter().map(String::as_str)))?;
    for ((wrong, right), frequency) in pairs.into_iter().zip(joined).zip(frequencies) {
        if frequency > 0 && right.chars().all(char::is_alphabetic) {
            tries.insert(0, vec![Replacement { wrong, right, typos: 1, frequency }]);
        }
    }
    tries.sort_by_key(|replacements| typos(replacements));
    Ok(tries)
}

/// Numbers and codes are never corrected: one digit off is another item.
fn is_spelt(form: &str) -> bool {
    form.chars().all(char::is_alphabetic) && form.chars().count() >= FEWEST_LETTERS
}

/// The catalog's words within some typos of this one, and its splits into two words, the likeliest first.
fn replacements(engine: &dyn Engine, word: &str, most_typos: u8) -> Result<Vec<Replacement>> {
    let mut near = engine.words_near(word, most_typos)?;
    near.retain(|term, _| term != word && is_spelt(term));
    let alike = if most_typos < 2 { sounding_alike(word) } else { Vec::new() };
    let frequencies = engine.word_frequencies(&Vec::from_iter(alike.iter().map(String::as_str)))?;
    near.extend(alike.into_iter().zip(frequencies));
    let splits = word.char_indices().map(|(at, _)| <[&str; 2]>::from(word.split_at(at)));
    let is_word = |half: &&str| is_spelt(half) || is_stop_word(half) && half.len() > 1;
    let splits = Vec::from_iter(splits.filter(|halves| halves.iter().all(is_word)));
    let frequencies = engine.word_frequencies(splits.as_flattened())?;
    near.extend(
        splits.iter().zip(frequencies.chunks(2)).map(|(it, found)| (it.join(" "), found[0].min(found[1]))),
    );
    near.retain(|_, frequency| *frequency > 0);
    let replacement = |(right, frequency): (String, u64)| {
        // Two short words are found together by chance more often than one long word is.
        let typos =
            strsim::osa_distance(word, &right).min(most_typos.into()) + usize::from(right.contains(' '));
        Replacement { wrong: vec![word.to_owned()], right, typos, frequency }
    };
    let mut replacements: Vec<Replacement> = near.into_iter().map(replacement).collect();
    replacements.sort_by_cached_key(|replacement| {
        (replacement.typos, Reverse(replacement.frequency), replacement.right.clone())
    });
    replacements.truncate(REPLACEMENTS_A_WORD);
    Ok(replacements)
}

/// English spellings of the same sounds that are more than one typo away: `great` for `grate`.
fn sounding_alike(word: &str) -> Vec<String> {
    /// A vowel that a final `e` makes long, and its other spellings.
    const LONG_VOWELS: [(char, &[&str]); 4] =
        [('a', &["ea", "ai", "eigh"]), ('e', &["ea", "ee", "ie"]), ('i', &["igh"]), ('o', &["oa", "ou"])];
    const SOUNDS: [(&str, &str); 4] = [("f", "ph"), ("k", "ch"), ("shun", "tion"), ("eace", "iece")];
    let mut others = Vec::new();
    for (vowel, spellings) in LONG_VOWELS {
        let Some((stem, last)) = word
            .strip_suffix('e')
            .unwrap_or(word)
            .char_indices()
            .last()
            .map(|(at, last)| (&word[..at], last))
        else {
            continue;
        };
        for spelling in spellings {
            match word.ends_with('e') {
                true => {
                    others.extend(stem.strip_suffix(vowel).map(|start| format!("{start}{spelling}{last}")))
                }
                false => {
                    others.extend(stem.strip_suffix(spelling).map(|start| format!("{start}{vowel}{last}e")))
                }
            }
        }
    }
    for (from, to) in SOUNDS.into_iter().flat_map(|(one, other)| [(one, other), (other, one)]) {
        others.extend(word.contains(from).then(|| word.replace(from, to)));
    }
    others
}

/// Everything else stays as it was typed, and a capital stays a capital.
fn apply(text: &str, replacements: &[Replacement]) -> String {
    let words = words(text);
    let (mut corrected, mut done) = (String::new(), 0);
    for at in 0..words.len() {
        let wrong = replacements.iter().find_map(|replacement| {
            let found = words.get(at..at + replacement.wrong.len())?;
            let span = found.first()?.span.start..found.last()?.span.end;
            (span.start >= done && found.iter().map(|word| &word.form).eq(&replacement.wrong))
                .then_some((span, replacement))
        });
        if let Some((span, replacement)) = wrong {
            corrected.push_str(&text[done..span.start]);
            let mut letters = replacement.right.chars();
            if text[span.start..].starts_with(char::is_uppercase) {
                corrected.extend(letters.next().into_iter().flat_map(char::to_uppercase));
            }
            corrected.extend(letters);
            done = span.end;
        }
    }
    corrected + &text[done..]
}

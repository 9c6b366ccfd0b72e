//! Mends a query that finds nothing. The catalog is the dictionary, and a mend counts only if it finds something.

use std::cmp::Reverse;
use std::collections::HashMap;

use tantivy::Term;
use tantivy::query::FuzzyTermQuery;

use super::Result;
use super::layout::LAYOUT;
use super::snapshot::Snapshot;
use crate::query::{Field, Query};
use crate::text::search::{Word, inflections, is_stop_word, words};

/// These bound the work that one hopeless query causes.
const MOST_UNKNOWN_WORDS: usize = 3;
const MOST_SUSPECTS: usize = 12;
const MOST_TRIES: usize = 40;
const MENDS_A_WORD: usize = 12;
/// The likeliest mends that find something are compared by what they find.
const MOST_COMPARED: usize = 4;

const FEWEST_LETTERS: usize = 3;
const FEWEST_LETTERS_FOR_TWO_SLIPS: usize = 7;

#[derive(Clone)]
struct Mend {
    /// The folded word or pair of words to be replaced.
    wrong: Vec<String>,
    right: String,
    slips: usize,
    frequency: u64,
}

/// `merit` says how well a text is answered, or `None` if it finds nothing.
pub fn correct(
    snapshot: &Snapshot,
    text: &str,
    query: &Query,
    merit: impl Fn(&str) -> Result<Option<f32>>,
) -> Result<Option<String>> {
    let terms =
        query.wanted().into_iter().filter(|term| !matches!(term, Query::Prefix(..))).filter_map(Query::text);
    let terms = terms.filter(|(field, _)| !matches!(field, Field::Identifier | Field::CallNumber));
    let typed: Vec<Word> = terms.flat_map(|(_, text)| words(text)).collect();
    let mut best: Option<(usize, f32, String)> = None;
    let mut compared = 0;
    for mends in tries(snapshot, &typed)?.into_iter().take(MOST_TRIES) {
        let slips = slips(&mends);
        if compared == MOST_COMPARED || best.as_ref().is_some_and(|best| best.0 < slips) {
            break;
        }
        let mended = apply(text, &mends);
        let Some(merit) = merit(&mended)? else { continue };
        compared += 1;
        if best.as_ref().is_none_or(|best| merit > best.1) {
            best = Some((slips, merit, mended));
        }
    }
    Ok(best.map(|(.., mended)| mended))
}

fn slips(mends: &[Mend]) -> usize {
    mends.iter().map(|mend| mend.slips).sum()
}

/// Sets of mends, the likeliest first.
fn tries(snapshot: &Snapshot, typed: &[Word]) -> Result<Vec<Vec<Mend>>> {
    let mut suspects = Vec::new();
    for word in typed.iter().filter(|word| is_spelt(&word.form) && !is_stop_word(&word.form)) {
        let forms = word.spellings().map(str::to_owned).chain(inflections(&word.form));
        let frequency: Result<u64> = forms.map(|form| snapshot.frequency(LAYOUT.words, &form)).sum();
        suspects.push((frequency?, word.form.as_str()));
    }
    suspects.sort_unstable();
    suspects.dedup();
    let unknown = &suspects[..suspects.partition_point(|(frequency, _)| *frequency == 0)];
    let mut tries: Vec<Vec<Mend>> = Vec::new();
    match unknown.len() {
        // A slip may have made another real word, most likely a rare one.
        0 => {
            for (_, word) in suspects.iter().take(MOST_SUSPECTS) {
                tries.extend(mends(snapshot, word, 1)?.into_iter().map(|mend| vec![mend]));
            }
        }
        1..=MOST_UNKNOWN_WORDS => {
            tries.push(Vec::new());
            for (_, word) in unknown {
                let most_slips = if word.chars().count() < FEWEST_LETTERS_FOR_TWO_SLIPS { 1 } else { 2 };
                let mends = mends(snapshot, word, most_slips)?;
                let longer = |earlier: &Vec<Mend>| -> Vec<Vec<Mend>> {
                    mends.iter().map(|mend| earlier.iter().chain([mend]).cloned().collect()).collect()
                };
                tries = tries.iter().flat_map(longer).collect();
            }
            tries.sort_by_key(|mends| Reverse(mends.iter().map(|mend| mend.frequency.ilog2()).sum::<u32>()));
        }
        _ => return Ok(tries),
    }
    for pair in typed.windows(2) {
        let wrong: Vec<String> = pair.iter().map(|word| word.form.clone()).collect();
        let (right, slips) = (wrong.concat(), 1);
        let frequency = snapshot.frequency(LAYOUT.words, &right)?;
        if frequency > 0 && right.chars().all(char::is_alphabetic) {
            tries.insert(0, vec![Mend { wrong, right, slips, frequency }]);
        }
    }
    tries.sort_by_key(|mends| slips(mends));
    Ok(tries)
}

/// Numbers and codes are never corrected: one digit off is another item.
fn is_spelt(form: &str) -> bool {
    form.chars().all(char::is_alphabetic) && form.chars().count() >= FEWEST_LETTERS
}

/// The catalog's words within some slips of this one, and its splits into two words, the likeliest first.
fn mends(snapshot: &Snapshot, word: &str, most_slips: u8) -> Result<Vec<Mend>> {
    let automaton =
        FuzzyTermQuery::new(Term::from_field_text(LAYOUT.words, word), most_slips, true).automaton()?;
    let mut near: HashMap<String, u64> = HashMap::new();
    for segment in &snapshot.segments {
        let reader = segment.terms(LAYOUT.words)?;
        let mut stream = reader.terms().search(&automaton).into_stream()?;
        while let Some((term, info)) = stream.next() {
            *near.entry(String::from_utf8_lossy(term).into_owned()).or_default() += u64::from(info.doc_freq);
        }
    }
    near.retain(|term, _| term != word && is_spelt(term));
    for (first, second) in word.char_indices().map(|(at, _)| word.split_at(at)) {
        if [first, second].iter().all(|half| is_spelt(half) || is_stop_word(half) && half.len() > 1) {
            let frequency =
                snapshot.frequency(LAYOUT.words, first)?.min(snapshot.frequency(LAYOUT.words, second)?);
            near.extend((frequency > 0).then(|| (format!("{first} {second}"), frequency)));
        }
    }
    let mend = |(right, frequency): (String, u64)| {
        // Two short words are found together by chance more often than one long word is.
        let slips = strsim::osa_distance(word, &right) + usize::from(right.contains(' '));
        Mend { wrong: vec![word.to_owned()], right, slips, frequency }
    };
    let mut mends: Vec<Mend> = near.into_iter().map(mend).collect();
    mends.sort_by_cached_key(|mend| (mend.slips, Reverse(mend.frequency), mend.right.clone()));
    mends.truncate(MENDS_A_WORD);
    Ok(mends)
}

/// Everything else stays as it was typed, and a capital stays a capital.
fn apply(text: &str, mends: &[Mend]) -> String {
    let words = words(text);
    let (mut mended, mut done) = (String::new(), 0);
    for at in 0..words.len() {
        let wrong = mends.iter().find_map(|mend| {
            let found = words.get(at..at + mend.wrong.len())?;
            let span = found.first()?.span.start..found.last()?.span.end;
            (span.start >= done && found.iter().map(|word| &word.form).eq(&mend.wrong))
                .then_some((span, mend))
        });
        if let Some((span, mend)) = wrong {
            mended.push_str(&text[done..span.start]);
            let mut letters = mend.right.chars();
            if text[span.start..].starts_with(char::is_uppercase) {
                mended.extend(letters.next().into_iter().flat_map(char::to_uppercase));
            }
            mended.extend(letters);
            done = span.end;
        }
    }
    mended + &text[done..]
}

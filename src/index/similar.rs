//! Finds other works that share a publication's rarer title, subject and author words.

use super::Result;
use super::layout::LAYOUT;
use super::ordering::Matches;
use super::plan::Plan;
use super::ranking::Ranking;
use super::snapshot::Snapshot;
use crate::model::{Publication, PublicationId};
use crate::text::search::{is_article, is_stop_word, words};

const MOST_WORDS_READ: usize = 200;
const MOST_WORDS_WEIGHED: usize = 16;
/// Candidates are gathered by the rarest words, until there are about this many.
const ENOUGH_CANDIDATES: u64 = 5000;

pub fn find(snapshot: &Snapshot, publication: &Publication, limit: usize) -> Result<Vec<PublicationId>> {
    let record = &publication.merged;
    let first_author = record.contributors.first().map(|contributor| &contributor.name);
    let texts = [&record.title].into_iter().chain(first_author).chain(&record.subjects);
    let mut telling = Vec::new();
    for word in texts.flat_map(|text| words(text)).take(MOST_WORDS_READ) {
        let is_slight = is_stop_word(&word.form) || is_article(&word.form, None);
        if !is_slight && word.form.len() > 2 && word.form.starts_with(char::is_alphabetic) {
            telling.push((snapshot.frequency(LAYOUT.words, &word.form)?, word));
        }
    }
    telling.retain(|(frequency, _)| *frequency > 1);
    telling.sort_by(|one, other| (one.0, &one.1.form).cmp(&(other.0, &other.1.form)));
    telling.dedup_by(|one, other| one.1.form == other.1.form);
    telling.truncate(MOST_WORDS_WEIGHED);

    let (mut terms, mut candidates) = (Vec::new(), 0);
    for (frequency, word) in &telling {
        if terms.is_empty() || candidates + frequency <= ENOUGH_CANDIDATES {
            terms.push(word.form.clone());
            candidates += frequency;
        }
    }
    let fields = [LAYOUT.title, LAYOUT.author, LAYOUT.subject];
    let mut docs =
        Plan::Or(fields.map(|field| Plan::Terms(field, terms.clone(), candidates)).into()).run(snapshot)?;
    for (segment, docs) in snapshot.segments.iter().zip(&mut docs) {
        docs.retain(|&doc| segment.works.first(doc) != Some(publication.work.0));
    }
    let telling: Vec<_> = telling.into_iter().map(|(_, word)| word).collect();
    Matches { snapshot, docs: &docs }.most_relevant(&Ranking::by_association(snapshot, &telling)?, limit)
}
